package planar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// stop is a place at which to divide an edge.
type stop struct {
	t  float64
	at point
}

// loose is an edge that may cross or overlap others.
type loose struct {
	edge
	slack float64 // how far it may be from where it is meant to be
	stops []stop
}

// arrangement makes edges meet only at their ends.
type arrangement struct {
	edges []loose
	pins  []point // become vertices
}

func (a *arrangement) add(e edge, slack float64) {
	if e.A != e.B {
		a.edges = append(a.edges, loose{edge: e, slack: max(slack, noise(&e.Arc))})
	}
}

// pin asks for a vertex at p.
func (a *arrangement) pin(p point) {
	a.pins = append(a.pins, p)
	for i := range a.edges {
		e := &a.edges[i]
		if t, near := e.Near(p, min(e.slack, 64*noise(&e.Arc))); near {
			e.stops = append(e.stops, stop{t, p})
		}
	}
}

func (a *arrangement) finish(ctx context.Context, bounds cut.Box) ([]edge, []point, error) {
	if err := a.intersect(ctx); err != nil {
		return nil, nil, err
	}
	var pieces []loose
	for i := range a.edges {
		pieces = a.edges[i].divided(pieces)
	}
	moved := weld(pieces, a.pins, bounds)
	for i, p := range a.pins {
		a.pins[i] = moved[p]
	}
	var edges []edge
	var walls []arc.Arc
	byEnds := map[[2]point][]int{}
	slices.SortStableFunc(pieces, func(a, b loose) int { return cmp.Compare(a.kind, b.kind) })
	for _, e := range pieces {
		if e.A, e.B = moved[e.A], moved[e.B]; e.A == e.B {
			continue
		}
		if e.level(0) || e.level(1) {
			e.Bulge = nil
		}
		twins := slices.Concat(byEnds[[2]point{e.A, e.B}], byEnds[[2]point{e.B, e.A}])
		if i := slices.IndexFunc(twins, func(i int) bool { _, near := edges[i].Near(e.At(0), 8*e.slack); return near }); i >= 0 && !e.oneSided() {
			if twin := &edges[twins[i]]; twin.kind == slit && e.kind == slit && twin.A == e.B {
				twin.patches[1] = e.patches[0]
			}
			continue
		}
		if e.oneSided() {
			walls = append(walls, e.Arc)
		} else if e.kind == seam && !arc.Encloses(walls, e.At(0.0426)) {
			continue
		}
		byEnds[[2]point{e.A, e.B}] = append(byEnds[[2]point{e.A, e.B}], len(edges))
		edges = append(edges, e.edge)
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	return edges, a.pins, nil
}

// intersect adds stops where edges meet, by a sweep along x.
func (a *arrangement) intersect(ctx context.Context) error {
	order := make([]*loose, len(a.edges))
	for i := range order {
		order[i] = &a.edges[i]
	}
	slices.SortStableFunc(order, func(c, d *loose) int { return cmp.Compare(c.Low(0)-c.slack, d.Low(0)-d.slack) })
	for i, c := range order {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, d := range order[i+1:] {
			tolerance := c.slack + d.slack
			if d.Low(0) > c.High(0)+tolerance {
				break
			}
			if (!c.oneSided() || !d.oneSided()) && d.Low(1) <= c.High(1)+tolerance && c.Low(1) <= d.High(1)+tolerance {
				meet(c, d, tolerance)
			}
		}
	}
	return nil
}

// meet adds the stops of two edges. The surer one stays where it is.
func meet(c, d *loose, tolerance float64) {
	if d.slack < c.slack {
		c, d = d, c
	}
	var touches []point
	for _, pair := range [...][2]*loose{{c, d}, {d, c}} {
		for _, end := range [...]point{pair[0].A, pair[0].B} {
			t, near := pair[1].Near(end, tolerance)
			if !near {
				continue
			}
			if touches = append(touches, end); pair[1] == c {
				end = c.At(t)
			}
			if min(end.Sub(pair[1].A).Norm(), end.Sub(pair[1].B).Norm()) > tolerance {
				pair[1].stops = append(pair[1].stops, stop{t, end})
			}
		}
	}
	for _, t := range c.Crossings(&d.Arc, tolerance) {
		p := c.At(t)
		// Next to an end at which the edges are tangent, a crossing is only noise.
		if !slices.ContainsFunc(touches, func(end point) bool {
			s, _ := c.Nearest(p.Plus(0.5, end.Sub(p)))
			_, near := d.Near(c.At(s), tolerance)
			return near
		}) {
			s, _ := d.Nearest(p)
			c.stops, d.stops = append(c.stops, stop{t, p}), append(d.stops, stop{s, p})
		}
	}
}

// divided appends the stretches between the edge's stops.
func (e *loose) divided(pieces []loose) []loose {
	slices.SortStableFunc(e.stops, func(a, b stop) int { return cmp.Compare(a.t, b.t) })
	last := stop{-1, e.A}
	for _, s := range append(e.stops, stop{1, e.B}) {
		if s.at != last.at {
			piece := loose{edge: e.edge, slack: e.slack}
			piece.Arc, last = e.Between(last.t, s.t, last.at, s.at), s
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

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
