package losses

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// nitsche holds the terms by which an energy is held to values, on a boundary or on a cell's face.
type nitsche struct {
	*builder
	energy graph.Expr
	// traction works on each component's value, and moment on its gradient.
	traction, moment []graph.Expr
	// lifted is set if the gap is lifted into the energy's gradient.
	lifted bool
	// tiesEnds is set if the gap's slope along a face is held far more firmly than across it.
	tiesEnds bool
	// stiffness is the norm's along the normal, for first and for second derivatives.
	stiffness [3]matrix
	// value and gradient weigh the gaps, for a penalty factor of one.
	value, gradient matrix
}

// fluxTerms returns the terms of an energy on the boundary site that need no penalty.
func (b *builder) fluxTerms(energy graph.Expr) *nitsche {
	s, t := b.boundary, &nitsche{builder: b, energy: energy}
	for c := range b.components {
		order, moment := b.traits.orderOf(c), s.zero()
		if b.isLeastSquares() {
			order = 1
		}
		if order == 2 {
			moment = diffuse(stack(s.moments(energy, c)), s.Normal)
		}
		t.traction, t.moment = append(t.traction, graph.Dot(s.flux(energy, c, order), s.Normal)), append(t.moment, moment)
	}
	return t
}

// isLinear reports whether the fluxes are affine in u.
func (t *nitsche) isLinear() bool {
	return t.boundary.degree(slices.Concat(t.traction, t.moment)...) <= 1
}

// weighedBy takes the penalty from a norm, a quadratic density in delta. By the inverse
// inequalities, each derivative that a flux has beyond the norm's costs the sharpness squared.
func (t *nitsche) weighedBy(norm graph.Expr) *nitsche {
	s, sharp := t.boundary, t.sharpness()
	for order := 1; order <= 2; order++ {
		half := each(t.components, func(c int) graph.Expr { return graph.Scale(0.5, s.along(s.delta, norm, c, order, s.Normal)) })
		t.stiffness[order] = newMatrix(t.components, func(i, j int) graph.Expr { return s.along(s.delta, half[max(i, j)], min(i, j), order, s.Normal) })
	}
	t.value = newMatrix(t.components, func(i, j int) graph.Expr {
		return graph.Mul(sharp, graph.Add(t.stiffness[1][i][j], graph.Mul(graph.Square(sharp), t.stiffness[2][i][j])))
	})
	t.gradient = newMatrix(t.components, func(i, j int) graph.Expr { return graph.Mul(graph.Scale(2, sharp), t.stiffness[2][i][j]) })
	return t
}

// ownTerms returns the terms of the problem's Lagrangian.
func (b *builder) ownTerms() *nitsche {
	t := b.fluxTerms(b.lagrangian(b.boundary)).weighedBy(b.penaltyNorm(b.boundary))
	t.lifted = b.traits.lifted
	return t
}

// work is that of the fluxes on the gaps.
func (t *nitsche) work(e gaps) graph.Expr {
	total := dot(t.traction, e.value)
	for c, moment := range t.moment {
		if !moment.IsZero() && !e.gradient[c].IsZero() {
			total = graph.Add(total, graph.Dot(moment, e.gradient[c]))
		}
	}
	return total
}

// misfit is the automatic penalty for a factor of one.
func (t *nitsche) misfit(e gaps) graph.Expr {
	total := t.value.quadratic(e.value)
	if t.traits.order < 2 {
		return total
	}
	gradients := slices.Clone(e.gradient)
	for c, gap := range gradients {
		if t.tiesEnds && !gap.IsZero() {
			gradients[c] = graph.Add(gap, graph.Scale(endTie, t.boundary.tangential(gap)))
		}
	}
	for k := range t.boundary.Dim {
		total = graph.Add(total, t.gradient.quadratic(each(t.components, func(c int) graph.Expr {
			return graph.Row(gradients[c], min(k, gradients[c].Rows()-1))
		})))
	}
	return total
}

// Where a face ends on a plate's free edge, the twisting moment acts as a force on the gap at that
// point, which no term on faces balances. Counting the gap's slope along the face endTie times
// spreads the force over the whole face. More costs digits of the linear solves.
const endTie = 100

// stiffening is how much stiffer than at rest a nonlinear material may get before the automatic
// penalty fails it. More costs digits of the linear solves.
const stiffening = 8

// factor multiplies the automatic penalty.
func (t *nitsche) factor() graph.Expr {
	if t.lifted || t.isLinear() {
		return t.graph.Use(t.penalty)
	}
	return graph.Scale(stiffening, t.graph.Use(t.penalty))
}

// weight is the largest penalty on a value. A given one counts unless it is 0.
func (t *nitsche) weight(given float64) graph.Expr {
	if given > 0 {
		return t.graph.Scalar(given)
	}
	largest := t.value[0][0]
	for c := 1; c < t.components; c++ {
		largest = graph.Max(largest, t.value[c][c])
	}
	return graph.Mul(t.factor(), largest)
}

// penalised is the penalty term alone.
func (t *nitsche) penalised(e gaps, given float64) graph.Expr {
	if given == 0 {
		return graph.Mul(t.factor(), t.misfit(e))
	}
	slopes := graph.Div(sum(each(t.components, func(c int) graph.Expr { return halfSquare(e.gradient[c]) })), graph.Square(t.sharpness()))
	if t.traits.order < 2 {
		slopes = t.boundary.zero()
	}
	return graph.Scale(given, graph.Add(halfSquare(stack(e.value)), slopes))
}

// terms returns Nitsche's terms, and a convex stand-in for them.
func (t *nitsche) terms(e gaps, given float64) (density, metric graph.Expr) {
	if !t.lifted {
		metric = t.penalised(e, given)
		return graph.Sub(metric, where(e.held, t.work(e))), metric
	}
	s, weight := t.boundary, graph.Mul(t.factor(), t.sharpness())
	if given > 0 {
		weight = t.graph.Scalar(given)
	}
	lifted := s.u.Bind(t.energy, func(p graph.Partial) graph.Expr {
		if p.Order == 0 {
			return p.Expr
		}
		return graph.Sub(p.Expr, graph.Mul(graph.Mul(weight, e.value[p.Component]), t.padded(s.Normal)))
	})
	return where(e.held, graph.Div(graph.Sub(lifted, t.energy), weight)), where(e.held, graph.Div(lifted, weight))
}

// fluxBound is a quadratic density that bounds the square of the fluxes, in the inverse of the penalty.
func (t *nitsche) fluxBound() graph.Expr {
	s := t.boundary
	norm := s.delta.Of(t.energyNorm(s), s.formal.U)
	switch {
	case t.lifted:
		// The lifted term needs the whole gradient bounded, and more room: the tangent
		// diffusion differs between directions.
		return graph.Div(s.delta.Of(t.plainNorm(s, false), s.formal.U), t.sharpness())
	case t.components > 1 && t.traits.order == 1: // by the inequality of Cauchy and Schwarz
		return graph.Div(graph.Scale(0.5, norm), t.sharpness())
	}
	linear, total := t, s.zero()
	if !t.isLinear() {
		linear = t.fluxTerms(graph.Scale(0.5, norm))
	}
	for c := range t.components {
		if order := t.traits.orderOf(c); order > 0 {
			total = graph.Add(total, graph.Div(halfSquare(linear.traction[c]), t.value[c][c]))
		}
		if !linear.moment[c].IsZero() {
			total = graph.Add(total, graph.Div(halfSquare(linear.moment[c]), t.gradient[c][c]))
		}
	}
	return total
}
