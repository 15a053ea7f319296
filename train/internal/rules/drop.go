package rules

import (
	"gonum.org/v1/gonum/spatial/kdtree"

	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/cells"
)

// drop gives the weight of the points that are near to the others, if there are any.
func drop(p *quadrature.Points, near func(x []float64) bool) bool {
	all, kept := 0.0, 0.0
	for i, w := range p.Weight {
		if all += w; near(p.At(i)) {
			p.Weight[i] = 0
		}
		kept += p.Weight[i]
	}
	for i := range p.Weight {
		p.Weight[i] *= all / kept
	}
	return kept > 0
}

// dropper returns the test for the drop radius, or nil without one.
func (r *Rules) dropper() func(x []float64) bool {
	radius := r.Settings.DropRadius
	if radius == 0 || r.centers == nil {
		return nil
	}
	// Few points are near a centre along even two axes, which a table tells quickly.
	const bins = 512
	d := r.loss.Problem().Domain
	lower, _ := d.Bounds()
	lengths, second := cells.Extents(d), min(1, d.Dim()-1)
	bin := func(k int, x float64) int { return min(max(int((x-lower[k])/lengths[k]*bins), 0), bins-1) }
	marked, centers := make([]bool, bins*bins), make(kdtree.Points, len(r.centers))
	for j, c := range r.centers {
		centers[j] = c
		for a := bin(0, c[0]-radius); a <= bin(0, c[0]+radius); a++ {
			for b := bin(second, c[second]-radius); b <= bin(second, c[second]+radius); b++ {
				marked[a*bins+b] = true
			}
		}
	}
	index := kdtree.New(centers, false)
	return func(x []float64) bool {
		if !marked[bin(0, x[0])*bins+bin(second, x[second])] {
			return false
		}
		_, squared := index.Nearest(kdtree.Point(x))
		return squared < radius*radius
	}
}
