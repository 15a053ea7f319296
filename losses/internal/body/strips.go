package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// strip is a planar cell with straight sides, or a slice of a curved one so thin
// that its density is as good as linear.
type strip struct {
	curved      cell.Map // nil for a straight strip, which is bilinear
	from, to    float64  // the first parameter's range
	first, last float64  // the density at the ends, scaled to a mean of one

	corner, along, across, twist, normal plane.Point
}

// strips samples cells whose Jacobian depends on the first parameter alone.
type strips struct {
	all    []strip
	shares sample.Shares
	dim    int // of the cells
	patch  int
}

func (p *Planar) makePieces() (interior, boundary []sample.Piece) {
	cells, _ := p.Cover(cell.NewGrid(p.lower, p.upper, 3))
	area := &strips{dim: 2}
	for _, c := range cells {
		z, cut := c.Map.(*trapezoidMap)
		area.add(c, cut && z.Curved(), len(cells))
	}
	var patches []strips
	for _, curve := range p.region.Curves {
		for len(patches) <= curve.Patch {
			patches = append(patches, strips{dim: 1, patch: len(patches)})
		}
		patches[curve.Patch].add(cell.Cell{Box: cell.Unit, Map: &curveMap{curve}, Axes: 1}, !curve.Straight(), len(p.region.Curves))
	}
	for i := range patches {
		if s := &patches[i]; len(s.all) > 0 {
			boundary = append(boundary, sample.Piece{Measure: s.shares.Total(), Axes: 1, Fill: s.fill})
		}
	}
	return []sample.Piece{{Measure: p.volume, Axes: 2, Fill: area.fill}}, boundary
}

// add slices one of count cells.
func (s *strips) add(c cell.Cell, curved bool, count int) {
	parts := 1
	if curved {
		parts = min(max(4096/count, 2), 64)
	}
	c.Order = [cell.MaxDim]int{6, 1}
	for i := range parts {
		part := c
		part.Lo[0], part.Hi[0] = c.At(cell.Vec{float64(i) / float64(parts)})[0], c.At(cell.Vec{float64(i+1) / float64(parts)})[0]
		if measure := cell.Measure(part); measure > 0 {
			s.all = append(s.all, newStrip(&part, curved))
			s.shares.Add(measure)
		}
	}
}

func newStrip(c *cell.Cell, curved bool) strip {
	z := strip{from: c.Lo[0], to: c.Hi[0], first: 1, last: 1}
	var corners [4]plane.Point
	var densities [4]float64
	for i := range corners {
		x, normal, jacobian := c.Map.At(c.At(cell.Vec{float64(i % 2), float64(i / 2)}))
		corners[i], densities[i], z.normal = plane.Point(x[:2]), jacobian, plane.Point(normal[:2])
	}
	if mean := (densities[0] + densities[1]) / 2; mean > 0 {
		z.first, z.last = densities[0]/mean, densities[1]/mean
	}
	z.corner, z.along, z.across = corners[0], corners[1].Sub(corners[0]), corners[2].Sub(corners[0])
	if z.twist = corners[3].Sub(corners[2]).Sub(z.along); curved {
		z.curved = c.Map
	}
	return z
}

func (s *strips) fill(stream sample.Stream, first int, b sample.Block) {
	for k := range s.dim {
		stream.Column(b.Axis(k), first, k, 0, 1)
	}
	xs, ys := b.Axis(0), b.Axis(1)
	clear(ys[:len(ys)*(2-s.dim)])
	for i := range xs {
		item, u := s.shares.Pick(xs[i])
		z, v := &s.all[item], ys[i]
		u = 2 * u / (z.first + math.Sqrt(z.first*z.first+2*u*(z.last-z.first))) // inverts the distribution
		if z.curved != nil {
			x, normal, _ := z.curved.At(cell.Vec{z.from + u*(z.to-z.from), v})
			b.Put(i, x[:2], normal[:2], s.patch)
			continue
		}
		xs[i] = z.corner[0] + (u*z.along[0] + v*(z.across[0]+u*z.twist[0]))
		ys[i] = z.corner[1] + (u*z.along[1] + v*(z.across[1]+u*z.twist[1]))
		if s.dim == 1 {
			b.Put(i, nil, z.normal[:], s.patch)
		}
	}
}
