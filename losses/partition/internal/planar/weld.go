package planar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// end is a point at which edges end.
type end struct {
	at, to   point
	slack    float64 // the largest of its edges'
	sureness float64 // the smallest of them, and 0 for a pin
	shortest float64
	noise    float64
}

// weld returns where each end goes. Ends within their slack become one, and
// coordinates that differ by noise become equal, so that an edge along an axis
// is exactly so and vertices that line up share their planes.
func weld(edges []loose, pins []point, bounds cut.Box) map[point]point {
	var ends []*end
	known := map[point]*end{}
	note := func(p point, slack, length, noise float64) {
		e := known[p]
		if e == nil {
			e = &end{at: p, to: p, sureness: slack, shortest: length}
			known[p], ends = e, append(ends, e)
		}
		e.slack, e.sureness, e.shortest, e.noise = max(e.slack, slack), min(e.sureness, slack), min(e.shortest, length), max(e.noise, noise)
	}
	for i := range edges {
		e := &edges[i]
		length := e.Chord()
		if length <= 4*e.slack {
			length = math.Inf(1) // it is about to vanish
		}
		note(e.A, e.slack, length, noise(&e.Arc))
		note(e.B, e.slack, length, noise(&e.Arc))
	}
	for _, p := range pins {
		note(p, 0, math.Inf(1), 0)
	}
	leaders := gather(ends)
	for k := range 2 {
		align(leaders, k, bounds)
	}
	moved := make(map[point]point, len(ends))
	for _, e := range leaders {
		moved[e.at] = e.to
	}
	for _, e := range ends {
		if _, leads := moved[e.at]; !leads {
			moved[e.at] = moved[e.to]
		}
	}
	return moved
}

// gather sends each end to a surer one within its slack, and returns those that stay.
func gather(ends []*end) (leaders []*end) {
	widest := 0.0
	for _, e := range ends {
		widest = max(widest, e.slack)
	}
	slices.SortStableFunc(ends, func(a, b *end) int { return cmp.Compare(a.sureness, b.sureness) })
	size := 8 * widest
	bins := map[point][]*end{}
	for _, e := range ends {
		bin := point{math.Floor(e.at[0] / size), math.Floor(e.at[1] / size)}
		var leader *end
		for i := range 9 {
			for _, other := range bins[point{bin[0] + float64(i%3-1), bin[1] + float64(i/3-1)}] {
				if leader == nil && other.at.Sub(e.at).Norm() <= 2*(e.slack+other.slack) {
					leader = other
				}
			}
		}
		if leader == nil {
			bins[bin], leaders = append(bins[bin], e), append(leaders, e)
		} else {
			e.to, leader.shortest = leader.at, min(leader.shortest, e.shortest)
		}
	}
	return leaders
}

// align makes nearly equal coordinates along an axis equal.
func align(ends []*end, axis int, bounds cut.Box) {
	const tilt = 1e-11 // up to which an edge is taken to be along an axis, as in a mesh's file
	reach := func(e *end) float64 {
		if math.IsInf(e.shortest, 1) {
			return e.noise
		}
		return max(e.noise, tilt*e.shortest)
	}
	slices.SortStableFunc(ends, func(a, b *end) int { return cmp.Compare(a.at[axis], b.at[axis]) })
	for len(ends) > 0 {
		n, surest := 1, ends[0]
		for ; n < len(ends) && ends[n].at[axis]-ends[0].at[axis] <= max(reach(ends[0]), reach(ends[n])); n++ {
			if ends[n].sureness < surest.sureness {
				surest = ends[n]
			}
		}
		value := cut.Tidy(surest.at[axis], surest.noise/4)
		for _, e := range ends[:n] {
			for _, side := range [...]float64{bounds.Lo[axis], bounds.Hi[axis]} {
				if math.Abs(e.at[axis]-side) <= reach(e) {
					value = side
				}
			}
		}
		for _, e := range ends[:n] {
			e.to[axis] = value
		}
		ends = ends[n:]
	}
}
