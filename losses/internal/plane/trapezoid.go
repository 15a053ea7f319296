package plane

import (
	"cmp"
	"math"
	"slices"
)

// Trapezoid lies between two curves that are graphs over one axis.
type Trapezoid struct {
	axis         int
	from, to     float64 // along axis
	lower, upper *Curve

	// A curved side leads: the first parameter runs along it and not along
	// the axis, which keeps the map smooth where that side turns vertical.
	leader     *Curve
	start, end float64 // the leader's parameters at from and to
}

// At maps the unit square onto the trapezoid.
func (z *Trapezoid) At(s, t float64) (p Point, jacobian float64) {
	a, width := z.axis, z.to-z.from
	var low, high float64
	if z.leader == nil {
		p[a] = z.from + s*width
		low, high = z.lower.height(a, p[a]), z.upper.height(a, p[a])
	} else {
		var velocity Point
		p, velocity = z.leader.At(z.start + s*(z.end-z.start))
		width = math.Abs(velocity[a] * (z.end - z.start))
		if z.leader == z.lower {
			low, high = p[1-a], z.upper.height(a, p[a])
		} else {
			low, high = z.lower.height(a, p[a]), p[1-a]
		}
	}
	p[1-a] = low + t*(high-low)
	return p, width * max(high-low, 0)
}

// Curved reports whether a side is curved.
func (z *Trapezoid) Curved() bool { return z.leader != nil }

// Witness returns a point well inside, away from places of symmetry.
func (z *Trapezoid) Witness() Point {
	p, _ := z.At(0.4597, 0.5213)
	return p
}

// Decompose cuts r into trapezoids that no curve passes through, along the axis
// that needs fewer. The curves must be clipped to r and must not cross.
func Decompose(r Rect, curves []Curve, eps float64) []Trapezoid {
	var best []Trapezoid
	bestCost := math.Inf(1)
	for axis := range 2 {
		trapezoids, cost := lead(sweep(r, curves, axis, eps), eps)
		if cost < bestCost {
			best, bestCost = trapezoids, cost
		}
	}
	return best
}

// sweep cuts r into slabs at the curves' ends, and lets a trapezoid run on
// through the next slab while the same two curves bound it.
func sweep(r Rect, curves []Curve, a int, eps float64) (all []Trapezoid) {
	sides := r.Outline()
	floor, ceiling := &sides[2-2*a], &sides[3-2*a]
	graphs, walls, stops := sortOut(r, curves, a, eps)
	var open, next []int
	var stack []*Curve
	for i := 1; i < len(stops); i++ {
		from, to := stops[i-1], stops[i]
		gap := func(lower, upper *Curve) float64 {
			x, y := from+0.31*(to-from), from+0.73*(to-from)
			return upper.height(a, x) - lower.height(a, x) + (upper.height(a, y) - lower.height(a, y))
		}
		stack = append(stack[:0], floor)
		for _, c := range graphs {
			if middle := (from + to) / 2; c.low(a) < middle && middle < c.high(a) {
				stack = append(stack, c)
			}
		}
		slices.SortFunc(stack[1:], func(c, d *Curve) int { return cmp.Compare(0, gap(c, d)) })
		stack, next = append(stack, ceiling), next[:0]
		for j, upper := range stack[1:] {
			lower := stack[j]
			if gap(lower, upper) <= 2*eps {
				continue
			}
			k := slices.IndexFunc(open, func(k int) bool { return all[k].lower == lower && all[k].upper == upper })
			if k >= 0 && !blocked(&all[open[k]], walls, eps) {
				all[open[k]].to = to
				next = append(next, open[k])
			} else {
				next = append(next, len(all))
				all = append(all, Trapezoid{axis: a, from: from, to: to, lower: lower, upper: upper})
			}
		}
		open, next = next, open
	}
	return all
}

// sortOut separates graphs over axis a from walls across it, leaves out curves
// along r's sides, and returns the slabs' limits.
func sortOut(r Rect, curves []Curve, a int, eps float64) (graphs, walls []*Curve, stops []float64) {
	var ends []float64
	for i := range curves {
		c := &curves[i]
		switch {
		case c.Borders(r, eps):
			continue
		case c.high(a)-c.low(a) <= 2*eps:
			walls = append(walls, c)
		default:
			graphs = append(graphs, c)
		}
		ends = append(ends, c.A[a], c.B[a])
	}
	slices.Sort(ends)
	stops = []float64{r.Lo[a]}
	for _, x := range ends {
		if x > stops[len(stops)-1]+2*eps && x < r.Hi[a]-2*eps {
			stops = append(stops, x)
		}
	}
	return graphs, walls, append(stops, r.Hi[a])
}

// Borders reports whether the curve runs along a side of r.
func (c *Curve) Borders(r Rect, eps float64) bool {
	return c.high(0) <= r.Lo[0]+eps || c.low(0) >= r.Hi[0]-eps || c.high(1) <= r.Lo[1]+eps || c.low(1) >= r.Hi[1]-eps
}

// blocked reports whether a wall stands at the trapezoid's far end.
func blocked(z *Trapezoid, walls []*Curve, eps float64) bool {
	a := z.axis
	return slices.ContainsFunc(walls, func(wall *Curve) bool {
		return math.Abs(wall.A[a]-z.to) <= 4*eps &&
			wall.high(1-a) > z.lower.height(a, z.to)+eps && wall.low(1-a) < z.upper.height(a, z.to)-eps
	})
}

// lead gives each trapezoid its steeper curved side as leader, halving those
// whose sides are steep at opposite ends. The cost is their number, with
// steepness breaking ties.
func lead(trapezoids []Trapezoid, eps float64) (led []Trapezoid, cost float64) {
	for _, z := range trapezoids {
		parts := []Trapezoid{z}
		if !z.lower.Straight() && !z.upper.Straight() {
			lowerFrom, lowerTo := z.steepness(z.lower)
			upperFrom, upperTo := z.steepness(z.upper)
			if (lowerFrom-lowerTo)*(upperFrom-upperTo) < 0 && min(max(lowerFrom, lowerTo), max(upperFrom, upperTo)) > 0.8 {
				parts = append(parts, z)
				parts[0].to = (z.from + z.to) / 2
				parts[1].from = parts[0].to
			}
		}
		for _, part := range parts {
			steepest := -1.0
			for _, side := range [...]*Curve{part.lower, part.upper} {
				if side.Straight() {
					continue
				}
				if steep := max2(part.steepness(side)); steep > steepest {
					steepest, part.leader = steep, side
					part.start, part.end = side.where(z.axis, part.from, eps), side.where(z.axis, part.to, eps)
				}
			}
			led, cost = append(led, part), cost+1+0.1*max(steepest, 0)
		}
	}
	return led, cost
}

func max2(a, b float64) float64 { return max(a, b) }

// steepness returns the sine of a side's slope at the trapezoid's two ends.
func (z *Trapezoid) steepness(side *Curve) (atFrom, atTo float64) {
	at := func(x float64) float64 {
		_, velocity := side.At(side.where(z.axis, x, 0))
		if speed := velocity.Norm(); speed > 0 {
			return math.Abs(velocity[1-z.axis]) / speed
		}
		return 0
	}
	return at(z.from), at(z.to)
}
