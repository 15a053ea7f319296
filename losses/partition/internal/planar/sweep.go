package planar

import (
	"cmp"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// trapezoid lies between two edges, over an interval of the sweep's axis.
type trapezoid struct {
	rails   [2]int        // the lower and the upper edge, or -1 for the box's side
	span    [2]float64    // along the axis
	heights [2][2]float64 // of the rails, at each end of the span
	part    int           // first the parent in a union-find forest
}

// sweep is a trapezoidal decomposition of a box.
type sweep struct {
	*box
	inner      []edge // the edges that are not along a side
	axis       int
	trapezoids []trapezoid // those in the domain
	parts      int
	flanks     [][2]int // for each inner edge, the parts on its left and right, or -1
}

// rail is an edge within a strip.
type rail struct {
	edge    int
	heights [3]float64 // at the start, inside and at the end
}

func (b *box) sweep(inner []edge, axis int) *sweep {
	s := &sweep{box: b, inner: inner, axis: axis}
	stations := []float64{b.Lo[axis], b.Hi[axis]}
	for i := range inner {
		stations = append(stations, inner[i].A[axis], inner[i].B[axis])
	}
	slices.Sort(stations)
	stations = slices.Compact(stations)
	var open []int
	for i, to := range stations[1:] {
		open = s.advance(open, stations[i], to)
	}
	s.label()
	return s
}

// rails returns the edges that cross a strip, and the box's sides, from the lowest up.
func (s *sweep) rails(from, to float64) []rail {
	low, high := s.Lo[1-s.axis], s.Hi[1-s.axis]
	rails := []rail{{-1, [3]float64{low, low, low}}}
	for i := range s.inner {
		if e := &s.inner[i]; e.Low(s.axis) <= from && e.High(s.axis) >= to {
			r := rail{edge: i}
			for j, at := range [...]float64{from, from + offCentre*(to-from), to} {
				_, p := e.Where(s.axis, at)
				r.heights[j] = p[1-s.axis]
			}
			rails = append(rails, r)
		}
	}
	slices.SortStableFunc(rails[1:], func(a, b rail) int {
		return cmp.Compare((a.heights[0]-b.heights[0])+(a.heights[1]-b.heights[1])+(a.heights[2]-b.heights[2]), 0)
	})
	return append(rails, rail{-1, [3]float64{high, high, high}})
}

// advance extends the open trapezoids across a strip, or begins others, and returns those now open.
func (s *sweep) advance(open []int, from, to float64) (next []int) {
	rails := s.rails(from, to)
	for i, upper := range rails[1:] {
		lower := rails[i]
		t := trapezoid{rails: [2]int{lower.edge, upper.edge}, span: [2]float64{from, to}, part: len(s.trapezoids),
			heights: [2][2]float64{{lower.heights[0], upper.heights[0]}, {lower.heights[2], upper.heights[2]}}}
		if j := slices.IndexFunc(open, func(j int) bool { return s.trapezoids[j].rails == t.rails }); j >= 0 && !s.barred(from, t.heights[0]) {
			same := &s.trapezoids[open[j]]
			same.span[1], same.heights[1], next = to, t.heights[1], append(next, open[j])
			continue
		}
		s.trapezoids, next = append(s.trapezoids, t), append(next, t.part)
		for _, j := range open {
			if before := &s.trapezoids[j]; before.span[1] == from && s.passable(from, overlap(before.heights[1], t.heights[0])) {
				s.trapezoids[s.root(j)].part = s.root(t.part)
			}
		}
	}
	return next
}

func overlap(a, b [2]float64) [2]float64 { return [2]float64{max(a[0], b[0]), min(a[1], b[1])} }

func length(a [2]float64) float64 { return a[1] - a[0] }

func (e *edge) extent(axis int) [2]float64 { return [2]float64{e.Low(axis), e.High(axis)} }

// barred reports whether an edge across the sweep covers some of an interval at a station.
func (s *sweep) barred(at float64, interval [2]float64) bool {
	return slices.ContainsFunc(s.inner, func(e edge) bool {
		return e.level(s.axis) && e.A[s.axis] == at && length(overlap(e.extent(1-s.axis), interval)) > 0
	})
}

// passable reports whether such edges leave some of the interval free.
func (s *sweep) passable(at float64, interval [2]float64) bool {
	for moved := true; moved && length(interval) > 0; {
		moved = false
		for i := range s.inner {
			if e := &s.inner[i]; e.level(s.axis) && e.A[s.axis] == at && e.Low(1-s.axis) <= interval[0] && e.High(1-s.axis) > interval[0] {
				interval[0], moved = e.High(1-s.axis), true
			}
		}
	}
	return length(interval) > 0
}

func (s *sweep) root(i int) int {
	for s.trapezoids[i].part != i {
		i = s.trapezoids[i].part
	}
	return i
}

// contact returns along how much of an inner edge a trapezoid lies, and on which
// side: 0 for the left.
func (s *sweep) contact(i int, t *trapezoid) (extent float64, side int) {
	e := &s.inner[i]
	for end := range 2 {
		below := end == 1 // the trapezoid, as seen from the edge
		switch {
		case t.rails[end] == i:
			extent, below = length(t.span), e.leftIsBelow(1-s.axis) == below
		case e.level(s.axis) && t.span[end] == e.A[s.axis]:
			extent, below = length(overlap(t.heights[end], e.extent(1-s.axis))), e.leftIsBelow(s.axis) == below
		default:
			continue
		}
		if below {
			return extent, 0
		}
		return extent, 1
	}
	return 0, 0
}

// label numbers the connected sets of trapezoids that are in the domain, and drops the others.
func (s *sweep) label() {
	roots := make([]int, len(s.trapezoids))
	for i := range roots {
		roots[i] = s.root(i)
	}
	// Edges vote by their length, since rounding may misplace a speck of one.
	votes, bounds := make([]float64, len(roots)), make([]cut.Box, len(roots))
	s.flanks = make([][2]int, len(s.inner))
	for i := range s.inner {
		var longest [2]float64
		s.flanks[i] = [2]int{-1, -1}
		for j := range s.trapezoids {
			if extent, side := s.contact(i, &s.trapezoids[j]); extent > longest[side] {
				longest[side], s.flanks[i][side] = extent, roots[j]
			}
		}
		for side, root := range s.flanks[i] {
			if vote := s.inner[i].Chord(); root >= 0 && side == 1 && s.inner[i].oneSided() {
				votes[root] -= vote
			} else if root >= 0 {
				votes[root] += vote
			}
		}
	}
	for j, root := range roots {
		if b := s.bounds(&s.trapezoids[j]); bounds[root] == (cut.Box{}) {
			bounds[root] = b
		} else {
			bounds[root] = bounds[root].Union(b)
		}
	}
	numbers := make([]int, len(roots))
	for j, root := range roots {
		if numbers[j] = -1; root == j && votes[j] >= 0 && !s.speck(bounds[j].Size(0), bounds[j].Size(1)) {
			numbers[j] = s.parts
			s.parts++
		}
	}
	for j, root := range roots {
		s.trapezoids[j].part = numbers[root]
	}
	s.trapezoids = slices.DeleteFunc(s.trapezoids, func(t trapezoid) bool { return t.part < 0 })
	for i := range s.flanks {
		for side, root := range s.flanks[i] {
			if root >= 0 {
				s.flanks[i][side] = numbers[root]
			}
		}
	}
}

// speck reports whether something of this size is a product of rounding, as
// where a diagonal misses a box's corner.
func (b *box) speck(width, height float64) bool {
	const ulps = 4
	return width <= ulps*b.Ulp(0) && height <= ulps*b.Ulp(1)
}

func (s *sweep) point(along, across float64) (p point) {
	p[s.axis], p[1-s.axis] = along, across
	return p
}

func (s *sweep) bounds(t *trapezoid) cut.Box {
	return cut.Box{
		Lo: vec(s.point(t.span[0], min(t.heights[0][0], t.heights[1][0]))),
		Hi: vec(s.point(t.span[1], max(t.heights[0][1], t.heights[1][1]))),
	}
}

// arcs returns a trapezoid's rails, which run along the sweep.
func (s *sweep) arcs(t *trapezoid) (rails [2]arc.Arc) {
	for j, i := range t.rails {
		rails[j] = arc.Arc{A: s.point(t.span[0], t.heights[0][j]), B: s.point(t.span[1], t.heights[1][j])}
		if i >= 0 && !s.inner[i].Straight() {
			from, _ := s.inner[i].Where(s.axis, t.span[0])
			to, _ := s.inner[i].Where(s.axis, t.span[1])
			rails[j] = s.inner[i].Between(from, to, rails[j].A, rails[j].B)
		}
	}
	return rails
}
