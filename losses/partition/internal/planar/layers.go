package planar

import (
	"github.com/ritz-go/ritz/losses/partition/internal/arc"
)

const (
	// Layers of more walls would mostly be their ends, each of which cells grade toward.
	mostLayered = 32
	// leastRun is the length, in depths, from which a wall gets a layer. Up to mostRun a curved one does,
	// whose cells must be so short that they bend by little more than their thickness.
	leastRun, mostRun = 20, 1e6
)

// layers returns seams at the given depths inside the walls that are not along an
// axis. Along those, boxes can be halved to any thickness.
func layers(edges []loose, depths []float64) (seams []edge) {
	walls := 0
	for i := range edges {
		e := &edges[i]
		if e.kind != wall || e.level(0) || e.level(1) {
			continue
		}
		if walls++; walls > mostLayered {
			return nil
		}
		for _, depth := range depths {
			if e.Chord() < leastRun*depth || !e.Straight() && e.Chord() > mostRun*depths[0] {
				continue
			}
			inner := offset(&e.Arc, depth)
			for _, c := range inner.Monotone(noise(&inner)) {
				seams = append(seams, edge{Arc: c, kind: seam})
			}
		}
	}
	return seams
}

// offset returns the arc moved to its left. That is exact for a segment or a
// circle, whose speed is constant.
func offset(c *arc.Arc, depth float64) arc.Arc {
	left := func(v point) point { return point{-v[1], v[0]} }
	first, last := arc.Unit(c.Velocity(-1)), arc.Unit(c.Velocity(1))
	a, b := c.A.Plus(depth, left(first)), c.B.Plus(depth, left(last))
	if c.Straight() {
		return arc.Arc{A: a, B: b}
	}
	series := c.Series()
	scale := depth / c.Velocity(0).Norm()
	for k := 2; k+1 < len(series); k++ {
		series[k] = series[k].Plus(scale*float64(k+1), left(series[k+1]))
	}
	return arc.FromSeries(a, b, series)
}
