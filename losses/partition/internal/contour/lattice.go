// Package contour turns the zeros of a level function in the plane into arcs.
//
// Interval bounds on a quadtree prove where the level has no zero, and where its
// zeros are one plain curve. That gives chains of points on the curves. Each chain
// is divided at its kinks, and what lies between is a segment, a circle, or
// polynomials that fit to rounding.
package contour

import (
	"context"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

type point = arc.Point

const (
	// steps is the lattice's size. A closed curve that spans fewer than speck of them needs a finer one.
	steps, speck = 1 << 32, 64
	// maxOpen is the number of squares in doubt at which their corners are trusted. Along a
	// line where the level jumps or only touches zero, bounds never settle.
	maxOpen = 1 << 15
	// maxArcs limits the curves of one level.
	maxArcs = 200_000
)

// Curve is a monotone arc, and how far it may be from the zeros.
type Curve struct {
	arc.Arc
	Error float64
}

// Trace returns the curves across which the level changes sign, in and just around a box.
func Trace(ctx context.Context, level *cut.Level, b cut.Box) ([]Curve, error) {
	var curves []Curve
	// The edge of the set where the level is negative is also that of the set where it is
	// positive, unless it is zero in an area.
	for _, sign := range [...]float64{1, -1} {
		t := newTracer(ctx, level, sign)
		for k, margin := range [...]float64{0.01372, 0.01129} { // keep lattice points off round numbers
			t.origin[k], t.step[k] = b.Lo[k]-margin*b.Size(k), (1+2.31*margin)*b.Size(k)/steps
		}
		t.explore()
		for _, chain := range t.chains() {
			if curves = t.fitChain(curves, chain); ctx.Err() == nil && (t.lost || len(curves) > maxArcs) {
				return nil, fmt.Errorf("an interface is too intricate to follow near (%.6g, %.6g)", chain[0][0], chain[0][1])
			}
		}
		var err error
		if curves, err = t.fitSpecks(curves, 1); err != nil && ctx.Err() == nil {
			return nil, err
		}
		if !t.vanishes {
			break
		}
	}
	return curves, ctx.Err()
}

// tracer follows the edge of the set where sign times the level is negative, with that set on the left.
type tracer struct {
	ctx          context.Context
	level        *cut.Level
	sign         float64
	origin, step point
	size         int64 // in steps
	mostOpen     int
	crowded      bool // squares in doubt were judged by their corners
	vanishes     bool // the level may be zero in an area
	lost         bool // a stretch of some length could not be followed

	starts  []crossing
	next    map[crossing]crossing
	entered map[crossing]bool
	// doubts has the blocks that need a finer lattice, and specks the middles of chains that were too small.
	doubts map[node]bool
	specks []point
}

func newTracer(ctx context.Context, level *cut.Level, sign float64) *tracer {
	return &tracer{ctx: ctx, level: level, sign: sign, size: steps, mostOpen: maxOpen,
		next: map[crossing]crossing{}, entered: map[crossing]bool{}, doubts: map[node]bool{}}
}

// node is a point of the lattice.
type node [2]int64

// crossing is a step of the lattice from a node inside the set to one outside.
type crossing [2]node

func (t *tracer) position(n node) point {
	return point{t.origin[0] + float64(n[0])*t.step[0], t.origin[1] + float64(n[1])*t.step[1]}
}

// at returns the signed level, which counts as positive where it is undefined.
func (t *tracer) at(p point) float64 {
	if value := t.sign * t.level.At(cut.Vec{p[0], p[1]}); !math.IsNaN(value) {
		return value
	}
	return math.Inf(1)
}

func (t *tracer) over(low, high node) (value graph.Interval, slopes [3]graph.Interval) {
	a, b := t.position(low), t.position(high)
	value, slopes = t.level.Over(cut.Box{Lo: cut.Vec{a[0], a[1]}, Hi: cut.Vec{b[0], b[1]}})
	if t.sign < 0 {
		value.Lo, value.Hi = -value.Hi, -value.Lo
	}
	return value, slopes
}

func settled(value graph.Interval) bool  { return value.Lo >= 0 || value.Hi < 0 }
func monotone(slope graph.Interval) bool { return slope.Lo >= 0 || slope.Hi <= 0 }

// explore visits the quadtree, level by level.
func (t *tracer) explore() {
	open := []node{{}}
	for size := t.size; len(open) > 0 && t.ctx.Err() == nil; size /= 2 {
		var doubtful []node
		for _, low := range open {
			value, slopes := t.over(low, node{low[0] + size, low[1] + size})
			switch {
			case settled(value):
				t.vanishes = t.vanishes || value.Lo == 0
			case size <= t.size/4 && t.plain(low, size, slopes):
				t.connect(low, size)
			default:
				doubtful = append(doubtful, low)
			}
		}
		open = open[:0]
		for _, low := range doubtful {
			if half := size / 2; half > 0 && len(doubtful) <= t.mostOpen {
				open = append(open, low, node{low[0] + half, low[1]}, node{low[0], low[1] + half}, node{low[0] + half, low[1] + half})
			} else {
				t.connect(low, size)
			}
		}
		t.crowded = t.crowded || len(doubtful) > t.mostOpen
		for i := 0; size == 1 && !t.crowded && i < len(doubtful); i++ {
			t.doubt(doubtful[i])
		}
	}
}

// plain reports whether the signs at a square's corners tell all, and the level is
// monotone across the chord of the curve in it.
func (t *tracer) plain(low node, size int64, slopes [3]graph.Interval) bool {
	if monotone(slopes[0]) && monotone(slopes[1]) {
		return true
	}
	for k := range 2 {
		steep, gentle := slopes[k], slopes[1-k]
		if !monotone(steep) || !(max(-gentle.Lo, gentle.Hi) <= min(math.Abs(steep.Lo), math.Abs(steep.Hi))) {
			continue
		}
		for _, offset := range [...]int64{0, size} {
			from := low
			from[k] += offset
			to := from
			to[1-k] += size
			if value, slopes := t.over(from, to); !settled(value) && !monotone(slopes[1-k]) {
				return false
			}
		}
		return true
	}
	return false
}

// connect links the crossings on a square's sides.
func (t *tracer) connect(low node, size int64) {
	corners := [4]node{low, {low[0] + size, low[1]}, {low[0] + size, low[1] + size}, {low[0], low[1] + size}}
	var inside [4]bool
	for i, n := range corners {
		value := t.at(t.position(n))
		inside[i], t.vanishes = value < 0, t.vanishes || value == 0
	}
	for i := range corners {
		if !inside[i] || inside[(i+1)%4] {
			continue
		}
		first := i
		for inside[(first+3)%4] {
			first = (first + 3) % 4
		}
		from, to := t.narrow(corners[i], corners[(i+1)%4]), t.narrow(corners[first], corners[(first+3)%4])
		t.starts, t.next[from], t.entered[to] = append(t.starts, from), to, true
	}
}

// narrow bisects a side down to one step, which squares of any size agree on.
func (t *tracer) narrow(in, out node) crossing {
	for {
		middle := node{(in[0] + out[0]) / 2, (in[1] + out[1]) / 2}
		switch {
		case middle == in || middle == out:
			return crossing{in, out}
		case t.at(t.position(middle)) < 0:
			in = middle
		default:
			out = middle
		}
	}
}

// chains returns points along each curve. A closed one ends with its first point.
func (t *tracer) chains() (chains [][]point) {
	for _, closed := range [...]bool{false, true} {
		for _, c := range t.starts {
			if _, left := t.next[c]; !left || t.entered[c] != closed {
				continue
			}
			var chain []point
			for more := true; more; {
				in, out := t.position(c[0]), t.position(c[1])
				if p := t.root(in, out, t.at(in), t.at(out)); len(chain) == 0 || p != chain[len(chain)-1] {
					chain = append(chain, p)
				}
				last := c
				c, more = t.next[c]
				delete(t.next, last)
			}
			if !t.isSpeck(chain) {
				chains = append(chains, chain)
			} else if closed && !t.crowded {
				t.specks = append(t.specks, middleOf(chain))
				t.doubt(t.nodeAt(middleOf(chain)))
			}
		}
	}
	return chains
}

func extent(points []point) point {
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = point{min(low[0], p[0]), min(low[1], p[1])}, point{max(high[0], p[0]), max(high[1], p[1])}
	}
	return high.Sub(low)
}

