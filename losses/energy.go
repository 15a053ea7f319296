package losses

import (
	"math"

	"github.com/ritz-go/ritz/graph"
)

// anchorStrength holds a free motion near zero, and moves the rest of the solution
// by a tenth of it.
const anchorStrength = 1e-7

// energyTerms are the energy, the boundary's terms and Extra, with the function that adds them up.
func (b *builder) energyTerms(t *nitsche) ([]term, combination) {
	all, energy := b.conditions(), b.lagrangian(b.interior)
	held, metric := t.terms(all.gaps, b.problem.Penalty)
	if b.name == penaltyName {
		held = t.penalised(all.gaps, b.problem.Penalty)
		metric = held
	}
	return b.withExtra([]term{
		{"interior", interiorSite, energy, energy},
		{"boundary", boundarySite, graph.Add(held, all.natural), graph.Add(metric, all.natural)},
	}, sum)
}

// energyForm is that of the losses Nitsche, Penalty and Rayleigh.
func (b *builder) energyForm(f *Form) {
	s, t, all := b.boundary, b.ownTerms(), b.conditions()
	terms, combine := b.energyTerms(t)
	f.Combine, f.Quadratic = combine, b.isQuadratic(terms, combine)
	if b.frozenAt != nil {
		f.Quadratic = b.hasLinearWeakForm(terms)
	}
	b.addUpwind(terms)
	f.PenaltyWeight = s.bind(where(all.held, t.weight(b.problem.Penalty)))
	if b.name != penaltyName {
		f.Flux = s.bind(s.typically(where(all.held, t.fluxBound())))
	}
	if b.traits.ownNorm {
		b.useEnergyNorm(f, t)
	} else {
		b.usePlainNorm(f)
	}
	b.offerStrongForm(f)
	if len(b.traits.motions) > 0 {
		terms[0].density = graph.Add(terms[0].density, b.anchor(f))
		terms[0].metric = terms[0].density
	}
	if b.name == rayleighName {
		terms = b.divideByMass(f, terms)
	}
	b.integrate(f, terms)
}

// anchor returns the density that makes a problem with free motions well posed.
func (b *builder) anchor(f *Form) graph.Expr {
	s, motions := b.interior, b.traits.motions
	f.Balance = graph.NewVariable("balance", len(motions), 1)
	density, imbalances := s.zero(), make([]graph.Expr, len(motions))
	for k, motion := range motions {
		works, _ := b.workOn(motion)
		shape := motion.Of(s.X)
		imbalances[k] = graph.Div(graph.Neg(sum(works)), s.Integral(graph.Dot(shape, shape)))
		density = graph.Sub(density, graph.Mul(graph.Row(b.graph.Use(f.Balance), k), graph.Dot(shape, s.formal.U)))
	}
	f.Imbalance = stack(imbalances)
	return graph.Add(density, b.weakSprings(func(f field) float64 { return f.softest / math.Pow(b.length, 2*float64(f.order)) }))
}

// weakSprings hold each field that takes part in a motion.
func (b *builder) weakSprings(stiffness func(field) float64) graph.Expr {
	total := b.graph.Scalar(0)
	for _, f := range b.traits.fields {
		if f.moves {
			total = graph.Add(total, graph.Scale(anchorStrength*stiffness(f), halfSquare(f.of(b.interior.formal.U))))
		}
	}
	return total
}

// useEnergyNorm measures with the energy's own stiffness.
func (b *builder) useEnergyNorm(f *Form, t *nitsche) {
	all, norm := b.conditions(), b.energyNorm(b.interior)
	b.measureBy(f, norm, t)
	trace := graph.Mul(b.graph.Use(b.penalty), t.misfit(all.gaps))
	for _, c := range all.each {
		if c.isDirichlet() || c.level == onExpression {
			continue
		}
		// A stiffer Robin term would hide the interior in its rounding.
		const stiffest = 10
		most := graph.Scale(stiffest, []matrix{onValue: t.value, onSlope: t.gradient}[c.level][c.field.first][c.field.first])
		trace = graph.Add(trace, where(c.applies, graph.Mul(graph.If(graph.Less(most, c.robin), graph.Div(most, c.robin), b.graph.Scalar(1)), c.energy)))
	}
	f.Trace = b.boundary.bind(b.boundary.typically(trace))
	// An energy that can be negative is no norm.
	if !f.Quadratic || b.frozenAt != nil || !b.isSimple() || !(b.traits.lowestReaction >= 0) || graph.Degree(t.traction[0], b.boundary.formal.U) > 0 {
		f.Reference = b.reference(norm, func(f field) float64 { return f.stiffness })
	}
}

// offerStrongForm integrates by parts, unless the flux may jump: a strong residual
// does not see that.
func (b *builder) offerStrongForm(f *Form) {
	if b.traits.order > 1 || b.fluxMayJump() || graph.Smoothness(b.interior.U, b.interior.X, 1) < 1 {
		return
	}
	f.Strong = func(u, v func(x graph.Expr) graph.Expr) (interior, boundary graph.Expr) {
		tested := func(s *site, residuals []graph.Expr) graph.Expr {
			return graph.Dot(s.u.Of(s.thaw(stack(residuals)), graph.Field(s.Each(u(s.X)))), v(s.X))
		}
		return tested(b.interior, b.residuals()), tested(b.boundary, b.fluxTerms(b.energy(b.boundary)).traction)
	}
}

func (b *builder) fluxMayJump() bool {
	s := b.interior
	return graph.Smoothness(s.variation(b.lagrangian(s), 1), s.X, 1) < 1
}
