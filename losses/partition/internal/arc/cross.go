package arc

import (
	"math"
	"slices"
)

// Unit returns p scaled to length one.
func Unit(p Point) Point { return Point{}.Plus(1/p.Norm(), p) }

// Angle returns the turn from one direction to another, positive to the left.
func Angle(from, to Point) float64 {
	from, to = Unit(from), Unit(to)
	return math.Atan2(from.Cross(to), from.Dot(to))
}

// Near reports whether p is within a tolerance of a monotone arc, and at which parameter.
func (c *Arc) Near(p Point, tolerance float64) (t float64, near bool) {
	for k := range 2 {
		if p[k] < c.Low(k)-tolerance || p[k] > c.High(k)+tolerance {
			return 0, false
		}
	}
	t, distance := c.Nearest(p)
	return t, distance <= tolerance
}

// Crossings returns the parameters at which c passes from beyond a tolerance on
// one side of d to beyond it on the other. Both are monotone. Arcs that touch or
// coincide have none.
func (c *Arc) Crossings(d *Arc, tolerance float64) (found []float64) {
	// Past its ends, d goes on along its tangents.
	side := func(t float64) (distance, slope float64) {
		p, velocity := c.Offset(Point{}, t)
		s, _ := d.Nearest(p)
		offset, tangent := d.Offset(p, s)
		tangent = Unit(tangent)
		return offset.Cross(tangent), tangent.Cross(velocity)
	}
	steps := 12
	if c.Straight() && d.Straight() {
		steps = 1
	}
	from, to := -1.0, 1.0
	for k := 0; k < 2 && steps > 1; k++ {
		if margin := d.Chord()/16 + 4*tolerance; c.High(k) > c.Low(k) {
			s, _ := c.Where(k, d.Low(k)-margin)
			t, _ := c.Where(k, d.High(k)+margin)
			from, to = max(from, min(s, t)), min(to, max(s, t))
		}
	}
	var last, lastValue, before, slopeBefore float64
	visit := func(t, value float64) {
		if math.Abs(value) <= tolerance {
			return
		}
		if value*lastValue < 0 {
			sign := math.Copysign(1, value)
			root := Root(last, t, (last+t)/2, func(t float64) (float64, float64) {
				distance, slope := side(t)
				return sign * distance, sign * slope
			})
			if _, near := d.Near(c.At(root), tolerance); near {
				found = append(found, root)
			}
		}
		last, lastValue = t, value
	}
	for i := 0; i <= steps && from < to; i++ {
		t := from + (to-from)*float64(i)/float64(steps)
		value, slope := side(t)
		if slope*slopeBefore < 0 && steps > 1 { // two crossings can hide around an extremum
			turn := zero(before, t, func(t float64) float64 { _, slope := side(t); return slope })
			distance, _ := side(turn)
			visit(turn, distance)
		}
		visit(t, value)
		before, slopeBefore = t, slope
	}
	return found
}

// zero bisects for a change of sign.
func zero(low, high float64, f func(t float64) float64) float64 {
	sign := math.Copysign(1, f(high))
	return Root(low, high, (low+high)/2, func(t float64) (float64, float64) { return sign * f(t), 0 })
}

// Monotone divides the arc where it turns back along an axis by more than a tolerance.
func (c *Arc) Monotone(tolerance float64) (pieces []Arc) {
	const steps, flat = 32, 1e-8 // overshooting by flat^2 is below rounding
	turns := []float64{-1, 1}
	for k := 0; k < 2 && !c.Straight(); k++ {
		last, lastSlope, before := 0.0, 0.0, c.A[k]
		for i := range steps + 1 {
			t := 2*float64(i)/steps - 1
			slope := Unit(c.Velocity(t))[k]
			if math.Abs(slope) <= flat {
				continue
			}
			if slope*lastSlope < 0 {
				turn := zero(last, t, func(t float64) float64 { return c.Velocity(t)[k] })
				if at := c.At(turn)[k]; min(math.Abs(at-before), math.Abs(at-c.B[k])) > tolerance {
					turns, before = append(turns, turn), at
				}
			}
			last, lastSlope = t, slope
		}
	}
	slices.Sort(turns)
	for i, t := range turns[1:] {
		pieces = append(pieces, c.Between(turns[i], t, c.At(turns[i]), c.At(t)))
	}
	return pieces
}

// Complex returns the point less the origin and the velocity at a complex parameter.
func (c *Arc) Complex(origin Point, t complex128) (p, velocity [2]complex128) {
	for k := range 2 {
		var r, slope complex128
		for j := len(c.Bulge) - 1; j >= 0; j-- {
			slope, r = r+t*slope, complex(c.Bulge[j][k], 0)+t*r
		}
		half := complex((c.B[k]-c.A[k])/2, 0)
		p[k], velocity[k] = complex(c.A[k]-origin[k], 0)+(1+t)*(half+(t-1)*r), half+2*t*r+(t*t-1)*slope
	}
	return p, velocity
}
