package elementary

import "math"

// Beyond expLimit, exp is zero or infinite.
const expLimit = 800

// reduce writes x as k ln2 + rest, and returns k + shift.
func (r *Recipe) reduce(x Value, shift float64) (shifted, rest Value) {
	k, shifted := r.nearest(x, math.Log2E, shift)
	for _, part := range ln2Parts {
		x = r.mulSubFrom(k, r.Constant(part), x)
	}
	return shifted, x
}

// power is the power of two that has the low bits as its exponent.
func (r *Recipe) power(bits Value) Value { return r.step(ShiftLeft, exponentBit, bits) }

// expLess is the exponential of x less some small corrections, for |x| up to expLimit.
func (r *Recipe) expLess(x Value, small ...Value) Value {
	shift := rounder + 2*exponentBias
	if r.avx512 {
		shift = rounder / 16
	}
	shifted, rest := r.reduce(x, shift)
	for _, s := range small {
		rest = r.sub(rest, s)
	}
	if r.avx512 {
		p := r.mul(r.horner(rest, narrowExpSeries), r.Apply(Sixteenth, shifted))
		return r.Apply(Scale, p, r.sub(shifted, r.Constant(shift)))
	}
	p := r.horner(rest, expSeries)
	// Two factors make up 2^k, which alone might overflow or be subnormal.
	half := r.step(ShiftRight, 1, shifted)
	other := r.Apply(SubBits, shifted, half)
	return r.mul(r.mul(p, r.power(half)), r.power(other))
}

func (r *Recipe) clamp(x Value) Value { return r.atLeast(r.atMost(x, expLimit), -expLimit) }

func (r *Recipe) exp(x Value) Value { return r.expLess(r.clamp(x)) }

func (r *Recipe) decay(x Value) Value {
	if x = r.atLeast(x, -expLimit); r.avx512 {
		return r.expLess(x)
	}
	shifted, rest := r.reduce(x, rounder+exponentBias+lift)
	return r.lowered(rest, 1, shifted)
}

// With an exponent up to 0, a power of two that is raised by lift is always normal.
const lift = 256

// lowered is exp(factor rest) times the power of two that bits holds, less the lift.
func (r *Recipe) lowered(rest Value, factor float64, bits Value) Value {
	series := make([]float64, len(expSeries))
	for i, c := range expSeries {
		series[i] = math.Ldexp(c*math.Pow(factor, float64(i)), -lift)
	}
	return r.mul(r.horner(rest, series), r.power(bits))
}

// bell is exp(factor a²), for a factor of -1 or -1/2 and an exponent down to -expLimit. It
// avoids the rounding error of the square, which exp would magnify.
func (r *Recipe) bell(a Value, factor float64) Value {
	if r.avx512 {
		scaled := r.mul(a, r.Constant(factor))
		square := r.mul(scaled, a)
		return r.expLess(square, r.mulSubFrom(scaled, a, square))
	}
	k, bits := r.nearest(r.mul(a, a), factor*math.Log2E, rounder+exponentBias+lift)
	rest := r.mulAdd(a, a, r.mul(k, r.Constant(-ln2Parts[0]/factor)))
	return r.lowered(r.mulAdd(k, r.Constant(-ln2Parts[1]/factor), rest), factor, bits)
}

func (r *Recipe) scaledTail(a Value) Value {
	return r.div(r.horner(a, tailAbove), r.horner(a, tailBelow))
}

func (r *Recipe) density(bell Value) Value {
	return r.mul(bell, r.Constant(1/(math.Sqrt2*math.SqrtPi)))
}

func (r *Recipe) normalPDF(x Value) Value {
	return r.density(r.bell(r.atMost(r.Abs(x), tailLimit), -0.5))
}

// normalCDF divides first, so that the divider works alongside the exponential.
func (r *Recipe) normalCDF(x Value) Value {
	a := r.atMost(r.Abs(x), tailLimit)
	ratio := r.scaledTail(a)
	bell := r.bell(a, -0.5)
	r.Apply(Store, r.density(bell))
	tail := r.mul(bell, ratio)
	return r.Apply(BySign, x, tail, r.sub(r.Constant(1), tail))
}

func (r *Recipe) erf(x Value) Value {
	a := r.atMost(r.Abs(x), 7)
	tail := r.mul(r.scaledTail(r.mul(a, r.Constant(math.Sqrt2))), r.bell(a, -1))
	far := r.mulAdd(tail, r.Constant(-2), r.Constant(1))
	near := r.mul(a, r.horner(r.mul(a, a), erfSeries))
	return r.Apply(Or, r.Apply(Choose, r.Apply(Less, a, r.Constant(1)), near, far), r.sign(x))
}

// tanh is e/(e+2) with e = expm1(2|x|), which does not cancel near zero.
func (r *Recipe) tanh(x Value) Value {
	a := r.atMost(r.Abs(x), 20)
	shifted, rest := r.reduce(r.add(a, a), rounder+exponentBias)
	p := r.mul(rest, r.horner(rest, expSeries[1:]))
	power := r.power(shifted)
	e := r.mulAdd(p, power, r.sub(power, r.Constant(1)))
	return r.Apply(Or, r.div(e, r.add(e, r.Constant(2))), r.sign(x))
}

func (r *Recipe) sigmoid(x Value) Value {
	e, one := r.exp(r.Apply(Xor, x, r.bits(signBit))), r.Constant(1)
	return r.div(one, r.add(e, one))
}

// softplus uses log(1+e) = 2 atanh(e/(2+e)).
func (r *Recipe) softplus(x Value) Value {
	e, half := r.decay(r.Apply(Or, x, r.bits(signBit))), r.Constant(0.5)
	twice := r.div(e, r.mulAdd(e, half, r.Constant(1)))
	s := r.mul(twice, half)
	return r.mulAdd(r.horner(r.mul(s, s), log1pSeries), twice, r.atLeast(x, 0))
}
