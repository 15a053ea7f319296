package piece

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/losses"
)

// Polynomials are the products of Legendre polynomials, in the order of losses.MultiIndices. Each
// has a mean square of one on the reference cell.
type Polynomials struct{}

// MaxDegree keeps Gauss rules below 26 points, for which gonum has wrong weights.
func (Polynomials) MaxDegree() int { return 22 }

// Tabulate implements Family.
func (Polynomials) Tabulate(inputs, degree int, derivatives [][]int, points []float64) *mat.Dense {
	count, order := len(points)/inputs, 0
	for _, index := range derivatives {
		order = max(order, Order(index))
	}
	factors := make([][]float64, inputs)
	for k := range factors {
		factors[k] = legendre(degree, order, points[k*count:][:count])
	}
	exponents := Exponents(inputs, degree)
	table := mat.NewDense(len(exponents), len(derivatives)*count, nil)
	for i, exponent := range exponents {
		for j, index := range derivatives {
			row := table.RawRowView(i)[j*count:][:count]
			for k, n := range exponent {
				at := n
				if k < len(index) {
					at += index[k] * (degree + 1)
				}
				if factor := factors[k][at*count:][:count]; k == 0 {
					copy(row, factor)
				} else if at > 0 {
					floats.Mul(row, factor)
				}
			}
		}
	}
	return table
}

var exponents sync.Map

// Exponents is losses.MultiIndices, shared between callers.
func Exponents(inputs, degree int) [][]int {
	known, ok := exponents.Load([2]int{inputs, degree})
	if !ok {
		known, _ = exponents.LoadOrStore([2]int{inputs, degree}, losses.MultiIndices(inputs, degree))
	}
	return known.([][]int)
}

// legendre has derivative d of polynomial n in row d (degree + 1) + n.
func legendre(degree, order int, x []float64) []float64 {
	count := len(x)
	table := make([]float64, (order+1)*(degree+1)*count)
	row := func(d, n int) []float64 { return table[(d*(degree+1)+n)*count:][:count] }
	floats.AddConst(1, row(0, 0))
	// With b = coupling, x P_n = b(n+1) P_(n+1) + b(n) P_(n-1).
	coupling := func(n int) float64 { return float64(n) / math.Sqrt(math.Abs(float64(4*n*n-1))) }
	for d := 0; d <= order; d++ {
		for n := range degree {
			next := row(d, n+1)
			floats.MulTo(next, x, row(d, n))
			if n > 0 {
				floats.AddScaled(next, -coupling(n), row(d, n-1))
			}
			if d > 0 {
				floats.AddScaled(next, float64(d), row(d-1, n))
			}
			floats.Scale(1/coupling(n+1), next)
		}
	}
	return table
}
