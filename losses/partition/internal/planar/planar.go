// Package planar cuts boxes in two dimensions.
//
// The boundary, the seams of a mesh and the zeros of the levels are made into one
// set of monotone arcs that meet only at their ends. That is the only step with a
// tolerance. From then on a box holds its stretches of those arcs, a plane gives
// both halves the same point of each, and a sweep finds the parts as trapezoids
// with curved sides.
package planar

import (
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/contour"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

type point = arc.Point

func vec(p point) cut.Vec { return cut.Vec{p[0], p[1]} }

// kind says what is on either side of an edge. Where edges coincide, the first kind holds.
type kind uint8

const (
	wall     kind = iota // the domain is on its left
	periodic             // a wall that is joined to the opposite one
	bank                 // a wall that is one side of a slit along a box's side
	slit                 // the domain is on both sides, which are not joined
	seam                 // an interface
)

type edge struct {
	arc.Arc
	kind    kind
	patches [2]int // of the left side, and of a slit's right side
}

// reversed returns a slit or a seam with its sides swapped.
func (e *edge) reversed() edge {
	return edge{e.Reversed(), e.kind, [2]int{e.patches[1], e.patches[0]}}
}

func (e *edge) oneSided() bool { return e.kind <= bank }

// level reports whether the edge has one coordinate along an axis.
func (e *edge) level(axis int) bool { return e.A[axis] == e.B[axis] }

// leftIsBelow reports whether a level edge has the smaller coordinates on its left.
func (e *edge) leftIsBelow(axis int) bool { return (e.B[1-axis] > e.A[1-axis]) == (axis == 0) }

func arcOf(c *plane.Curve) arc.Arc { return arc.FromSeries(c.A, c.B, c.Series()) }

// noise returns how far rounding may have moved an arc.
func noise(c *arc.Arc) float64 {
	return 32 * cut.Epsilon * (c.Chord() + max(math.Abs(c.A[0]), math.Abs(c.A[1]), math.Abs(c.B[0]), math.Abs(c.B[1])))
}

// New returns the content of a problem's root box.
func New(ctx context.Context, p *cut.Problem) (cut.Content, error) {
	region := body.RegionOf(p.Body)
	// Seams and slits were fitted to the boundary within the domain's tolerance.
	fitted := 4 * region.Bounds.Tolerance()
	var a arrangement
	for i := range region.Curves {
		c := &region.Curves[i]
		e := edge{Arc: arcOf(c), patches: [2]int{c.Patch, c.Patch}}
		for k := range 2 {
			if p.Periodic[k] && (e.High(k) <= p.Bounds.Lo[k]+fitted || e.Low(k) >= p.Bounds.Hi[k]-fitted) {
				e.kind = periodic
			}
		}
		if c.Slit {
			e.kind = slit
			a.add(e, fitted)
		} else {
			a.add(e, 0)
		}
	}
	for _, level := range p.BoundaryLevels {
		for i := range a.edges {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			a.splitBoundary(i, level)
		}
	}
	for _, e := range layers(a.edges, p.Layers) {
		a.add(e, 0)
	}
	if p.Regions != nil {
		for _, c := range p.Regions.Seams() {
			a.add(edge{Arc: arcOf(&c), kind: seam}, fitted)
		}
	}
	for _, level := range p.Levels {
		curves, err := contour.Trace(ctx, level, p.Bounds)
		if err != nil {
			return nil, err
		}
		for _, c := range curves {
			a.add(edge{Arc: c.Arc, kind: seam}, c.Error)
		}
	}
	for _, x := range p.Points {
		a.pin(point{x[0], x[1]})
	}
	edges, pins, err := a.finish(ctx, p.Bounds)
	if err != nil {
		return nil, err
	}
	return &box{Box: p.Bounds, edges: edges, vertices: classify(edges, pins)}, nil
}

// splitBoundary marks where a level changes sign along an edge.
func (a *arrangement) splitBoundary(i int, level *cut.Level) {
	// A test such as x < 1e-9 means a whole side, and not a speck of the next one.
	const spare = 1e-5
	e := &a.edges[i]
	if e.kind == periodic {
		return
	}
	// Where the level's zeros run along the edge, its sign there is only noise.
	side := func(t float64) int {
		p, velocity := e.Offset(point{}, t)
		step := point{}.Plus(noise(&e.Arc), arc.Unit(point{velocity[1], -velocity[0]}))
		return (cut.Sign(level.At(vec(p.Plus(1, step)))) + cut.Sign(level.At(vec(p.Plus(-1, step))))) / 2
	}
	samples := level.Samples(func(t float64) cut.Vec { return vec(e.At(t)) }, spare-1, 1-spare, max(4096/len(a.edges), 8))
	before := side(samples[0])
	for j, t := range samples[1:] {
		after := side(t)
		if after == before {
			continue
		}
		test := func(t float64) bool { return side(t) == before }
		if after == -before {
			test = func(t float64) bool { return cut.Sign(level.At(vec(e.At(t)))) == before }
		}
		t, _ = cut.Bisect(samples[j], t, test)
		e.stops = append(e.stops, stop{t, e.At(t)})
		a.pins, before = append(a.pins, e.At(t)), after
	}
}

// vertex is where edges end, or a point that was asked for.
type vertex struct {
	at    point
	ranks [2]cut.Rank
	bend  bend
}

// bend says how singular a solution may be at a vertex.
type bend uint8

const (
	smooth bend = iota
	slight
	sharp
)

// Turns, in radians, above which a vertex is a slight and a sharp bend.
const slightTurn, sharpTurn = 1e-6, 0.2

// classify returns the vertices of the edges, and the pins.
func classify(edges []edge, pins []point) (vertices []vertex) {
	type ray struct {
		*edge
		direction point
		leaving   bool
	}
	rays, order := map[point][]ray{}, slices.Clone(pins)
	for i := range edges {
		e := &edges[i]
		rays[e.A] = append(rays[e.A], ray{e, e.Velocity(-1), true})
		rays[e.B] = append(rays[e.B], ray{e, point{}.Sub(e.Velocity(1)), false})
		order = append(order, e.A, e.B)
	}
	seen := map[point]bool{}
	for i, p := range order {
		if seen[p] {
			continue
		}
		seen[p] = true
		v, r := vertex{p, [2]cut.Rank{cut.Required, cut.Required}, sharp}, rays[p]
		switch {
		case i < len(pins):
		case slices.ContainsFunc(r, func(r ray) bool { return r.kind == periodic }):
			v.ranks, v.bend = [2]cut.Rank{cut.Welcome, cut.Welcome}, smooth
			if slices.ContainsFunc(r, func(r ray) bool { return r.kind != periodic && r.direction[0]*r.direction[1] != 0 }) {
				v.bend = slight
			}
		case len(r) == 2 && r[0].kind == r[1].kind:
			if r[0].leaving {
				r[0], r[1] = r[1], r[0]
			}
			turn := arc.Angle(point{}.Sub(r[0].direction), r[1].direction)
			if math.Abs(turn) <= sharpTurn && r[0].patches == r[1].patches {
				v.ranks, v.bend = [2]cut.Rank{cut.Welcome, cut.Welcome}, slight
				if math.Abs(turn) <= slightTurn {
					v.bend = smooth
				}
				for k := range 2 {
					if u, w := arc.Unit(r[0].direction)[k], arc.Unit(r[1].direction)[k]; u*w > -slightTurn*slightTurn {
						v.ranks[k] = cut.Avoided
					}
				}
			} else if r[0].kind == wall && turn > sharpTurn { // a convex corner is a cell's anyway
				v.ranks = [2]cut.Rank{cut.Welcome, cut.Welcome}
			}
		}
		vertices = append(vertices, v)
	}
	return vertices
}
