package planar

import (
	"math"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// box is the Content of a box that holds some of the domain. An edge along one
// of its sides has the box on its left.
type box struct {
	cut.Box
	edges    []edge
	vertices []vertex
}

// Halves implements cut.Content.
func (b *box) Halves(p cut.Plane) (below, above cut.Content) {
	halves := [2]*box{{}, {}}
	halves[0].Box, halves[1].Box = b.Box.Halves(p)
	give := func(half int, e edge) { halves[half].edges = append(halves[half].edges, e) }
	for i := range b.edges {
		e := &b.edges[i]
		switch low, high := e.Low(p.Axis), e.High(p.Axis); {
		case low == p.At && high == p.At:
			left, own := 1, *e
			if e.leftIsBelow(p.Axis) {
				left = 0
			}
			if e.kind == slit {
				own.kind = bank
			}
			if give(left, own); !e.oneSided() {
				other := e.reversed()
				other.kind = own.kind
				give(1-left, other)
			}
		case high <= p.At:
			give(0, *e)
		case low >= p.At:
			give(1, *e)
		default:
			first, second := b.divide(e, p)
			if e.A[p.Axis] > p.At {
				first, second = second, first
			}
			give(0, first)
			give(1, second)
		}
	}
	var contents [2]cut.Content
	for i, half := range halves {
		for _, v := range b.vertices {
			if half.Holds(vec(v.at)) {
				half.vertices = append(half.vertices, v)
			}
		}
		if len(half.edges) > 0 || halves[1-i].opensOn(p.Axis, i == 0) {
			contents[i] = half
		}
	}
	return contents[0], contents[1]
}

// divide returns the stretches of an edge before and after a plane that it crosses.
func (b *box) divide(e *edge, p cut.Plane) (first, second edge) {
	t, x := e.Where(p.Axis, p.At)
	// Rounding must not lay a stretch on a side, where it would belong to the neighbour.
	if k := 1 - p.Axis; !e.level(k) && (x[k] == b.Lo[k] || x[k] == b.Hi[k]) {
		x[k] = min(max(x[k]+math.Copysign(b.Ulp(k), b.Center()[k]-x[k]), e.Low(k)), e.High(k))
	}
	first, second = *e, *e
	first.Arc, second.Arc = e.Between(-1, t, e.A, x), e.Between(t, 1, x, e.B)
	for _, piece := range [...]*edge{&first, &second} {
		if piece.level(1 - p.Axis) {
			piece.Bulge = nil
		}
	}
	return first, second
}

// opensOn reports whether the box next to b, below it or above, is in the domain,
// given that it has no edges. The first edge on a ray from there tells.
func (b *box) opensOn(axis int, below bool) bool {
	across, widest := 1-axis, 0.0
	var ray float64
	for i := range b.edges {
		e := &b.edges[i]
		if width := e.High(across) - e.Low(across); width > widest {
			widest, ray = width, e.Low(across)+offCentre*width
		}
	}
	open, nearest := true, math.Inf(1)
	for i := 0; i < len(b.edges) && widest > 0; i++ {
		e := &b.edges[i]
		if e.level(across) || ray < e.Low(across) || ray > e.High(across) {
			continue
		}
		_, x := e.Where(across, ray)
		if !below {
			x[axis] = -x[axis]
		}
		if x[axis] < nearest {
			nearest, open = x[axis], !e.oneSided() || e.leftIsBelow(axis) == below
		}
	}
	return open
}

// offCentre is where an interval is probed, away from points of symmetry.
const offCentre = 0.4597

// side returns the side of the box along which an edge runs, as twice its axis
// plus one for the upper, or else -1.
func (b *box) side(e *edge) int {
	for k := range 2 {
		switch {
		case !e.level(k):
		case e.A[k] == b.Lo[k]:
			return 2 * k
		case e.A[k] == b.Hi[k]:
			return 2*k + 1
		}
	}
	return -1
}

func (b *box) marks() *cut.Marks {
	const notable = 0.1 // the share of the box from which an edge along an axis gets a plane
	var marks cut.Marks
	for _, v := range b.vertices {
		for k, rank := range v.ranks {
			marks.Add(b.Box, k, v.at[k], rank)
		}
	}
	for k := range 2 {
		lengths := map[float64]float64{}
		for i := range b.edges {
			if e := &b.edges[i]; e.level(k) && b.side(e) < 0 {
				lengths[e.A[k]] += e.High(1-k) - e.Low(1-k)
			}
		}
		for at, length := range lengths {
			// So close to a side, the edge is a curve that rounding has flattened.
			if min(at-b.Lo[k], b.Hi[k]-at) <= 16*b.Ulp(k) {
				continue
			}
			if share := length / b.Size(1-k); share > 0.999 {
				marks.Add(b.Box, k, at, cut.Spanning)
			} else if share > notable {
				marks.Add(b.Box, k, at, cut.Required)
			}
		}
	}
	return &marks
}

// Snap implements cut.Content.
func (b *box) Snap(p cut.Plane, reach float64) float64 {
	if len(b.edges)+len(b.vertices) == 0 {
		return p.At
	}
	return b.marks().Snap(p, reach)
}

// inner returns the edges that are not along a side.
func (b *box) inner() (edges []edge) {
	for i := range b.edges {
		if b.side(&b.edges[i]) < 0 {
			edges = append(edges, b.edges[i])
		}
	}
	return edges
}

// maxEdges limits the edges inside a box. Each costs a strip of quadrature points.
const maxEdges = 12

// Cut implements cut.Content.
func (b *box) Cut(force bool) (*cut.Leaf, cut.Plane) {
	inner, marks := b.inner(), b.marks()
	if !force && (len(inner) > maxEdges || marks.Pending()) {
		return nil, marks.Choose(2, b.Box)
	}
	s := b.sweep(inner, 0)
	if len(s.trapezoids) > s.parts {
		if other := b.sweep(inner, 1); len(other.trapezoids) < len(s.trapezoids) {
			s = other
		}
	}
	leaf, plain := s.leaf()
	if !plain && !force {
		return nil, marks.Choose(2, b.Box)
	}
	return leaf, cut.Plane{}
}
