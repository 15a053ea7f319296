package elementary

import "math"

// The three parts of π/2 reduce angles up to angleLimit.
const angleLimit = 1 << 30

func (r *Recipe) reducible(x Value) Value {
	return r.Apply(LessEqual, r.Abs(x), r.Constant(angleLimit))
}

// sine is sin(x + quarters π/2).
func (r *Recipe) sine(x Value, quarters float64) Value {
	k, quadrant := r.nearest(x, 2/math.Pi, rounder)
	for _, part := range halfPiParts {
		x = r.mulSubFrom(k, r.Constant(part), x)
	}
	square := r.mul(x, x)
	sin, cos := r.mul(x, r.horner(square, sinSeries)), r.horner(square, cosSeries)
	if quarters != 0 {
		quadrant = r.add(quadrant, r.Constant(quarters))
	}
	value := r.Apply(BySign, r.step(ShiftLeft, 63, quadrant), cos, sin)
	return r.Apply(Xor, value, r.sign(r.step(ShiftLeft, 62, quadrant)))
}

// moderate marks the points whose coordinates can be added, and the larger one halved, without loss.
func (r *Recipe) moderate(y Value) Value {
	return r.within(r.add(r.Abs(y), r.Abs(r.Operand(0))), 4*smallestNormal, math.Inf(1))
}

// quadrantAngle is the angle of a point (x, y) with neither negative. One division serves
// all cases, by atan(q) = π/4 + atan((q-1)/(q+1)), whose difference is exact from q = 1/2 on.
func (r *Recipe) quadrantAngle(y, x Value) Value {
	steep := r.Apply(Less, x, y)
	low, high := r.Apply(Choose, steep, x, y), r.Apply(Choose, steep, y, x)
	turned := r.Apply(Choose, r.Apply(Less, high, r.add(low, low)), r.Constant(1), r.Constant(0))
	above := r.mulSubFrom(turned, high, low)
	t := r.div(above, r.mulAdd(turned, low, high))
	angle := r.mul(t, r.horner(r.mul(t, t), atanSeries))
	angle = r.mulAdd(turned, r.Constant(math.Pi/4), angle)
	return r.Apply(Choose, steep, r.sub(r.Constant(math.Pi/2), angle), angle)
}

func (r *Recipe) atan2(y Value) Value {
	angle := r.quadrantAngle(r.Abs(y), r.Abs(r.Operand(0)))
	return r.Apply(Or, r.mirrored(r.Operand(0), angle), r.sign(y))
}

func (r *Recipe) atan(x Value) Value {
	const level = 0x1p60 // where the angle has long been π/2
	return r.Apply(Or, r.quadrantAngle(r.atMost(r.Abs(x), level), r.Constant(1)), r.sign(x))
}

// leg is sqrt(1 - x²). The fused product keeps it accurate near the ends.
func (r *Recipe) leg(x Value) Value { return r.Apply(Sqrt, r.mulSubFrom(x, x, r.Constant(1))) }

func (r *Recipe) asin(x Value) Value {
	return r.Apply(Or, r.quadrantAngle(r.Abs(x), r.leg(x)), r.sign(x))
}

func (r *Recipe) acos(x Value) Value { return r.mirrored(x, r.quadrantAngle(r.leg(x), r.Abs(x))) }

// mirrored is π less the angle where x has its sign bit set.
func (r *Recipe) mirrored(x, angle Value) Value {
	return r.Apply(BySign, x, r.sub(r.Constant(math.Pi), angle), angle)
}
