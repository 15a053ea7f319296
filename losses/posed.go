package losses

import (
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Least squares find a best fit whatever the conditions are, so these two checks look at
// the conditions themselves. Both are for one scalar residual.

// residualAtBoundary returns a sample with the residual's coefficient of the highest
// derivative along the normal, or false for another kind of loss.
func (l *Loss) residualAtBoundary() (s sample, leading graph.Expr, ok bool) {
	const points = 1024
	residual := l.problem.Residual
	if len(l.problem.Residuals) == 1 {
		residual = l.problem.Residuals[0]
	}
	if residual == nil || l.components != 1 || l.name != residualName {
		return s, leading, false
	}
	sampler, err := quadrature.NewSampler(l.problem.Domain, 1, points)
	if err != nil {
		return s, leading, false
	}
	s = sample{l.trialBuilder(), sampler.Sobol(0)}
	at := s.boundary
	value := residual(at.formal)
	if value.Rows() != 1 {
		return s, leading, false
	}
	return s, graph.Abs(at.bind(at.along(at.u, value, 0, l.traits.fields[0].strongOrder, at.Normal))), true
}

// MissingConditions says if an equation of more than second order has too few boundary
// conditions for one solution, and is else empty. One of order k needs k/2 on average,
// wherever its highest derivative crosses the boundary.
func (l *Loss) MissingConditions() string {
	s, leading, ok := l.residualAtBoundary()
	order := l.traits.fields[0].strongOrder
	if !ok || order <= 2 {
		return ""
	}
	count, at := s.boundary.zero(), s.boundary
	for _, c := range s.conditions().each {
		if c.isDirichlet() {
			count = graph.Add(count, at.bind(c.applies))
		}
	}
	if s.hasFlux() {
		count = graph.Max(count, s.graph.Scalar(1))
	}
	// The slack allows for the sample, and for an odd order on unequal sides.
	const slack = 0.2
	totals := s.compute(at.Integral(where(leading, count)), at.Integral(where(leading, s.graph.Scalar(1))))
	if mean := totals[0][0] / totals[1][0]; mean < float64(order)/2-slack {
		return fmt.Sprintf("the solution is not unique: an equation of order %d needs %g conditions at a boundary point, on average, and has %.2g; "+
			`add others, as with on = "dot(grad(u), n)" or on = "lap(u)"`, order, float64(order)/2, mean)
	}
	return ""
}

// FluxMismatch says if a flux condition acts on another flux than the residual's own, and
// is else empty.
func (l *Loss) FluxMismatch() string {
	s, own, ok := l.residualAtBoundary()
	if !ok || !l.hasFlux() || l.traits.fields[0].strongOrder != 2 {
		return ""
	}
	at, loaded := s.boundary, s.boundary.zero()
	for _, c := range s.conditions().each {
		if !c.isDirichlet() { // a zero flux is zero in any unit
			loaded = graph.Add(loaded, where(c.applies, graph.Add(graph.Abs(c.robin), graph.Abs(c.neumann))))
		}
	}
	values := s.all(at, at.bind(loaded), own, at.bind(at.along(at.u, at.along(at.u, s.lagrangian(at), 0, 1, at.Normal), 0, 1, at.Normal)))
	for i, load := range values[0] {
		if theirs, used := values[1][i], values[2][i]; load != 0 && theirs > 0 && math.Abs(theirs-used) > 1e-6*theirs {
			return fmt.Sprintf("the flux condition at %s acts on %.4g times the slope of u, but the residual's own flux is %.4g times it: "+
				`to say which is meant, give the quantity in on, as in "%.4g*dot(grad(u), n)", and its value in dirichlet`,
				s.place(true, i), used, theirs, theirs)
		}
	}
	return ""
}
