package planar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// trace is where a part reaches a side of its box.
type trace struct {
	span    [2]float64
	part    int
	barrier bool
}

// sides has the traces that are not on the boundary, for each side, in ascending order.
type sides struct {
	box    *box
	traces [4][]trace
}

// piece is a part while it is put together.
type piece struct {
	*cut.Part
	patches []patch
	outline []arc.Arc
	depth   float64 // its mean thickness
}

// leaf returns the parts and their facets, and whether polynomials suit them all.
func (s *sweep) leaf() (leaf *cut.Leaf, plain bool) {
	leaf = &cut.Leaf{Parts: make([]cut.Part, s.parts)}
	pieces, plain := make([]piece, s.parts), true
	for i := range s.trapezoids {
		t := &s.trapezoids[i]
		p, bounds := &pieces[t.part], s.bounds(t)
		if p.Part == nil {
			p.Part = &leaf.Parts[t.part]
			p.Bounds, p.Whole = bounds, t.heights[0] == t.heights[1]
		} else {
			p.Bounds, p.Whole = p.Bounds.Union(bounds), false
		}
		p.patches = appendPatches(p.patches, s.arcs(t), s.axis, 0)
	}
	open := &sides{box: s.box}
	for side := range open.traces {
		traces := s.traces(side)
		for _, t := range traces {
			pieces[t.part].outline = append(pieces[t.part].outline, s.along(side, t.span))
		}
		open.traces[side] = s.wallOff(side, traces, leaf)
	}
	leaf.Sides = open
	for i, flanks := range s.flanks {
		e := s.inner[i]
		plain = plain && (flanks[0] != flanks[1] || flanks[0] < 0)
		for side, part := range flanks {
			if side == 1 {
				e = e.reversed()
			}
			if part < 0 || side == 1 && e.oneSided() {
				continue
			}
			pieces[part].outline = append(pieces[part].outline, e.Arc)
			switch {
			case s.speck(length(e.extent(0)), length(e.extent(1))):
			case e.kind != seam:
				leaf.Facets = append(leaf.Facets, facet(e.Arc, [2]int{part, -1}, e.patches[0], &pieces[part]))
			case side == 0 && flanks[1] >= 0:
				leaf.Facets = append(leaf.Facets, facet(e.Arc, flanks, 0, &pieces[part], &pieces[flanks[1]]))
			}
		}
	}
	for i := range pieces {
		pieces[i].finish(s.box)
		plain = plain && pieces[i].plain()
	}
	return leaf, plain
}

// traces returns where the parts reach a side.
func (s *sweep) traces(side int) (joined []trace) {
	axis, end := side/2, side%2
	var traces []trace
	for _, t := range s.trapezoids {
		if axis != s.axis && t.rails[end] < 0 {
			traces = append(traces, trace{span: t.span, part: t.part})
		} else if axis == s.axis && t.span[end] == s.sideAt(side) && length(t.heights[end]) > 0 {
			traces = append(traces, trace{span: t.heights[end], part: t.part})
		}
	}
	slices.SortFunc(traces, func(a, b trace) int { return cmp.Compare(a.span[0], b.span[0]) })
	for _, t := range traces {
		if n := len(joined) - 1; n >= 0 && joined[n].part == t.part && joined[n].span[1] == t.span[0] {
			joined[n].span[1] = t.span[1]
		} else {
			joined = append(joined, t)
		}
	}
	return joined
}

func (b *box) sideAt(side int) float64 { return [2]cut.Vec{b.Lo, b.Hi}[side%2][side/2] }

// stretch returns an interval of a side as a flat box.
func (b *box) stretch(side int, span [2]float64) (flat cut.Box) {
	k := side / 2
	flat.Lo[k], flat.Hi[k], flat.Lo[1-k], flat.Hi[1-k] = b.sideAt(side), b.sideAt(side), span[0], span[1]
	return flat
}

// along returns an interval of a side with the box on its left.
func (b *box) along(side int, span [2]float64) arc.Arc {
	flat := b.stretch(side, span)
	c := arc.Arc{A: point(flat.Lo[:2]), B: point(flat.Hi[:2])}
	if side == 0 || side == 3 {
		c.A, c.B = c.B, c.A
	}
	return c
}

// wallOff adds the facets of the walls along a side, and returns the rest of the traces.
func (s *sweep) wallOff(side int, traces []trace, leaf *cut.Leaf) (open []trace) {
	var edges []*edge
	for i := range s.edges {
		if s.side(&s.edges[i]) == side {
			edges = append(edges, &s.edges[i])
		}
	}
	across := 1 - side/2
	slices.SortFunc(edges, func(a, b *edge) int { return cmp.Compare(a.Low(across), b.Low(across)) })
	for _, t := range traces {
		for _, e := range edges {
			common := overlap(t.span, e.extent(across))
			if length(common) <= 0 {
				continue
			}
			if common[0] > t.span[0] {
				open = append(open, trace{span: [2]float64{t.span[0], common[0]}, part: t.part})
			}
			t.span[0] = common[1]
			if flat := s.stretch(side, common); e.kind == periodic || e.kind == seam {
				open = append(open, trace{common, t.part, true})
			} else if !s.speck(flat.Size(0), flat.Size(1)) {
				leaf.Facets = append(leaf.Facets, cut.FlatFacet(2, flat, side/2, float64(2*(side%2)-1), [2]int{t.part, -1}, e.patches[0]))
			}
		}
		if length(t.span) > 0 {
			open = append(open, t)
		}
	}
	return open
}

// Join implements cut.Sides.
func (s *sides) Join(above cut.Sides, axis int, _ cut.Box) (facets []cut.Facet) {
	for _, a := range s.traces[2*axis+1] {
		for _, b := range above.(*sides).traces[2*axis] {
			common := overlap(a.span, b.span)
			if length(common) > 4*cut.Epsilon*max(math.Abs(common[0]), math.Abs(common[1])) {
				f := cut.FlatFacet(2, s.box.stretch(2*axis+1, common), axis, 1, [2]int{a.part, b.part}, 0)
				f.Barrier = a.barrier || b.barrier
				facets = append(facets, f)
			}
		}
	}
	return facets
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
	if !p.Whole || p.Bounds != b.Box {
		p.Shape = func() cut.Shape { return cut.Shape{Outline: p.outline} }
	}
	// Among many slight bends, as of a meshed circle, none is worth grading toward.
	const fewBends = 3
	var slights []cut.Vec
	for _, v := range b.vertices {
		touches := slices.ContainsFunc(p.outline, func(c arc.Arc) bool {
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
	for i := range p.outline {
		c := &p.outline[i]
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
	for i := range p.outline {
		c, before := &p.outline[i], hollow
		for t := -1.0; t < 1 && !c.Straight(); t += 0.5 {
			hollow += max(-arc.Angle(c.Velocity(t), c.Velocity(t+0.5)), 0)
		}
		// At a cusp the outline turns back, which rounding may show as a turn to the right.
		if j := slices.IndexFunc(p.outline, func(next arc.Arc) bool { return next.A == c.B }); j >= 0 {
			if turn := arc.Angle(c.Velocity(1), p.outline[j].Velocity(-1)); turn < 0 && turn > -3 {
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
