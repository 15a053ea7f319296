package planar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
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

// leaf returns the parts and their facets, and whether polynomials suit them all.
func (s *sweep) leaf() (leaf *cut.Leaf, plain bool) {
	leaf, pieces, plain := s.pieces()
	for i := range pieces {
		pieces[i].finish(s.box)
		plain = plain && pieces[i].plain()
	}
	return leaf, plain
}

// pieces returns the leaf with parts that are yet to be finished, and whether no edge has one part on both sides.
func (s *sweep) pieces() (leaf *cut.Leaf, pieces []piece, plain bool) {
	leaf, pieces, plain = &cut.Leaf{Parts: make([]cut.Part, s.parts)}, make([]piece, s.parts), true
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
			pieces[t.part].shape.Outline = append(pieces[t.part].shape.Outline, s.along(side, t.span))
		}
		open.traces[side] = s.wallOff(side, traces, leaf, pieces)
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
			pieces[part].shape.Outline = append(pieces[part].shape.Outline, e.Arc)
			if e.kind == slit {
				pieces[part].shape.Slits = append(pieces[part].shape.Slits, e.Arc)
			}
			switch {
			case s.speck(length(e.extent(0)), length(e.extent(1))):
			case e.kind != seam:
				leaf.Facets = append(leaf.Facets, facet(e.Arc, [2]int{part, -1}, e.patches[0], &pieces[part]))
			case side == 0 && flanks[1] >= 0:
				leaf.Facets = append(leaf.Facets, facet(e.Arc, flanks, 0, &pieces[part], &pieces[flanks[1]]))
			}
		}
	}
	return leaf, pieces, plain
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
func (s *sweep) wallOff(side int, traces []trace, leaf *cut.Leaf, pieces []piece) (open []trace) {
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
			if t.span[0] = common[1]; e.kind == bank {
				pieces[t.part].shape.Slits = append(pieces[t.part].shape.Slits, s.along(side, common))
			}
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
