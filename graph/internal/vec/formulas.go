package vec

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/native"
)

// formulas writes functions into a translated loop. The generator of the assembly fits
// their coefficients.
type formulas struct{ *native.Body }

const (
	signBit = 1 << 63
	// Adding rounder leaves the nearest integer in the low bits of a double.
	rounder = 1.5 * (1 << 52)
	// A double's exponent starts at bit exponentBit, and is stored plus exponentBias.
	exponentBit, exponentBias = 52, 1023
)

func (f formulas) add(a, b native.Value) native.Value { return f.Apply(native.Add, a, b) }
func (f formulas) sub(a, b native.Value) native.Value { return f.Apply(native.Sub, a, b) }
func (f formulas) mul(a, b native.Value) native.Value { return f.Apply(native.Mul, a, b) }
func (f formulas) div(a, b native.Value) native.Value { return f.Apply(native.Div, a, b) }
func (f formulas) and(a, b native.Value) native.Value { return f.Apply(native.And, a, b) }

func (f formulas) mulAdd(a, b, c native.Value) native.Value { return f.Apply(native.MulAdd, a, b, c) }

func (f formulas) abs(x native.Value) native.Value { return f.and(x, f.Bits(signBit-1)) }

// atMost and atLeast keep NaN.
func (f formulas) atMost(x native.Value, bound float64) native.Value {
	return f.Apply(native.Min, f.Constant(bound), x)
}

func (f formulas) atLeast(x native.Value, bound float64) native.Value {
	return f.Apply(native.Max, f.Constant(bound), x)
}

// horner evaluates a polynomial whose constant term comes first.
func (f formulas) horner(x native.Value, coefficients []float64) native.Value {
	p := f.Constant(coefficients[len(coefficients)-1])
	for _, c := range slices.Backward(coefficients[:len(coefficients)-1]) {
		p = f.mulAdd(p, x, f.Constant(c))
	}
	return p
}

// nearest rounds x times a factor to the integer k, and returns k + bias as bits too.
func (f formulas) nearest(x native.Value, factor, bias float64) (k, bits native.Value) {
	shift := f.Constant(rounder + bias)
	bits = f.mulAdd(x, f.Constant(factor), shift)
	return f.sub(bits, shift), bits
}

// reduce writes x as k ln2 + r, and returns k + bias as bits.
func (f formulas) reduce(x native.Value, bias float64) (bits, r native.Value) {
	k, bits := f.nearest(x, math.Log2E, bias)
	for _, part := range ln2Parts {
		x = f.Apply(native.MulSubFrom, k, f.Constant(part), x)
	}
	return bits, x
}

// power is the power of two that has the low bits as its exponent.
func (f formulas) power(bits native.Value) native.Value {
	return f.Apply(native.ShiftLeft(exponentBit), bits)
}

// decay is exp for an argument that is not positive.
func (f formulas) decay(x native.Value) native.Value {
	bits, r := f.reduce(f.atLeast(x, -expLimit), exponentBias+lift)
	return f.lowered(r, 1, bits)
}

// With an exponent up to 0, a power of two that is raised by lift is always normal.
const lift = 256

// lowered is exp(factor r) times the power of two that bits holds, less the lift.
func (f formulas) lowered(r native.Value, factor float64, bits native.Value) native.Value {
	series := make([]float64, len(expSeries))
	for i, c := range expSeries {
		series[i] = math.Ldexp(c*math.Pow(factor, float64(i)), -lift)
	}
	return f.mul(f.horner(r, series), f.power(bits))
}

func (f formulas) exp(x native.Value) native.Value {
	bits, r := f.reduce(f.atLeast(f.atMost(x, expLimit), -expLimit), 2*exponentBias)
	p := f.horner(r, expSeries)
	// Two factors make up 2^k, which alone might overflow or be subnormal.
	half := f.Apply(native.ShiftRight(1), bits)
	other := f.Apply(native.SubBits, bits, half)
	return f.mul(f.mul(p, f.power(half)), f.power(other))
}

// bell is exp(-a²/2) for a up to tailLimit. The square is reduced before it is rounded,
// since exp would magnify that error.
func (f formulas) bell(a native.Value) native.Value {
	k, bits := f.nearest(f.mul(a, a), -math.Log2E/2, exponentBias+lift)
	rest := f.mulAdd(k, f.Constant(2*ln2Parts[1]), f.mulAdd(a, a, f.mul(k, f.Constant(2*ln2Parts[0]))))
	return f.lowered(rest, -0.5, bits)
}

func (f formulas) density(bell native.Value) native.Value {
	return f.mul(bell, f.Constant(1/(math.Sqrt2*math.SqrtPi)))
}

func (f formulas) normalPDF(x native.Value) native.Value {
	return f.density(f.bell(f.atMost(f.abs(x), tailLimit)))
}

// normalCDF divides first, so that the divider works alongside the exponential.
func (f formulas) normalCDF(x native.Value) (mass, density native.Value) {
	a := f.atMost(f.abs(x), tailLimit)
	ratio := f.div(f.horner(a, tailAbove), f.horner(a, tailBelow))
	bell := f.bell(a)
	tail := f.mul(bell, ratio)
	return f.Apply(native.Choose, x, tail, f.sub(f.Constant(1), tail)), f.density(bell)
}

// tanh is e/(e+2) with e = expm1(2|x|), which does not cancel near zero.
func (f formulas) tanh(x native.Value) native.Value {
	a := f.atMost(f.abs(x), 20)
	bits, r := f.reduce(f.add(a, a), exponentBias)
	p := f.mul(r, f.horner(r, expSeries[1:]))
	power := f.power(bits)
	e := f.mulAdd(p, power, f.sub(power, f.Constant(1)))
	return f.Apply(native.Or, f.div(e, f.add(e, f.Constant(2))), f.and(x, f.Bits(signBit)))
}

func (f formulas) sigmoid(x native.Value) native.Value {
	e, one := f.exp(f.Apply(native.Xor, x, f.Bits(signBit))), f.Constant(1)
	return f.div(one, f.add(e, one))
}

// softplus uses log(1+e) = 2 atanh(e/(2+e)).
func (f formulas) softplus(x native.Value) native.Value {
	e, half := f.decay(f.Apply(native.Or, x, f.Bits(signBit))), f.Constant(0.5)
	twice := f.div(e, f.mulAdd(e, half, f.Constant(1)))
	s := f.mul(twice, half)
	return f.mulAdd(f.horner(f.mul(s, s), log1pSeries), twice, f.atLeast(x, 0))
}