// root returns the edge of the set between a point inside and one outside, by
// false position. Every other step bisects, so a jump is found as well.
func (t *tracer) root(in, out point, below, above float64) point {
	for i := range 160 {
		share := below / (below - above)
		if i%2 == 1 || !(share > 0 && share < 1) {
			share = 0.5
		}
		p := in.Plus(share, out.Sub(in))
		if above == 0 && i%2 == 0 { // is the zero the first of many?
			p = point{math.Nextafter(out[0], in[0]), math.Nextafter(out[1], in[1])}
		}
		if p == in || p == out {
			if share == 0.5 {
				break
			}
			continue
		}
		if value := t.at(p); value < 0 {
			in, below = p, value
		} else {
			out, above = p, value
		}
	}
	if -below < above {
		return in
	}
	return out
}

// project returns the nearest point of the curve from p along a unit vector that
// leads out of the set, within reach.
func (t *tracer) project(p, outward point, reach float64) (point, bool) {
	here := t.at(p)
	if here >= 0 {
		reach = -reach
	}
	for share := 0x1p-12; share <= 1; share = min(4*share, share+1.0/16) {
		q := p.Plus(share*reach, outward)
		switch there := t.at(q); {
		case here < 0 && there >= 0:
			return t.root(p, q, here, there), true
		case here >= 0 && there < 0:
			return t.root(q, p, there, here), true
		}
	}
	return p, false
}
