package piece

import (
	"math"
	"slices"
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

// factors holds each axis's Legendre polynomials and their derivatives at some points.
type factors struct {
	rows          [][]float64
	degree, count int
}

func newFactors(inputs, degree int, derivatives [][]int, points []float64) factors {
	f, order := factors{degree: degree, count: len(points) / inputs}, 0
	for _, index := range derivatives {
		order = max(order, Order(index))
	}
	for k := range inputs {
		f.rows = append(f.rows, legendre(degree, order, points[k*f.count:][:f.count]))
	}
	return f
}

// of returns polynomial n of an axis, under that axis's part of a derivative.
func (f factors) of(axis, n int, derivative []int) []float64 {
	if axis < len(derivative) {
		n += derivative[axis] * (f.degree + 1)
	}
	return f.rows[axis][n*f.count:][:f.count]
}

// Tabulate implements Family.
func (Polynomials) Tabulate(inputs, degree int, derivatives [][]int, points []float64) *mat.Dense {
	f, exponents := newFactors(inputs, degree, derivatives, points), Exponents(inputs, degree)
	table := mat.NewDense(len(exponents), len(derivatives)*f.count, nil)
	for i, exponent := range exponents {
		for j, index := range derivatives {
			row := table.RawRowView(i)[j*f.count:][:f.count]
			copy(row, f.of(0, exponent[0], index))
			for k := 1; k < inputs; k++ {
				floats.Mul(row, f.of(k, exponent[k], index))
			}
		}
	}
	return table
}

// sum adds to each row of dst the polynomial with that row's coefficients. It sums along the first
// axis before it multiplies by the others, and needs no table.
func (Polynomials) sum(dst *mat.Dense, inputs, degree int, derivatives [][]int, points []float64, coefficients [][]float64) {
	f, exponents := newFactors(inputs, degree, derivatives, points), Exponents(inputs, degree)
	line := make([]float64, f.count)
	for _, members := range lines(inputs, degree) {
		for c, own := range coefficients {
			for j := 0; j < len(derivatives) && members[0] < len(own); j++ {
				clear(line)
				for n, i := range members {
					if i < len(own) {
						floats.AddScaled(line, own[i], f.of(0, n, derivatives[j]))
					}
				}
				for k := 1; k < inputs; k++ {
					floats.Mul(line, f.of(k, exponents[members[0]][k], derivatives[j]))
				}
				floats.Add(dst.RawRowView(c)[j*f.count:][:f.count], line)
			}
		}
	}
}

var knownLines sync.Map

// lines groups the polynomials that differ only in their degree along the first axis, which rises.
func lines(inputs, degree int) [][]int {
	if known, ok := knownLines.Load([2]int{inputs, degree}); ok {
		return known.([][]int)
	}
	var all [][]int
	exponents := Exponents(inputs, degree)
	for i, exponent := range exponents {
		at := slices.IndexFunc(all, func(line []int) bool { return slices.Equal(exponents[line[0]][1:], exponent[1:]) })
		if at < 0 {
			at, all = len(all), append(all, nil)
		}
		all[at] = append(all[at], i)
	}
	knownLines.Store([2]int{inputs, degree}, all)
	return all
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
