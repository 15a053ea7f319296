package elementary

import "math"

const smallestNormal = 0x1p-1022

func (r *Recipe) positive(x Value) Value { return r.within(x, smallestNormal, math.Inf(1)) }

// raisable marks an x that is positive or zero, with an exponent that is not absurd.
func (r *Recipe) raisable(x Value) Value {
	exponent := r.within(r.Abs(r.Operand(0)), smallestNormal, 1<<32)
	return r.Apply(Both, r.Apply(Either, r.positive(x), r.Apply(Equal, x, r.Constant(0))), exponent)
}

// logParts writes a positive normal x as 2^k m with m near 1. It returns k, and the logarithm
// less k times the first part of ln2. That takes log m = 2 atanh((m-1)/(m+1)).
func (r *Recipe) logParts(x Value) (k, rest Value) {
	const integers = 1 << exponentBit // from here on, the last bit of a double is 1
	lowest := math.Float64bits(math.Sqrt2 / 2)
	moved := r.Apply(AddBits, x, r.bits(math.Float64bits(1)-lowest))
	k = r.Apply(Or, r.step(ShiftRight, exponentBit, moved), r.Constant(integers))
	k = r.sub(k, r.Constant(integers+exponentBias))
	m := r.Apply(AddBits, r.Apply(And, moved, r.bits(1<<exponentBit-1)), r.bits(lowest))
	one := r.Constant(1)
	s := r.div(r.sub(m, one), r.add(m, one))
	p := r.horner(r.mul(s, s), logSeries)
	logM := r.mul(r.add(s, s), p)
	return k, r.mulAdd(k, r.Constant(ln2Parts[1]), logM)
}

func (r *Recipe) log(x Value) Value {
	k, rest := r.logParts(x)
	return r.mulAdd(k, r.Constant(ln2Parts[0]), rest)
}

// pow carries log x and its product with y in two doubles each, since exp would magnify
// their rounding errors.
func (r *Recipe) pow(x Value) Value {
	k, rest := r.logParts(x)
	whole := r.mul(k, r.Constant(ln2Parts[0]))
	high := r.add(whole, rest)
	low := r.add(r.sub(whole, high), rest)
	y := r.Operand(0)
	product := r.mul(high, y)
	excess := r.mulSubFrom(low, y, r.mulSubFrom(high, y, product))
	power := r.expLess(r.clamp(product), excess)
	return r.Apply(Choose, r.Apply(Equal, x, r.Constant(0)), r.powerOfZero(x, y), power)
}

// powerOfZero is in the formula because an activation such as max(t,0)^2.5 meets it in most rows.
func (r *Recipe) powerOfZero(x, y Value) Value {
	size := r.Apply(BySign, y, r.Constant(math.Inf(1)), r.Constant(0))
	nearest, shifted := r.nearest(y, 1, rounder)
	odd := r.Apply(Choose, r.Apply(Equal, nearest, y), r.step(ShiftLeft, 63, shifted), r.Constant(0))
	return r.Apply(Or, r.Apply(And, x, odd), size)
}
