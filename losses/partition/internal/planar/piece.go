package planar

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// piece is a part while it is put together.
type piece struct {
	*cut.Part
	patches []patch
	shape   cut.Shape
	depth   float64 // its mean thickness
}

// finish fills in the part from its patches and its outline.
func (p *piece) finish(b *box) {
	p.depth = min(p.Bounds.Size(0), p.Bounds.Size(1))
	if p.Whole {
		*p.Part, p.patches = cut.WholePart(2, p.Bounds), nil
	} else {
		p.measure()
		p.depth = p.Volume / math.Hypot(p.Bounds.Size(0), p.Bounds.Size(1))
	}
	shape := p.shape
	if p.Whole && p.Bounds == b.Box {
		shape.Outline = nil
	}
	if shape.Outline != nil || shape.Slits != nil {
		p.Shape = func() cut.Shape { return shape }
	}
	// Among many slight bends, as of a meshed circle, none is worth grading toward.
	const fewBends = 3
	var slights []cut.Vec
	for _, v := range b.vertices {
		touches := slices.ContainsFunc(p.shape.Outline, func(c arc.Arc) bool {
			return c.A == v.at || c.B == v.at || (c.A[0] == c.B[0] || c.A[1] == c.B[1]) && cut.Box{Lo: vec(c.A), Hi: vec(c.A)}.Union(cut.Box{Lo: vec(c.B), Hi: vec(c.B)}).Holds(vec(v.at))
		})
		if touches && v.bend == sharp {
			p.Corners = append(p.Corners, vec(v.at))
		} else if touches && v.bend == slight {
			slights = append(slights, vec(v.at))
		}
	}
	if len(slights) <= fewBends {
		p.Corners = append(p.Corners, slights...)
	}
}

func (p *piece) measure() {
	p.Rule = func(degree int, to *quadrature.Points) {
		for i := range p.patches {
			p.patches[i].rule(degree, p.depth, to)
		}
	}
	largest := -1.0
	for i := range p.patches {
		rule, area := quadrature.Points{Dim: 2}, 0.0
		p.patches[i].rule(0, p.depth, &rule)
		for _, w := range rule.Weight {
			area += w
		}
		if p.Volume += area; area > largest {
			largest, p.Inside = area, vec(p.patches[i].middle())
		}
	}
	const steps = 8
	for i := range p.shape.Outline {
		c := &p.shape.Outline[i]
		p.Hull = append(p.Hull, vec(c.A))
		for j := 0; j < steps && !c.Straight(); j++ {
			t := 2*float64(j)/steps - 1
			a, middle, b := c.At(t), c.At(t+1.0/steps), c.At(t+2.0/steps)
			p.Hull = append(p.Hull, vec(b), vec(middle.Plus(0.5, middle.Sub(a)).Plus(0.5, middle.Sub(b)))) // where the tangents meet
		}
	}
}

// A solution continued across a hollow side has a singularity near its centre of
// curvature, and polynomials lose their independence on a part that leaves most of its frame empty.
const (
	maxHollow   = 1.75 // radians by which the outline may turn right, in all
	leastRadius = 0.15 // of a hollow side that turns notably, as a share of the part's size
	leastFill   = 0.15
)

func (p *piece) plain() bool {
	if p.Whole {
		return true
	}
	hollow, hollowLength := 0.0, 0.0
	for i := range p.shape.Outline {
		c, before := &p.shape.Outline[i], hollow
		for t := -1.0; t < 1 && !c.Straight(); t += 0.5 {
			hollow += max(-arc.Angle(c.Velocity(t), c.Velocity(t+0.5)), 0)
		}
		// At a cusp the outline turns back, which rounding may show as a turn to the right.
		if j := slices.IndexFunc(p.shape.Outline, func(next arc.Arc) bool { return next.A == c.B }); j >= 0 {
			if turn := arc.Angle(c.Velocity(1), p.shape.Outline[j].Velocity(-1)); turn < 0 && turn > -3 {
				hollow -= turn
			}
		}
		if hollow > before+slightTurn && (!c.Straight() || hollow < before+sharpTurn) {
			hollowLength += c.Chord()
		}
	}
	const slightHollow = 1e-3 // ends the halving toward a cusp between two curves
	tight := hollow > 2*sharpTurn && hollowLength > 0 && hollowLength < leastRadius*hollow*max(p.Bounds.Size(0), p.Bounds.Size(1))
	return hollow <= maxHollow && !tight && (hollow < slightHollow || p.Volume >= leastFill*cut.Fit(2, p.Part).Volume)
}
