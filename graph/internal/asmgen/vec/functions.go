package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const (
	// Adding rounder leaves the nearest integer in the low bits of a double.
	rounder = 1.5 * (1 << 52)
	// Beyond expLimit, exp is zero or infinite; so is exp(-x²/2) beyond tailLimit.
	expLimit  = 800
	tailLimit = 40
	// The three parts of π/2 reduce angles up to angleLimit.
	angleLimit     = 1 << 30
	smallestNormal = 0x1p-1022
	// From smallestIterated on, the residuals of a root do not underflow.
	smallestIterated = 0x1p-900
)

func expm1Ratio(x number) number {
	return series(x, func(n float64) (_, _ float64) { return 1, n + 1 })
}

// These are sin(x)/x, cos(x) and erf(x)/x as functions of x².
func sinRatio(square number) number {
	return series(square, func(n float64) (_, _ float64) { return -1, 2 * n * (2*n + 1) })
}

func cosOfSquare(square number) number {
	return series(square, func(n float64) (_, _ float64) { return -1, 2 * n * (2*n - 1) })
}

func erfRatio(square number) number {
	sum := series(square, func(n float64) (_, _ float64) { return 1 - 2*n, n * (2*n + 1) })
	return quotient(times(exact(2), sum), exact(0).Sqrt(exactPi))
}

var (
	ln2          = split(exactLn2, 36, 2)
	halfPi       = split(quotient(exactPi, exact(2)), 53, 3)
	expm1Narrow  = polynomial(expm1Ratio, -math.Ln2/32, math.Ln2/32, 5)
	expm1Wide    = polynomial(expm1Ratio, -math.Ln2/2, math.Ln2/2, 10)
	sinSeries    = polynomial(sinRatio, 0, 0.62, 6)
	cosSeries    = polynomial(cosOfSquare, 0, 0.62, 7)
	erfSeries    = polynomial(erfRatio, 0, 1, 11)
	logSeries    = polynomial(atanhRatio, 0, 0.0295, 7)
	log1pSeries  = polynomial(atanhRatio, 0, 1.0/9, 10)
	tailP, tailQ = rational(scaledTail, tailNodes(), 10)
)

// tailNodes crowd towards zero, where the tail bends most.
func tailNodes() []float64 {
	const knee = 4.0
	nodes := chebyshev(0, tailLimit/(tailLimit+knee), 20)
	for i, t := range nodes {
		nodes[i] = knee * t / (1 - t)
	}
	return nodes
}

// iteratedRoot doubles the 14 bits of the processor's estimate twice. A last correction
// leaves an error of 2^-80 before the one rounding.
func (g group) iteratedRoot(x vector) vector {
	estimate := g.each(func(i int) operand.Op {
		r := g.register()
		build.VRSQRT14PD(x[i], r)
		return r
	})
	half := g.constant(0.5)
	root, slope := g.mul(x, estimate), g.mul(estimate, half)
	miss := g.subMul(g.clone(half), root, slope)
	g.addMul(root, root, miss)
	g.addMul(slope, slope, miss)
	g.addMul(root, g.subMul(g.clone(x), root, root), slope)
	return g.mulAdd(g.subMul(x, root, root), slope, root)
}

// reduce writes x, which it overwrites, as k ln2 + r. It returns k + shift,
// so shift decides to which multiples k is rounded.
func (g group) reduce(x vector, shift float64) (shifted, r vector) {
	shifted = g.addMul(g.clone(g.constant(shift)), x, g.constant(math.Log2E))
	k := g.sub(shifted, g.constant(shift))
	g.subMul(x, k, g.constant(ln2[0]))
	return shifted, g.subMul(x, k, g.constant(ln2[1]))
}

// expSum is exp(x + small) for |x| up to expLimit. It overwrites x, and small
// may be nil.
func (g group) expSum(x, small vector) vector {
	shift, coefficients := rounder+2*1023.0, expm1Wide
	if g.wide() {
		shift, coefficients = rounder/16, expm1Narrow
	}
	shifted, r := g.reduce(x, shift)
	if small != nil {
		r = g.add(r, small)
	}
	p := g.horner(r, append([]float64{1}, coefficients...))
	if g.wide() {
		p = g.mul(p, g.sixteenths(shifted))
		return g.binary(build.VSCALEFPD, p, g.sub(shifted, g.constant(shift)))
	}
	// Two factors make up 2^k, which alone might overflow or be subnormal.
	half := g.shiftRight(shifted, 1)
	p = g.mul(p, g.shiftLeft(half, 52))
	return g.mul(p, g.shiftLeft(g.binary(build.VPSUBQ, shifted, half), 52))
}

// sixteenths looks up 2^(j/16), for j in the low four bits of index.
func (g group) sixteenths(index vector) vector {
	powers := make([]float64, 16)
	for j := range powers {
		powers[j] = rounded(exactExp(times(exactLn2, exact(float64(j)/16))))
	}
	low, high := g.copy(floatTable(powers[:8]...)), g.copy(floatTable(powers[8:]...))
	return g.each(func(i int) operand.Op {
		r := g.copy(index[i])
		build.VPERMI2PD(high, low, r)
		return r
	})
}

func (g group) clampExponent(x vector) vector { return g.atLeast(g.atMost(x, expLimit), -expLimit) }

func (g group) exp(x vector) vector { return g.expSum(g.clampExponent(x), nil) }

