package cut

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// line is the Content of an interval: bricks in ascending order, with or without gaps.
type line struct {
	box    Box
	bricks []*Brick
}

// NewLine returns the content of a problem in one dimension.
func NewLine(ctx context.Context, p *Problem) (Content, error) {
	var cuts []float64
	if p.Regions != nil {
		cuts = p.Regions.Points()
	}
	for _, x := range p.Points {
		cuts = append(cuts, x[0])
	}
	for _, level := range p.Levels {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cuts = append(cuts, level.zeros(p.Bounds.Lo[0], p.Bounds.Hi[0])...)
	}
	slices.Sort(cuts)
	l := &line{box: p.Bounds}
	for _, b := range intervals(p) {
		for _, at := range cuts {
			if noise := 64 * Epsilon * math.Abs(at); at > b.Box.Lo[0]+noise && at < b.Box.Hi[0]-noise {
				b.Corners = append(b.Corners, Vec{at})
				below, above := b.Halves(Plane{At: at})
				l.bricks, b = append(l.bricks, below.(*Brick)), above.(*Brick)
			}
		}
		l.bricks = append(l.bricks, b)
	}
	return l.simplest(), nil
}

// intervals returns the pieces of a body.
func intervals(p *Problem) (bricks []*Brick) {
	type end struct {
		at, normal float64
		patch      int
	}
	var ends []end
	_, boundary := p.Body.Cover(cell.NewGrid(p.Bounds.Lo[:1], p.Bounds.Hi[:1], 1))
	for _, c := range boundary {
		x, normal, _ := c.Map.At(c.Lo)
		if p.Periodic[0] && (x[0] <= p.Bounds.Lo[0] || x[0] >= p.Bounds.Hi[0]) {
			c.Patch = Open
		}
		ends = append(ends, end{x[0], normal[0], c.Patch})
	}
	slices.SortFunc(ends, func(a, b end) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(b.normal, a.normal)) })
	for i := 0; i+1 < len(ends); i += 2 {
		b := &Brick{Dim: 1, Box: Box{Vec{ends[i].at}, Vec{ends[i+1].at}}}
		for side, e := range ends[i : i+2] {
			if b.Walls[0][side] = e.patch; e.patch != Open {
				b.Corners = append(b.Corners, Vec{e.at})
			}
		}
		bricks = append(bricks, b)
	}
	return bricks
}

// zeros returns where a level of one variable changes sign.
func (l *Level) zeros(low, high float64) (zeros []float64) {
	const stretches = 1 << 16
	at := func(x float64) float64 { return l.At(Vec{x}) }
	samples := l.Samples(func(x float64) Vec { return Vec{x} }, low, high, stretches)
	for i, x := range samples[1:] {
		if before := Sign(at(samples[i])); before != Sign(at(x)) {
			a, b := Bisect(samples[i], x, func(x float64) bool { return Sign(at(x)) == before })
			if math.Abs(at(b)) < math.Abs(at(a)) {
				a = b
			}
			// A zero that rounding moved off an end, or off the origin, is put back.
			if noise := 4 * Epsilon * (high - low); a > low+noise && a < high-noise {
				zeros = append(zeros, Tidy(a, noise))
			}
		}
	}
	return zeros
}

func (l *line) simplest() Content {
	switch {
	case len(l.bricks) == 0:
		return nil
	case len(l.bricks) == 1 && l.bricks[0].Box == l.box:
		return l.bricks[0]
	}
	return l
}

func (l *line) Halves(p Plane) (below, above Content) {
	var halves [2]line
	halves[0].box, halves[1].box = l.box.Halves(p)
	for _, b := range l.bricks {
		switch {
		case b.Box.Crossed(p):
			below, above := b.Halves(p)
			halves[0].bricks, halves[1].bricks = append(halves[0].bricks, below.(*Brick)), append(halves[1].bricks, above.(*Brick))
		case b.Box.Hi[0] <= p.At:
			halves[0].bricks = append(halves[0].bricks, b)
		default:
			halves[1].bricks = append(halves[1].bricks, b)
		}
	}
	return halves[0].simplest(), halves[1].simplest()
}

func (l *line) Cut(force bool) (*Leaf, Plane) {
	middle := l.bricks[len(l.bricks)/2]
	if force { // the bricks are within rounding of each other
		all := *l.bricks[0]
		all.Box, all.Walls[0][1] = l.box, l.bricks[len(l.bricks)-1].Walls[0][1]
		return all.Cut(true)
	}
	if middle.Box.Lo[0] > l.box.Lo[0] {
		return nil, Plane{At: middle.Box.Lo[0]}
	}
	return nil, Plane{At: middle.Box.Hi[0]}
}

func (l *line) Snap(p Plane, _ float64) float64 { return p.At }
