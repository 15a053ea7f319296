package losses

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// coefficients returns, for each field and order, the typical size of an equation's derivative
// in those derivatives of the field.
func (s sample) coefficients(equation graph.Expr) [][]float64 {
	inside, fields := s.interior, s.traits.fields
	orders := inside.order(equation) + 1
	squares := each(len(fields)*orders, func(int) graph.Expr { return inside.zero() })
	for r := range equation.Rows() {
		row := graph.Row(equation, r)
		for _, p := range inside.u.Partials(row) {
			for i, f := range fields {
				slope := graph.Grad(row, p.Expr)
				if p.Order == 0 {
					slope = f.of(slope)
				} else if s.traits.fieldOf(p.Component) != &fields[i] {
					continue
				}
				squares[i*orders+p.Order] = graph.Add(squares[i*orders+p.Order], graph.Dot(slope, slope))
			}
		}
	}
	measure := func(state func(graph.Expr) graph.Expr) (sizes [][]float64) {
		for values := range slices.Chunk(s.all(inside, each(len(squares), func(k int) graph.Expr { return graph.Sqrt(state(squares[k])) })...), orders) {
			f, row := fields[len(sizes)], make([]float64, orders)
			for order := range row {
				// A Laplacian has as many terms as there are axes.
				row[order] = rootMeanSquare(values[order]) / math.Sqrt(float64(f.size)*math.Pow(float64(inside.Dim), float64(order/2)))
			}
			sizes = append(sizes, row)
		}
		return sizes
	}
	sizes := measure(inside.bind)
	if s.components == 1 || inside.degree(equation) <= 1 {
		return sizes
	}
	// The trial function knows nothing of the fields' units, unlike their boundary values.
	typical := s.typicalValues()
	for i, row := range measure(func(e graph.Expr) graph.Expr { return inside.u.Of(e, typical) }) {
		if !allZero(row) {
			sizes[i] = row
		}
	}
	return sizes
}

// typicalValues returns the size of each component's Dirichlet data.
func (s sample) typicalValues() graph.Expr {
	gaps, sizes := s.conditions().value, make([]float64, s.components)
	for c, values := range s.all(s.boundary, each(len(gaps), func(c int) graph.Expr { return s.boundary.atRest(gaps[c]) })...) {
		sizes[c] = rootMeanSquare(values)
	}
	return s.graph.Vector(sizes...)
}

// Wavenumbers, times the domain's length, at which terms of different orders are compared.
const (
	// smoothWave balances the equations of a system for its smoothest errors, which last longest.
	smoothWave = 5
	// shortWave says how much lower terms count beside the boundary conditions.
	shortWave = 30
)

// measureResiduals finds the weights of least squares.
func (s sample) measureResiduals() error {
	equations, fields := s.residuals(), s.traits.fields
	if !s.hasEnergy() {
		if err := s.checkEquationCount(equations); err != nil {
			return err
		}
	} else if s.isLeastSquares() && s.fluxMayJump() {
		return blame(TermLoss, 0, "a strong residual cannot see a jump in the diffusion: use the loss nitsche")
	}
	coefficients, sizes := make([][][]float64, len(equations)), make([][]float64, len(equations))
	for r, equation := range equations {
		coefficients[r] = s.coefficients(equation)
		for _, byOrder := range coefficients[r] {
			sizes[r] = append(sizes[r], symbolSize(byOrder, smoothWave/s.length))
		}
	}
	scales := rowScales(sizes)
	for _, scale := range scales {
		s.traits.equationWeights = append(s.traits.equationWeights, (scale/scales[0])*(scale/scales[0]))
	}
	for i := range fields {
		f, size := &fields[i], 0.0
		if f.strongOrder = s.interior.orderIn(*f, equations...); s.components == 1 {
			f.strongOrder = max(f.strongOrder, 1)
		}
		for r := range equations {
			size = max(size, scales[r]/scales[0]*symbolSize(coefficients[r][i], shortWave/s.length))
		}
		switch {
		case size > 0:
			f.operator = size / math.Pow(shortWave/s.length, float64(f.strongOrder))
		case s.components > 1:
			return blame(TermField, i, "nothing determines it: no equation uses %s", f.name)
		}
		if !s.hasFlux() {
			f.weight = math.Pow(f.operator*math.Pow(smoothWave/s.length, float64(f.strongOrder-s.normOrder(*f))), 2)
		} else if !s.hasEnergy() {
			f.weight = 1
		}
	}
	return nil
}

func (s sample) checkEquationCount(equations []graph.Expr) error {
	rows := 0
	for r, equation := range equations {
		if rows += equation.Rows(); s.interior.degree(equation) == 0 {
			return blame(TermResidual, r, "does not depend on %s", s.traits.fields[0].name)
		}
	}
	if rows < s.components {
		return blame(TermResidual, len(equations)-1, "the fields have %d components, and %d equations cannot determine them", s.components, rows)
	}
	return nil
}

// symbolSize returns the largest term of an operator's symbol at a wavenumber.
func symbolSize(coefficients []float64, wavenumber float64) (size float64) {
	for order, c := range coefficients {
		size = max(size, c*math.Pow(wavenumber, float64(order)))
	}
	return size
}

// rowScales returns the factors that, with others for the columns, bring a matrix's nonzero
// entries closest to 1 in their logarithms (Curtis and Reid). They undo any change of units.
func rowScales(sizes [][]float64) []float64 {
	const sweeps = 400
	rows, columns := make([]float64, len(sizes)), make([]float64, len(sizes[0]))
	relax := func(own, other []float64, size func(i, j int) float64) {
		for i := range own {
			total, count := 0.0, 0.0
			for j := range other {
				if size(i, j) > 0 {
					total, count = total+math.Log(size(i, j))+other[j], count+1
				}
			}
			own[i] = -total / max(count, 1)
		}
	}
	for range sweeps {
		relax(rows, columns, func(i, j int) float64 { return sizes[i][j] })
		relax(columns, rows, func(i, j int) float64 { return sizes[j][i] })
	}
	for i, logarithm := range slices.Clone(rows) {
		rows[i] = math.Exp(logarithm)
	}
	return rows
}
