package piece

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Extruded multiplies a family's functions of the first Dim inputs by polynomials in the others, which
// are parameters. Cells are never divided along those, so kernels in them would not converge as cells shrink.
type Extruded struct {
	Family
	Dim int
}

// factors returns, for each function of a degree, the number of the family's and the polynomial's exponent.
func (e Extruded) factors(inputs, degree int) (rows []int, powers [][]int) {
	for _, exponent := range Exponents(inputs, degree) {
		rows = append(rows, slices.IndexFunc(Exponents(e.Dim, degree), func(own []int) bool { return slices.Equal(own, exponent[:e.Dim]) }))
		powers = append(powers, slices.Concat(make([]int, e.Dim), exponent[e.Dim:]))
	}
	return rows, powers
}

// Tabulate implements Family.
func (e Extruded) Tabulate(inputs, degree int, derivatives [][]int, points []float64) *mat.Dense {
	count, order, inSpace := len(points)/inputs, 0, make([][]int, len(derivatives))
	for j, index := range derivatives {
		order, inSpace[j] = max(order, Order(index)), index[:min(len(index), e.Dim)]
	}
	base := e.Family.Tabulate(e.Dim, degree, inSpace, points[:e.Dim*count])
	t := Factored{layout: layoutOf(inputs, degree), xi: points, count: count, axes: make([][]float64, inputs)}
	t.tabulate(order)
	rows, powers := e.factors(inputs, degree)
	table := mat.NewDense(len(rows), len(derivatives)*count, nil)
	for i, row := range rows {
		table.SetRow(i, base.RawRowView(row))
		for j, index := range derivatives {
			for k := e.Dim; k < inputs; k++ {
				floats.Mul(table.RawRowView(i)[j*count:][:count], t.factor(k, powerOf(index, k), powers[i][k]))
			}
		}
	}
	return table
}
