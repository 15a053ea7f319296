package main

import (
	"math"
	"math/big"
)

// precision is enough for the normal tail at 40, where 1,150 bits cancel.
const precision = 1600

type number = *big.Float

func exact(x float64) number      { return new(big.Float).SetPrec(precision).SetFloat64(x) }
func plus(a, b number) number     { return exact(0).Add(a, b) }
func minus(a, b number) number    { return exact(0).Sub(a, b) }
func times(a, b number) number    { return exact(0).Mul(a, b) }
func quotient(a, b number) number { return exact(0).Quo(a, b) }

func rounded(x number) float64 {
	f, _ := x.Float64()
	return f
}

// series sums 1 + t1 + t2 + ..., where t(n) = t(n-1) x above/below.
func series(x number, ratio func(n float64) (above, below float64)) number {
	sum, term := exact(1), exact(1)
	for n := 1.0; term.Sign() != 0 && term.MantExp(nil) > sum.MantExp(nil)-precision; n++ {
		above, below := ratio(n)
		term = quotient(times(times(term, x), exact(above)), exact(below))
		sum = plus(sum, term)
	}
	return sum
}

func exactExp(x number) number { return series(x, func(n float64) (_, _ float64) { return 1, n }) }

// atanhRatio is atanh(s)/s as a function of s².
func atanhRatio(square number) number {
	return series(square, func(n float64) (_, _ float64) { return 2*n - 1, 2*n + 1 })
}

var (
	exactLn2 = times(quotient(exact(2), exact(3)), atanhRatio(quotient(exact(1), exact(9))))
	exactPi  = times(exact(2), series(exact(1), func(n float64) (_, _ float64) { return n, 2*n + 1 }))
)

// scaledTail is exp(a²/2) times the mass of the normal distribution beyond a.
func scaledTail(a number) number {
	square := times(a, a)
	inner := times(a, series(square, func(n float64) (_, _ float64) { return 1, 2*n + 1 }))
	half := quotient(exactExp(quotient(square, exact(2))), exact(2))
	return minus(half, quotient(inner, exact(0).Sqrt(times(exact(2), exactPi))))
}

// split writes x as a sum of positive doubles, the first with so many bits.
func split(x number, bits uint, count int) []float64 {
	parts := make([]float64, count)
	for i := range parts {
		parts[i] = rounded(new(big.Float).SetMode(big.ToZero).SetPrec(bits).Set(x))
		x, bits = minus(x, exact(parts[i])), 53
	}
	return parts
}

// chebyshev returns Chebyshev nodes, stretched to include both ends.
func chebyshev(low, high float64, count int) []float64 {
	nodes := make([]float64, count)
	step := math.Pi / float64(count)
	for i := range nodes {
		nodes[i] = low + (high-low)*(1-math.Cos((float64(i)+0.5)*step)/math.Cos(step/2))/2
	}
	return nodes
}

// rational interpolates f at the nodes by a quotient of polynomials. The
// denominator has the given degree and the constant term 1.
func rational(f func(number) number, nodes []float64, degree int) (above, below []float64) {
	terms := len(nodes) - degree
	system := make([][]number, len(nodes))
	for i, node := range nodes {
		x := exact(node)
		y := f(x)
		for power := exact(1); len(system[i]) < terms; power = times(power, x) {
			system[i] = append(system[i], power)
		}
		for power := times(y, exact(-node)); len(system[i]) < len(nodes); power = times(power, x) {
			system[i] = append(system[i], power)
		}
		system[i] = append(system[i], y)
	}
	solution := solve(system)
	return solution[:terms], append([]float64{1}, solution[terms:]...)
}

func polynomial(f func(number) number, low, high float64, degree int) []float64 {
	coefficients, _ := rational(f, chebyshev(low, high, degree+1), 0)
	return coefficients
}

// solve takes the right-hand side as the last column. At this precision it
// needs no pivoting.
func solve(system [][]number) []float64 {
	for i, pivot := range system {
		for r, row := range system {
			factor := quotient(row[i], pivot[i])
			for c := i; c < len(row) && r != i; c++ {
				row[c] = minus(row[c], times(factor, pivot[c]))
			}
		}
	}
	solution := make([]float64, len(system))
	for i, row := range system {
		solution[i] = rounded(quotient(row[len(system)], row[i]))
	}
	return solution
}
