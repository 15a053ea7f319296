package plane

import (
	"cmp"
	"math"
	"slices"
)

// cut is a place at which to divide a curve.
type cut struct {
	t float64
	p Point
}

// split divides the curve at the cuts, leaving no part shorter than tolerance.
func (c *Curve) split(cuts []cut, tolerance float64) (parts []Curve) {
	slices.SortFunc(cuts, func(a, b cut) int { return cmp.Compare(math.Abs(a.t-c.From), math.Abs(b.t-c.From)) })
	rest := *c
	for _, at := range cuts {
		if at.p.Sub(rest.A).Norm() > tolerance && at.p.Sub(rest.B).Norm() > tolerance {
			part := rest
			part.To, part.B = at.t, at.p
			rest.From, rest.A = at.t, at.p
			parts = append(parts, part)
		}
	}
	return append(parts, rest)
}

// Contacts visits the points at which two curves cross or one ends on the
// other, until visit returns false.
func Contacts(curves []Curve, tolerance float64, visit func(i, j int, p Point) bool) {
	order := make([]int, len(curves))
	var spans Point
	for i := range curves {
		order[i] = i
		spans = spans.Plus(1, Point{curves[i].high(0) - curves[i].low(0), curves[i].high(1) - curves[i].low(1)})
	}
	// Sweep along the axis on which fewer curves overlap.
	bounds, a := Bounds(curves), 0
	if size := bounds.Hi.Sub(bounds.Lo); spans[0]*size[1] > spans[1]*size[0] {
		a = 1
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(curves[i].low(a), curves[j].low(a)) })
	for place, i := range order {
		c := &curves[i]
		end, low, high := c.high(a)+tolerance, c.low(1-a)-tolerance, c.high(1-a)+tolerance
		for _, j := range order[place+1:] {
			d := &curves[j]
			if d.low(a) > end {
				break
			}
			if d.low(1-a) > high || d.high(1-a) < low {
				continue
			}
			for _, p := range c.contacts(d, tolerance) {
				if !visit(min(i, j), max(i, j), p) {
					return
				}
			}
		}
	}
}

func (c *Curve) contacts(d *Curve, tolerance float64) (points []Point) {
	for _, pair := range [...][2]*Curve{{c, d}, {d, c}} {
		for _, end := range [...]Point{pair[0].A, pair[0].B} {
			if pair[1].near(end, tolerance) {
				points = append(points, end)
			}
		}
	}
	chord := d.B.Sub(d.A).unit()
	side := func(t float64) float64 {
		p, _ := c.At(t)
		_, offset := d.foot(p)
		return chord.Cross(offset)
	}
	steps := 16
	if c.Straight() && d.Straight() {
		steps = 1
	}
	// Only the stretch of c that is level with d can cross it.
	from, to := c.From, c.To
	for k := range 2 {
		if steps > 1 && c.high(k)-c.low(k) > tolerance {
			part := c.between(from, to)
			from, to = part.where(k, d.low(k)-4*tolerance, 0), part.where(k, d.high(k)+4*tolerance, 0)
		}
	}
	ends := points
	for _, t := range roots(side, from, to, steps, tolerance) {
		p, _ := c.At(t)
		// Next to an end at which the curves are tangent, a root is only noise.
		sameContact := func(end Point) bool {
			between := p.Plus(0.5, end.Sub(p))
			return c.near(between, tolerance) && d.near(between, tolerance)
		}
		if d.near(p, tolerance) && !slices.ContainsFunc(ends, sameContact) {
			points = append(points, p)
		}
	}
	return points
}

// roots returns where f passes from beyond tolerance on one side of zero to
// beyond it on the other. Curves that only touch or coincide have none.
func roots(f func(float64) float64, from, to float64, steps int, tolerance float64) (found []float64) {
	type sample struct{ t, value float64 }
	samples := make([]sample, steps+1, steps+4)
	for i := range samples {
		t := from + (to-from)*float64(i)/float64(steps)
		samples[i] = sample{t, f(t)}
	}
	// Two close roots can hide between samples, around an extremum of f.
	for i := 0; i <= steps && steps > 1; i++ {
		before, after := samples[max(i-1, 0)], samples[min(i+1, steps)]
		here, sign := samples[i].value, math.Copysign(1, before.value+after.value)
		rise := sign * (before.value + after.value - 2*here)
		if sign*here <= min(sign*before.value, sign*after.value) && rise > tolerance && sign*here < rise {
			t := Minimum(func(t float64) float64 { return sign * f(t) }, before.t, after.t, 30)
			samples = append(samples, sample{t, f(t)})
		}
	}
	samples = slices.DeleteFunc(samples, func(s sample) bool { return math.Abs(s.value) <= tolerance })
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.t, b.t) })
	for i := 1; i < len(samples); i++ {
		a, b := samples[i-1], samples[i]
		if (a.value < 0) == (b.value < 0) {
			continue
		}
		for iteration := 0; steps > 1 && iteration < 30; iteration++ {
			middle := sample{t: (a.t + b.t) / 2}
			if middle.value = f(middle.t); (middle.value < 0) == (a.value < 0) {
				a = middle
			} else {
				b = middle
			}
		}
		found = append(found, a.t+(b.t-a.t)*a.value/(a.value-b.value))
	}
	return found
}

// Minimum finds a local minimum of f by some steps of golden-section search.
func Minimum(f func(float64) float64, a, b float64, steps int) float64 {
	const ratio = math.Phi - 1
	s, t := b-ratio*(b-a), a+ratio*(b-a)
	fs, ft := f(s), f(t)
	for range steps {
		if fs < ft {
			b, t, ft = t, s, fs
			s = b - ratio*(b-a)
			fs = f(s)
		} else {
			a, s, fs = s, t, ft
			t = a + ratio*(b-a)
			ft = f(t)
		}
	}
	return (a + b) / 2
}

// Arrange cuts the curves where they meet, so that none crosses another.
func Arrange(curves []Curve, tolerance float64) (parts []Curve) {
	cuts := make([][]cut, len(curves))
	Contacts(curves, tolerance, func(i, j int, p Point) bool {
		for _, k := range [...]int{i, j} {
			t, _ := curves[k].foot(p)
			cuts[k] = append(cuts[k], cut{t, p})
		}
		return true
	})
	for i := range curves {
		parts = append(parts, curves[i].split(cuts[i], 2*tolerance)...)
	}
	return parts
}
