package piece

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// Factored stands for a table of Polynomials in a frame, but holds only their factors along the axes
// (sum factorisation). That is so much smaller that making it anew beats reading a stored table.
// It keeps its memory from one Set to the next, and is not safe for concurrent use.
type Factored struct {
	*layout
	frame       Frame
	derivatives [][]int
	xi          []float64
	count       int
	// axes has each axis's polynomials, as legendre gives them, with derivatives up to order.
	axes  [][]float64
	order int
	// rest has a row for each line along the first axis: the product of its other factors.
	rest []float64
	// These are scratch space.
	products, matrix, panel []float64
	turns                   [2][]float64
}

// panelEntries is the size of an intermediate result that stays in the cache.
const panelEntries = 1 << 14

func sized(buffer *[]float64, n int) []float64 {
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	return *buffer
}

func zeros(buffer *[]float64, rows, cols int) *mat.Dense {
	clear(sized(buffer, rows*cols))
	return mat.NewDense(rows, cols, *buffer)
}

// Set moves the table to points of the reference cell. With each derivative, the list must hold all of its order.
func (t *Factored) Set(frame Frame, degree int, derivatives [][]int, xi []float64) {
	inputs := len(frame.Center)
	t.layout, t.frame, t.derivatives, t.xi, t.count = layoutOf(inputs, degree), frame, derivatives, xi, len(xi)/inputs
	t.axes = slices.Grow(t.axes[:0], inputs)[:inputs]
	if t.tabulate(0); inputs == 2 {
		t.rest = t.axes[1]
		return
	}
	t.rest = sized(&t.products, len(t.lines[0])*t.count)
	for l, line := range t.lines[0] {
		row, exponent := t.rest[l*t.count:][:t.count], t.exponents[line[0]]
		if inputs == 1 {
			clear(row)
			floats.AddConst(1, row)
			continue
		}
		multiply(row, t.factor(1, 0, exponent[1]), t.factor(2, 0, exponent[2]))
		for k := 3; k < inputs; k++ {
			multiply(row, row, t.factor(k, 0, exponent[k]))
		}
	}
}

func (t *Factored) tabulate(order int) {
	for k := range t.axes {
		legendre(sized(&t.axes[k], (order+1)*(t.degree+1)*t.count), t.degree, t.xi[k*t.count:][:t.count])
	}
	t.order = order
}

func (t *Factored) factor(axis, order, n int) []float64 {
	return t.axes[axis][(order*(t.degree+1)+n)*t.count:][:t.count]
}

// window returns some points of a table that has a row for each function.
func (t *Factored) window(table []float64, rows, first, count int) *mat.Dense {
	return mat.NewDense(rows, t.count, table[:rows*t.count]).Slice(0, rows, first, first+count).(*mat.Dense)
}

// Derivative returns the coefficients of derivative j of a polynomial, which may lack its last
// ones. They are valid until the next call.
func (t *Factored) Derivative(j int, coefficients []float64) []float64 {
	return t.differentiate(j, coefficients, t.addDerivative)
}

func (t *Factored) differentiate(j int, coefficients []float64, add func(dst []float64, factor float64, axis int, src []float64)) []float64 {
	now, next := sized(&t.turns[0], len(t.exponents)), sized(&t.turns[1], len(t.exponents))
	clear(now[copy(now, coefficients):])
	for i, power := range t.derivatives[j] {
		for range power {
			clear(next)
			for k, axis := range t.frame.Axes {
				if axis[i] != 0 {
					add(next, t.frame.Rate(k, i), k, now)
				}
			}
			now, next = next, now
		}
	}
	return now
}

// Evaluate adds a polynomial's first derivatives to dst, which has a row of points for each.
func (t *Factored) Evaluate(dst, coefficients []float64) {
	rows, lines := len(dst)/t.count, len(t.lines[0])
	byLine := zeros(&t.matrix, rows*lines, t.degree+1)
	for j := range rows {
		own := t.Derivative(j, coefficients)
		for l, line := range t.lines[0] {
			for n, i := range line {
				t.matrix[(j*lines+l)*(t.degree+1)+n] = own[i]
			}
		}
	}
	for first, step := 0, max(panelEntries/(rows*lines)/48, 1)*48; first < t.count; first += step {
		count := min(step, t.count-first)
		dense.AddMul(zeros(&t.panel, rows*lines, count), 1, byLine, t.window(t.axes[0], t.degree+1, first, count))
		for j := range rows {
			addProducts(dst[j*t.count+first:][:count], lines, t.panel[j*lines*count:], count, t.rest[first:], t.count)
		}
	}
}

