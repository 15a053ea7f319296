package quadrature

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// maxGridNumbers bounds the coordinates that Grid stores.
const maxGridNumbers = 1 << 27

// Grid returns equally weighted points on a uniform lattice, at most interior
// of them, and about boundary evenly spread points on the boundary.
//
// A rectangle gets the fixed points of Kleikamp and Wenzel: n interior points
// along an axis are at i/(n+1), and each side has evenly spaced points from
// corner to corner. A corner counts once and has the normal (±1, ±1), the one
// place where a normal is not a unit vector. That rule is of first order only.
func Grid(d domain.Domain, interior, boundary int) (Rule, error) {
	if err := checkCounts(interior, boundary); err != nil {
		return Rule{}, err
	}
	if max(interior, boundary) > maxGridNumbers/d.Dim() {
		return Rule{}, fmt.Errorf("a grid in %d dimensions may have at most %d points", d.Dim(), maxGridNumbers/d.Dim())
	}
	shape := body.Of(d)
	_, isBox := shape.(*body.Box)
	rectangle, margin := isBox && d.Dim() == 2, 0.5
	if rectangle {
		margin = 1
	}
	inside := newPoints(d.Dim(), interior, false)
	body.FittedLattice(shape, interior, margin, shape.Contains, func(x []float64) { inside.add(x, nil, 0, 0) })
	if inside.Len() == 0 {
		return Rule{}, fmt.Errorf("no point of a grid of %d lies in the domain: use more points, or Sobol points", interior)
	}
	volume, perimeter := shape.Measure()
	inside.share(volume)
	_, pieces := shape.Pieces()
	if rectangle && boundary >= 8 {
		outline := rectangleOutline(d, sample.Apportion(pieces, boundary))
		outline.share(perimeter)
		return Rule{inside, outline}, nil
	}
	outline := newLayout(pieces, boundary)
	return Rule{inside, outline.prepare(sample.Even)}, nil
}

// rectangleOutline spaces counts[patch] points along each side, ends included.
// Each side keeps the corner at which an anticlockwise walk enters it.
func rectangleOutline(d domain.Domain, counts []int) *Points {
	lower, upper := d.Bounds()
	corners := [2][]float64{lower, upper}
	points := newPoints(2, 0, true)
	for patch, count := range counts {
		across, along, side := patch/2, 1-patch/2, patch%2
		steps := max(count-1, 1)
		for i := range steps {
			x, normal := slices.Clone(corners[side]), make([]float64, 2)
			normal[across] = float64(2*side - 1)
			start := 0
			if side == across {
				start = 1
			}
			from, to := corners[start][along], corners[1-start][along]
			x[along] = from + (to-from)*float64(i)/float64(steps)
			if i == 0 {
				normal[along] = float64(2*start - 1)
			}
			points.add(x, normal, 0, patch)
		}
	}
	return points
}
