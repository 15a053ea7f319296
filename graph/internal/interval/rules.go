package interval

import (
	"math"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// enclose returns the range of an operation on one or two ranges, and those of its
// derivatives in each. They are unbounded across a jump.
func enclose(op ir.Op, p float64, a, b Interval) (value, da, db Interval) {
	switch op {
	case ir.Add:
		return a.add(b), one, one
	case ir.Sub:
		return a.sub(b), one, one.neg()
	case ir.Mul, ir.MulZero:
		return a.mul(b), b, a
	case ir.Div:
		inverse := b.inverse()
		value = a.mul(inverse)
		return value, inverse, value.mul(inverse).neg()
	case ir.Less:
		return decide(a.Hi < b.Lo, a.Lo >= b.Hi)
	case ir.LessEqual:
		return decide(a.Hi <= b.Lo, a.Lo > b.Hi)
	case ir.Equal:
		return decide(a == b && a.Width() == 0, a.Hi < b.Lo || a.Lo > b.Hi)
	case ir.Atan2:
		value, jumps := angle(a, b)
		if jumps {
			return value, entire, entire
		}
		inverse := a.square().add(b.square()).inverse()
		return value, b.mul(inverse), a.mul(inverse).neg()
	default:
		value, da = encloseFunction(op, p, a)
		return value, da, zero
	}
}

func decide(always, never bool) (value, da, db Interval) {
	switch {
	case always:
		return one, zero, zero
	case never:
		return zero, zero, zero
	default:
		return Interval{0, 1}, entire, entire
	}
}

func encloseFunction(op ir.Op, p float64, a Interval) (value, slope Interval) {
	monotone := func(op ir.Op, a Interval) Interval {
		return between(ir.Scalar(op, nil, a.Lo, 0, 0), ir.Scalar(op, nil, a.Hi, 0, 0))
	}
	switch op {
	case ir.Pow:
		if p < 0 && a.straddles() {
			return a.pow(p), entire
		}
		return a.pow(p), a.pow(p - 1).scale(p)
	case ir.Abs:
		if a.straddles() {
			return a.abs(), Interval{-1, 1}
		}
		return a.abs(), point(math.Copysign(1, a.Lo+a.Hi))
	case ir.Floor:
		if value = monotone(op, a); value.Width() > 0 {
			return value, entire
		}
		return value, zero
	case ir.Sqrt:
		value = monotone(op, a.clamp(0, inf))
		return value, value.inverse().scale(0.5)
	case ir.Log:
		a = a.clamp(0, inf)
		return monotone(op, a), a.inverse()
	case ir.Sin:
		return a.sin(), a.cos()
	case ir.Cos:
		return a.cos(), a.sin().neg()
	case ir.Asin, ir.Acos:
		a = a.clamp(-1, 1)
		if slope = one.sub(a.square()).pow(-0.5); op == ir.Acos {
			slope = slope.neg()
		}
		return monotone(op, a), slope
	case ir.NormalPDF:
		value = monotone(op, a.abs())
		return value, a.mul(value).neg()
	}
	switch value = monotone(op, a); op {
	case ir.Exp:
		slope = value
	case ir.Tanh:
		slope = a.abs().through(math.Cosh).square().inverse()
	case ir.Sigmoid:
		slope = a.abs().scale(0.5).through(math.Cosh).square().inverse().scale(0.25)
	case ir.Erf:
		slope = a.square().neg().through(math.Exp).scale(2 / math.SqrtPi)
	case ir.Atan:
		slope = one.add(a.square()).inverse()
	case ir.Sinh:
		slope = a.abs().through(math.Cosh)
	case ir.NormalCDF:
		slope = monotone(ir.NormalPDF, a.abs())
	case ir.Softplus:
		slope = monotone(ir.Sigmoid, a)
	default:
		return entire, entire
	}
	return value, slope
}

// resolved reports whether n Gauss points along a line are close enough for a function
// whose operand runs through a range. That takes about one point for each unit of the
// distance to the function's nearest complex pole, or for each factor of e^3 by which it
// grows. Roots, logarithms and real poles have no scale of their own, and so cannot hide.
func resolved(op ir.Op, p float64, a Interval, n float64) bool {
	const growth = 3
	ratio := a.Largest() / a.Least()
	switch op {
	case ir.Exp, ir.Sinh:
		return a.Width() <= growth*n
	case ir.Sin, ir.Cos, ir.Sigmoid, ir.Softplus:
		return a.Width() <= 2*n
	case ir.Tanh, ir.Erf, ir.NormalCDF, ir.NormalPDF:
		return a.Width() <= n
	case ir.Atan:
		return a.Width() <= n*max(1, a.Least())
	case ir.Div:
		return a.Least() == 0 || ratio <= 1+n*n/4
	case ir.Pow:
		if p < 0 {
			return a.Least() == 0 || ratio <= 1+n*n/4 && -p*math.Log(ratio) <= growth*n
		}
		return p <= 2*n || p*math.Log(ratio) <= growth*n
	default:
		return true
	}
}