// Test is the transpose of Evaluate.
func (t *Factored) Test(dst, weighted []float64) {
	rows, lines, along := len(weighted)/t.count, len(t.lines[0]), t.degree+1
	byLine := zeros(&t.matrix, lines, rows*along)
	for first, step := 0, max(panelEntries/(rows*along)/256, 1)*256; first < t.count; first += step {
		count := min(step, t.count-first)
		panel := mat.NewDense(rows*along, count, sized(&t.panel, rows*along*count))
		for r := range rows * along {
			multiply(panel.RawRowView(r), t.factor(0, 0, r%along)[first:], weighted[r/along*t.count+first:])
		}
		dense.AddMul(byLine, 1, t.window(t.rest, lines, first, count), panel.T())
	}
	moments := sized(&t.panel, len(t.exponents))
	for j := range rows {
		for l, line := range t.lines[0] {
			for n, i := range line {
				moments[i] = t.matrix[(l*rows+j)*along+n]
			}
		}
		floats.Add(dst, t.differentiate(j, moments, t.addDerivativeT)[:len(dst)])
	}
}

// Combine sets each row of dst to the sum of a polynomial's derivatives, each times its factors at
// the points, of which nil is zero. It has a row for each of the first polynomials.
func (t *Factored) Combine(dst *mat.Dense, factors [][]float64) {
	weights, order := t.inReference(factors)
	if order > t.order {
		if t.tabulate(order); len(t.axes) == 2 {
			t.rest = t.axes[1]
		}
	}
	rows, _ := dst.Dims()
	// Row d of others is what multiplies derivative d of the factor along the first axis.
	others, product := sized(&t.matrix, (order+1)*t.count), make([]float64, t.count)
	for l, line := range t.lines[0] {
		clear(others)
		for j, weight := range weights {
			if weight == nil {
				continue
			}
			index, across := t.derivatives[j], t.rest[l*t.count:]
			if first := powerOf(index, 0); Order(index) > first {
				across = t.factor(1, powerOf(index, 1), t.exponents[line[0]][1])
				for k := 2; k < len(t.axes); k++ {
					multiply(product, across, t.factor(k, powerOf(index, k), t.exponents[line[0]][k]))
					across = product
				}
			}
			addProducts(others[powerOf(index, 0)*t.count:][:t.count], 1, weight, 0, across, 0)
		}
		for n, i := range line {
			if i < rows {
				multiply(dst.RawRowView(i), t.factor(0, 0, n), others)
				addProducts(dst.RawRowView(i), min(order, n), t.axes[0][min(order, 1)*(t.degree+1+n)*t.count:], (t.degree+1)*t.count, others[t.count:], t.count)
			}
		}
	}
}

// inReference turns factors of derivatives in the coordinates into those of derivatives in the
// reference cell, and returns their highest order.
func (t *Factored) inReference(factors [][]float64) (weights [][]float64, order int) {
	weights, room := make([][]float64, len(factors)), zeros(&t.panel, len(factors), t.count)
	for j, factor := range factors {
		if index := t.derivatives[j]; factor != nil {
			order = max(order, Order(index))
			t.frame.chainRule(slices.Clone(index), make([]int, len(index)), 1, func(reference []int, rate float64) {
				to := slices.IndexFunc(t.derivatives, func(d []int) bool { return slices.Equal(d, reference) })
				weights[to] = room.RawRowView(to)
				floats.AddScaled(weights[to], rate, factor)
			})
		}
	}
	return weights, order
}

func powerOf(index []int, axis int) int {
	if axis < len(index) {
		return index[axis]
	}
	return 0
}

func multiply(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	q := 0
	for ; q+4 <= len(dst); q += 4 {
		d, x, y := dst[q:q+4:q+4], a[q:q+4:q+4], b[q:q+4:q+4]
		d[0], d[1], d[2], d[3] = x[0]*y[0], x[1]*y[1], x[2]*y[2], x[3]*y[3]
	}
	for ; q < len(dst); q++ {
		dst[q] = a[q] * b[q]
	}
}

// addProducts adds to dst the products of some rows of a with those of b.
func addProducts(dst []float64, rows int, a []float64, aRow int, b []float64, bRow int) {
	n, i := len(dst), 0
	for ; i+3 <= rows; i += 3 {
		a0, a1, a2 := a[i*aRow:][:n], a[(i+1)*aRow:][:n], a[(i+2)*aRow:][:n]
		b0, b1, b2 := b[i*bRow:][:n], b[(i+1)*bRow:][:n], b[(i+2)*bRow:][:n]
		for q := range dst {
			dst[q] += a0[q]*b0[q] + a1[q]*b1[q] + a2[q]*b2[q]
		}
	}
	for ; i < rows; i++ {
		a0, b0 := a[i*aRow:][:n], b[i*bRow:][:n]
		for q := range dst {
			dst[q] += a0[q] * b0[q]
		}
	}
}
