package planar

import (
	"cmp"
	"context"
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