// bell is exp(factor a²). The rounding error of the square is kept, since exp
// would magnify it.
func (g group) bell(a vector, factor float64) vector {
	scaled := g.mul(a, g.constant(factor))
	square := g.mul(scaled, a)
	return g.expSum(square, g.mulSub(scaled, a, square))
}

func (g group) scaledTail(a vector) vector { return g.div(g.horner(a, tailP), g.horner(a, tailQ)) }

func (g group) density(bell vector) vector {
	return g.mul(bell, g.constant(1/(math.Sqrt2*math.SqrtPi)))
}

func (g group) normalPDF(x vector) vector {
	return g.density(g.bell(g.atMost(g.abs(x), tailLimit), -0.5))
}

// normalCDF stores the density on its way. It divides first, so that the divider works
// alongside the exponential.
func (g group) normalCDF(x, density vector) vector {
	a := g.atMost(g.abs(x), tailLimit)
	ratio := g.scaledTail(a)
	bell := g.bell(a, -0.5)
	for i, value := range g.density(bell) {
		build.VMOVUPD(value, density[i])
	}
	tail := g.mul(bell, ratio)
	return g.choose(g.signed(x), tail, g.sub(g.constant(1), tail))
}

func (g group) erf(x vector) vector {
	a := g.atMost(g.abs(x), 7)
	tail := g.mul(g.bell(a, -1), g.scaledTail(g.mul(a, g.constant(math.Sqrt2))))
	far := g.mulAdd(tail, g.constant(-2), g.constant(1))
	near := g.mul(a, g.horner(g.mul(a, a), erfSeries))
	return g.or(g.choose(g.compare(a, less, g.constant(1)), near, far), g.sign(x))
}

// tanh is e/(e+2) with e = expm1(2|x|), which does not cancel near zero.
func (g group) tanh(x vector) vector {
	a := g.atMost(g.abs(x), 20)
	shifted, r := g.reduce(g.add(a, a), rounder+1023)
	p := g.mul(r, g.horner(r, expm1Wide))
	power := g.shiftLeft(shifted, 52)
	e := g.mulAdd(p, power, g.sub(power, g.constant(1)))
	return g.or(g.div(e, g.add(e, g.constant(2))), g.sign(x))
}

func (g group) sigmoid(x vector) vector {
	e := g.exp(g.xor(x, g.bits(signBit)))
	one := g.constant(1)
	return g.div(one, g.add(e, one))
}

// softplus uses log(1+e) = 2 atanh(e/(2+e)).
func (g group) softplus(x vector) vector {
	e := g.expSum(g.atLeast(g.or(x, g.bits(signBit)), -expLimit), nil)
	twice := g.div(e, g.addMul(g.clone(g.constant(1)), e, g.constant(0.5)))
	s := g.mul(twice, g.constant(0.5))
	return g.mulAdd(g.horner(g.mul(s, s), log1pSeries), twice, g.atLeast(x, 0))
}

// logParts writes a positive normal x as 2^k m with m near 1, and returns k
// and log m = 2 atanh((m-1)/(m+1)).
func (g group) logParts(x vector) (k, logM vector) {
	lowest := math.Float64bits(math.Sqrt2 / 2)
	moved := g.binary(build.VPADDQ, x, g.bits(math.Float64bits(1)-lowest))
	k = g.sub(g.or(g.shiftRight(moved, 52), g.constant(1<<52)), g.constant(1<<52+1023))
	m := g.binary(build.VPADDQ, g.and(moved, g.bits(1<<52-1)), g.bits(lowest))
	one := g.constant(1)
	s := g.div(g.sub(m, one), g.add(m, one))
	p := g.horner(g.mul(s, s), logSeries)
	return k, g.mul(g.add(s, s), p)
}

// log takes positive normal numbers.
func (g group) log(x vector) vector {
	k, sum := g.logParts(x)
	g.addMul(sum, k, g.constant(ln2[1]))
	return g.addMul(sum, k, g.constant(ln2[0]))
}

// pow takes positive normal x. It carries log x and its product with y in two
// doubles each, since exp would magnify their rounding errors.
func (g group) pow(x vector, y operand.Mem) vector {
	k, rest := g.logParts(x)
	g.addMul(rest, k, g.constant(ln2[1]))
	whole := g.mul(k, g.constant(ln2[0]))
	high := g.add(whole, rest)
	low := g.add(g.sub(whole, high), rest)
	exponent := g.same(g.broadcast(y))
	product := g.mul(high, exponent)
	small := g.addMul(g.mulSub(high, exponent, product), low, exponent)
	return g.expSum(g.clampExponent(product), small)
}

// sine is sin(x + quarters π/2) for |x| up to angleLimit.
func (g group) sine(x vector, quarters float64) vector {
	shifted := g.addMul(g.clone(g.constant(rounder)), x, g.constant(2/math.Pi))
	k := g.sub(shifted, g.constant(rounder))
	for _, part := range halfPi {
		g.subMul(x, k, g.constant(part))
	}
	quadrant := g.add(shifted, g.constant(quarters))
	square := g.mul(x, x)
	sin, cos := g.mul(x, g.horner(square, sinSeries)), g.horner(square, cosSeries)
	value := g.choose(g.signed(g.shiftLeft(quadrant, 63)), cos, sin)
	return g.xor(value, g.sign(g.shiftLeft(quadrant, 62)))
}
