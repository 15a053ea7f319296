package losses

import (
	"math"

	"github.com/ritz-go/ritz/graph"
)

// square is a weighted half square of a scalar or a vector.
type square struct{ weight, residual graph.Expr }

func (q square) density() graph.Expr { return graph.Mul(q.weight, halfSquare(q.residual)) }

// interiorSquares weigh the equations so that their units drop out.
func (b *builder) interiorSquares() []square {
	var squares []square
	for i, residual := range b.residuals() {
		squares = append(squares, square{b.graph.Scalar(b.traits.equationWeights[i]), residual})
	}
	return squares
}

// traceWeight is that of the gap in a field's derivative. As in the trace theorem, it is a power
// of the resolution, with the size of the operator so that units drop out.
func (b *builder) traceWeight(f field, derivative int, resolution graph.Expr) graph.Expr {
	return graph.Scale(f.operator*f.operator, graph.Pow(resolution, b.graph.Scalar(float64(2*(f.strongOrder-derivative)-1))))
}

// valueWeight is that of a Dirichlet condition.
func (b *builder) valueWeight(f field, resolution graph.Expr) graph.Expr {
	if b.problem.Penalty > 0 {
		return b.graph.Scalar(b.problem.Penalty)
	}
	return b.traceWeight(f, 0, resolution)
}

// boundarySquares returns those of the conditions on values, and those of all others.
func (b *builder) boundarySquares(resolution graph.Expr) (values, others []square) {
	all, taken := b.conditions(), b.graph.Scalar(0)
	for _, f := range b.traits.fields {
		values = append(values, square{b.valueWeight(f, resolution), stack(all.value[f.first:][:f.size])})
	}
	for _, c := range all.each {
		if c.level == onExpression && c.isDirichlet() {
			others = append(others, square{b.expressionWeight(c.quantity, resolution), where(c.applies, graph.Sub(c.quantity, c.dirichlet))})
			taken = graph.Add(taken, c.applies)
		}
	}
	if !b.hasFlux() {
		return b.boundary.thawed(values), b.boundary.thawed(others)
	}
	misfits := b.fluxMisfits(b.fluxTerms(b.lagrangian(b.boundary)))
	for i, f := range b.traits.fields {
		if f.multiplier || f.order == 0 && b.components > 1 {
			continue
		}
		// A strong Robin coefficient makes the condition one on the value.
		stiffness := b.graph.Scalar(f.stiffness)
		for _, c := range all.each {
			if c.field == &b.traits.fields[i] && !c.isDirichlet() {
				stiffness = graph.Add(stiffness, graph.Div(where(c.applies, c.robin), resolution))
			}
		}
		misfit := graph.If(taken, b.graph.Scalar(0), stack(misfits[f.first:][:f.size]))
		others = append(others, square{graph.Div(b.traceWeight(f, 1, resolution), graph.Square(stiffness)), misfit})
	}
	return b.boundary.thawed(values), b.boundary.thawed(others)
}

// fluxMisfits returns by how much each component misses its flux condition, and 0 where it is held.
func (b *builder) fluxMisfits(t *nitsche) []graph.Expr {
	s, all := b.boundary, b.conditions()
	loads := graph.Grad(all.natural, s.formal.U)
	misfits := each(b.components, func(c int) graph.Expr { return graph.Add(t.traction[c], graph.Row(loads, c)) })
	if b.components == 1 {
		return []graph.Expr{graph.If(all.holds[0][0], s.zero(), misfits[0])}
	}
	held := all.holds.times(misfits)
	return each(b.components, func(c int) graph.Expr { return graph.Sub(misfits[c], held[c]) })
}

// expressionWeight gives any quantity the weight of the derivatives that make it up.
func (b *builder) expressionWeight(quantity, resolution graph.Expr) graph.Expr {
	s, inverse := b.boundary, b.graph.Scalar(0)
	add := func(coefficient graph.Expr, component, order int) {
		// A constant in place of u keeps the weight out of the loss's derivatives.
		coefficient = s.u.Bind(coefficient, func(graph.Partial) graph.Expr { return b.graph.Scalar(1) })
		inverse = graph.Add(inverse, graph.Div(graph.Dot(coefficient, coefficient), b.traceWeight(*b.traits.fieldOf(component), order, resolution)))
	}
	for _, row := range graph.Unroll(quantity) {
		for _, p := range s.u.Partials(row) {
			if p.Order > 0 {
				add(graph.Grad(row, p.Expr), p.Component, p.Order)
				continue
			}
			for c := range b.components {
				add(graph.Row(graph.Grad(row, p.Expr), c), c, 0)
			}
		}
	}
	return graph.Div(b.graph.Scalar(float64(quantity.Rows())), inverse)
}

// hasStrongForm reports whether least squares can stand in for a Lagrangian.
func (b *builder) hasStrongForm() bool {
	return b.name != rayleighName && b.traits.order == 1 && !b.fluxMayJump()
}

func (b *builder) leastSquaresForm(f *Form) {
	if b.fallsBack() && !b.isLeastSquares() && !b.hasStrongForm() {
		b.graph.Fail(blame(TermModel, 0, "with a constraint or without an energy, eigenvalues, second derivatives and coefficients that jump need a local model"))
		return
	}
	const coarsest = 10 // resolution assumed along the domain, at least
	resolution := graph.Max(graph.Scale(2, b.local), graph.Scale(coarsest, b.global))
	values, others := b.boundarySquares(resolution)
	linear := true
	// As a field, a residual is what the Gauss-Newton matrix is made of.
	total := func(s *site, squares []square, mark bool) graph.Expr {
		density := s.zero()
		for _, q := range squares {
			if linear = linear && s.degree(q.residual) <= 1; mark {
				q.residual = graph.Field(q.residual)
			}
			density = graph.Add(density, q.density())
		}
		return density
	}
	interior := graph.Add(total(b.interior, b.interiorSquares(), true), b.weakSprings(func(f field) float64 {
		return math.Pow(f.operator/math.Pow(b.length, float64(f.strongOrder)), 2)
	}))
	boundary := graph.Add(total(b.boundary, values, false), total(b.boundary, others, true))
	terms, combine := b.withExtra([]term{{"interior", interiorSite, interior, interior}, {"boundary", boundarySite, boundary, boundary}}, sum)
	b.integrate(f, terms)
	f.Combine, f.Quadratic, f.Trace = combine, linear && b.isQuadratic(terms, combine), f.Integrands[1].Density
	f.PenaltyWeight = where(b.conditions().held, values[0].weight)
	b.usePlainNorm(f)
}
