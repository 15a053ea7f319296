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

// Tabulate implements Family.
func (Polynomials) Tabulate(inputs, degree int, derivatives [][]int, points []float64) *mat.Dense {
	count, order := len(points)/inputs, 0
	for _, index := range derivatives {
		order = max(order, Order(index))
	}
	t := Factored{layout: layoutOf(inputs, degree), xi: points, count: count, axes: make([][]float64, inputs)}
	t.tabulate(order)
	table := mat.NewDense(len(t.exponents), len(derivatives)*count, nil)
	for i, exponent := range t.exponents {
		for j, index := range derivatives {
			row, product := table.RawRowView(i)[j*count:][:count], t.factor(0, powerOf(index, 0), exponent[0])
			for k := 1; k < inputs; k++ {
				multiply(row, product, t.factor(k, powerOf(index, k), exponent[k]))
				product = row
			}
			if inputs == 1 {
				copy(row, product)
			}
		}
	}
	return table
}

// layout is the order of the polynomials of a degree.
type layout struct {
	degree    int
	exponents [][]int
	// lines groups, for each axis, those that differ only in their degree along it, which rises.
	lines [][][]int
	// norms has what each Legendre polynomial is multiplied by.
	norms []float64
}

var layouts sync.Map

func layoutOf(inputs, degree int) *layout {
	if known, ok := layouts.Load([2]int{inputs, degree}); ok {
		return known.(*layout)
	}
	l := &layout{degree: degree, exponents: Exponents(inputs, degree), lines: make([][][]int, inputs)}
	for k := range l.lines {
		for i, exponent := range l.exponents {
			at := slices.IndexFunc(l.lines[k], func(line []int) bool {
				first := l.exponents[line[0]]
				return slices.Equal(first[:k], exponent[:k]) && slices.Equal(first[k+1:], exponent[k+1:])
			})
			if at < 0 {
				at, l.lines[k] = len(l.lines[k]), append(l.lines[k], nil)
			}
			l.lines[k][at] = append(l.lines[k][at], i)
		}
	}
	for n := range degree + 1 {
		l.norms = append(l.norms, math.Sqrt(float64(2*n+1)))
	}
	layouts.Store([2]int{inputs, degree}, l)
	return l
}

// addDerivative adds a multiple of the coefficients of a polynomial's derivative along an axis to
// dst. That of one Legendre polynomial has every other one below it.
func (l *layout) addDerivative(dst []float64, factor float64, axis int, src []float64) {
	for _, line := range l.lines[axis] {
		var sum, other float64
		for n := len(line) - 1; n > 0; n-- {
			sum, other = other+l.norms[n]*src[line[n]], sum
			dst[line[n-1]] += factor * l.norms[n-1] * sum
		}
	}
}

// addDerivativeT is the transpose of addDerivative.
func (l *layout) addDerivativeT(dst []float64, factor float64, axis int, src []float64) {
	for _, line := range l.lines[axis] {
		var sum, other float64
		for n := 1; n < len(line); n++ {
			sum, other = other+l.norms[n-1]*src[line[n-1]], sum
			dst[line[n]] += factor * l.norms[n] * sum
		}
	}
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

// legendre fills a table with derivative d of polynomial n in row d (degree + 1) + n.
func legendre(table []float64, degree int, x []float64) {
	count := len(x)
	row := func(d, n int) []float64 { return table[(d*(degree+1)+n)*count:][:count] }
	// With b = coupling, x P_n = b(n+1) P_(n+1) + b(n) P_(n-1).
	coupling := func(n int) float64 { return float64(n) / math.Sqrt(math.Abs(float64(4*n*n-1))) }
	for d := 0; d*(degree+1)*count < len(table); d++ {
		if clear(row(d, 0)); d == 0 {
			floats.AddConst(1, row(0, 0))
		}
		for n := range degree {
			next, now, before := row(d, n+1)[:len(x)], row(d, n)[:len(x)], row(d, max(n-1, 0))[:len(x)]
			up, down := 1/coupling(n+1), coupling(n)
			for q, v := range x {
				next[q] = up * (v*now[q] - down*before[q])
			}
			if d > 0 {
				floats.AddScaled(next, up*float64(d), row(d-1, n))
			}
		}
	}
}
