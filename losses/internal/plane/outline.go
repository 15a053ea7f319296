package plane

import (
	"fmt"
	"math"
	"slices"
)

// Holds reports whether p is in the rectangle.
func (r Rect) Holds(p Point) bool {
	return p[0] >= r.Lo[0] && p[0] <= r.Hi[0] && p[1] >= r.Lo[1] && p[1] <= r.Hi[1]
}

// welder gives points that are within a tolerance of each other one position.
type welder struct {
	origin    Point
	tolerance float64
	seen      map[[2]int64][]Point
}

func (w *welder) weld(p Point) Point {
	bin := func(shift float64, k int) int64 {
		return int64(math.Floor((p[k] - w.origin[k] + shift) / (16 * w.tolerance)))
	}
	for i := bin(-w.tolerance, 0); i <= bin(w.tolerance, 0); i++ {
		for j := bin(-w.tolerance, 1); j <= bin(w.tolerance, 1); j++ {
			for _, q := range w.seen[[2]int64{i, j}] {
				if p.Sub(q).Norm() <= w.tolerance {
					return q
				}
			}
		}
	}
	key := [2]int64{bin(0, 0), bin(0, 1)}
	w.seen[key] = append(w.seen[key], p)
	return p
}

// Set is a set of points with an interior.
type Set struct {
	Inside func(Point) bool
	// Parted reports whether a slit stays open at a point on it, seen from a
	// point just beside it. The set is on both sides there.
	Parted func(on, beside Point) bool
}

// Outline returns the boundary of a set, given curves that include it. Where
// several of them coincide the boundary has one curve, whose patch comes from
// merging theirs, or one for each side of a slit.
//
// A gap about as wide as the tolerance can count as open for one curve and as
// shut for the next. The outline then fails to close, and a wider one is tried.
func Outline(curves []Curve, set Set, merge func(patches []int) int) ([]Curve, error) {
	var loose Point
	for _, widening := range [...]float64{1, 10, 100, 1000} {
		outline, sources := trace(curves, set, widening*Bounds(curves).Tolerance())
		var open bool
		if loose, open = looseEnd(outline); !open {
			for i := range outline {
				outline[i].Patch = merge(sources[i])
			}
			return Straighten(outline), nil
		}
	}
	return nil, fmt.Errorf("near (%.9g, %.9g) edges almost coincide, and the boundary cannot be traced", loose[0], loose[1])
}

// looseEnd finds a point at which more curves start than end.
func looseEnd(curves []Curve) (p Point, found bool) {
	balance := map[Point]int{}
	for _, c := range curves {
		balance[c.A]++
		balance[c.B]--
	}
	for _, c := range curves {
		if balance[c.A] > 0 {
			return c.A, true
		}
	}
	return p, false
}

// trace returns the outline, and for each curve the patches that coincide there.
func trace(curves []Curve, set Set, tolerance float64) (outline []Curve, sources [][]int) {
	w := welder{Bounds(curves).Lo, 4 * tolerance, map[[2]int64][]Point{}}
	byEnds := map[[2]Point][]int{}
	for _, c := range Arrange(curves, tolerance) {
		if c.A, c.B = w.weld(c.A), w.weld(c.B); c.A == c.B {
			continue
		}
		side := c.interiorSide(set.Inside, 4*tolerance)
		if c.Slit = c.Slit && side == 0 && c.parts(set, 4*tolerance); side == 0 && !c.Slit {
			continue
		}
		if side < 0 {
			c = c.Reversed()
		}
		if c.Straight() {
			c = c.chord(c.A, c.B)
		}
		ends := [2]Point{c.A, c.B}
		middle, _, _ := c.Along(0.5)
		if twin := slices.IndexFunc(byEnds[ends], func(i int) bool { return outline[i].near(middle, 4*tolerance) }); twin >= 0 {
			sources[byEnds[ends][twin]] = append(sources[byEnds[ends][twin]], c.Patch)
			continue
		}
		byEnds[ends] = append(byEnds[ends], len(outline))
		outline, sources = append(outline, c), append(sources, []int{c.Patch})
	}
	return outline, sources
}

// interiorSide returns 1 if the set is on the curve's left only, -1 if on its
// right only, and else 0. Three places vote, as one may be a point of tangency.
func (c *Curve) interiorSide(inside func(Point) bool, step float64) int {
	votes := 0
	for _, fraction := range [...]float64{0.2871, 0.5213, 0.7597} {
		p, normal, _ := c.Along(fraction)
		if inside(p.Plus(-step, normal)) {
			votes++
		}
		if inside(p.Plus(step, normal)) {
			votes--
		}
	}
	return votes / 2
}

// parts reports whether the curve is an open slit with the set on both sides.
func (c *Curve) parts(set Set, step float64) bool {
	p, normal, _ := c.Along(0.5)
	left, right := p.Plus(-step, normal), p.Plus(step, normal)
	return set.Inside(left) && set.Inside(right) && (set.Parted(p, left) || set.Parted(p, right))
}

// Interior returns the stretches of the curves that have the region on both
// sides and are not on a slit: each once, and cut where it meets another or
// the boundary.
func (r *Region) Interior(curves []Curve) (interior []Curve) {
	all := slices.Clone(r.Curves)
	for i := range all {
		all[i].Slit = false
	}
	for _, c := range Clip(curves, r.Bounds, 0) {
		c.Slit = true
		all = append(all, c, c.Reversed())
	}
	traced, _ := trace(all, Set{r.Inside, func(on, _ Point) bool { return len(r.Through(on)) == 0 }}, r.Bounds.Tolerance())
	for _, c := range traced {
		if c.Slit && (c.A[0] < c.B[0] || c.A[0] == c.B[0] && c.A[1] < c.B[1]) {
			c.Slit, c.Patch = false, 0
			interior = append(interior, c)
		}
	}
	return interior
}

// Straighten joins segments of one patch that continue each other, so that a
// finely meshed straight edge costs no more than a plain one.
func Straighten(curves []Curve) (joined []Curve) {
	eps := Bounds(curves).Roundoff()
	leaving := map[Point][]int{}
	for i, c := range curves {
		leaving[c.A] = append(leaving[c.A], i)
	}
	continues := func(a Point, c, d *Curve) bool {
		chord := d.B.Sub(a)
		return c.Straight() && d.Straight() && c.Patch == d.Patch && c.Slit == d.Slit && c.B.Sub(a).Dot(d.B.Sub(d.A)) > 0 &&
			math.Abs(chord.Cross(c.B.Sub(a))) <= eps*chord.Norm()
	}
	next, follows := make([]int, len(curves)), make([]bool, len(curves))
	for i := range curves {
		next[i] = -1
		after := leaving[curves[i].B]
		if len(after) == 2 && curves[i].Slit { // the slit's other side is no junction
			after = slices.DeleteFunc(slices.Clone(after), func(j int) bool { return curves[j].B == curves[i].A })
		}
		if len(after) == 1 && !follows[after[0]] && continues(curves[i].A, &curves[i], &curves[after[0]]) {
			next[i], follows[after[0]] = after[0], true
		}
	}
	done := make([]bool, len(curves))
	for _, loops := range []bool{false, true} { // a very fine ring has no first segment
		for first := range curves {
			for i := first; i >= 0 && !done[i] && (loops || !follows[first]); i = next[i] {
				c := curves[i]
				for done[i] = true; next[i] >= 0 && !done[next[i]] && continues(c.A, &c, &curves[next[i]]); done[i] = true {
					i = next[i]
					c = c.chord(c.A, curves[i].B)
				}
				joined = append(joined, c)
			}
		}
	}
	return joined
}
