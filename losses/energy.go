package losses

import "github.com/ritz-go/ritz/graph"

// anchorStrength holds a free offset near zero, and moves the rest of the solution
// by a tenth of it.
const anchorStrength = 1e-7

// dirichletTerms are what the energy losses share on the boundary.
type dirichletTerms struct {
	normalFlux graph.Expr
	// linear is set if the flux is affine in grad u and independent of u.
	linear bool
	// unit is the automatic penalty for a factor of one, and weight the penalty C.
	unit, weight graph.Expr
}

func (b *builder) dirichletTerms() dirichletTerms {
	s := b.boundary
	d := dirichletTerms{normalFlux: graph.Dot(b.flux(s), s.Normal), unit: b.sharpness()}
	diffusion := graph.Dot(s.bySlope(d.normalFlux), s.Normal)
	d.linear = len(graph.Fields(diffusion)) == 0 && graph.Degree(d.normalFlux, graph.Fields(d.normalFlux)...) <= 1
	if d.linear {
		d.unit = graph.Mul(d.unit, diffusion)
	}
	d.weight = graph.Mul(b.graph.Use(b.penalty), d.unit)
	if b.problem.Penalty > 0 {
		d.weight = b.graph.Scalar(b.problem.Penalty)
	}
	return d
}

func (d dirichletTerms) penalty(gap graph.Expr) graph.Expr {
	return graph.Mul(d.weight, halfSquare(gap))
}

func (b *builder) penalised(f *Form) {
	d := b.dirichletTerms()
	boundary := b.withFluxConditions(d.penalty)
	b.energyForm(f, d, boundary, boundary)
}

func (b *builder) nitsche(f *Form) {
	d, s := b.dirichletTerms(), b.boundary
	if d.linear {
		b.energyForm(f, d, b.withFluxConditions(func(gap graph.Expr) graph.Expr {
			return graph.Sub(d.penalty(gap), graph.Mul(gap, d.normalFlux))
		}), b.withFluxConditions(d.penalty))
		f.Flux = b.onDirichlet(func(graph.Expr) graph.Expr { return graph.Div(halfSquare(d.normalFlux), d.unit) })
		return
	}
	energy, normal := b.energy(s.Point), b.padded(s.Normal)
	lifted := func(gap graph.Expr) graph.Expr {
		return graph.Replace(energy, s.slope, graph.Sub(s.slope, graph.Mul(graph.Mul(d.weight, gap), normal)))
	}
	b.energyForm(f, d,
		b.withFluxConditions(func(gap graph.Expr) graph.Expr { return graph.Div(graph.Sub(lifted(gap), energy), d.weight) }),
		b.withFluxConditions(func(gap graph.Expr) graph.Expr { return graph.Div(lifted(gap), d.weight) }))
	// The lifted term needs the whole gradient bounded, and more room: the tangent
	// diffusion differs between directions.
	f.Flux = b.onDirichlet(func(graph.Expr) graph.Expr { return graph.Div(graph.Scale(2, halfSquare(s.Grad(s.U))), d.unit) })
}

// energyForm completes a Form of the energy and a boundary density.
func (b *builder) energyForm(f *Form, d dirichletTerms, boundary, boundaryMetric graph.Expr) {
	s := b.interior
	energy := b.energy(s.Point)
	if len(s.higherFields(energy)) > 0 {
		b.graph.Fail(blame(TermEnergy, 0, "can use u and grad(u), but no higher derivative: write such a loss as a formula"))
	}
	if b.facts.floating {
		energy = b.anchor(f, energy, boundary)
	}
	f.Integrands = []Integrand{{"interior", false, energy, energy}, {"boundary", true, boundary, boundaryMetric}}
	f.PenaltyWeight = b.onDirichlet(func(graph.Expr) graph.Expr { return d.weight })
	f.Quadratic = isQuadratic(energy)
	if !f.Quadratic {
		b.usePlainNorm(f)
	}
	if d.linear {
		b.useEnergyNorm(f, d)
	}
	b.offerStrongForm(f)
}

// anchor makes a problem with flux conditions only well posed.
func (b *builder) anchor(f *Form, energy, boundary graph.Expr) graph.Expr {
	s := b.interior
	f.Freedom, f.Balance = FreeOffset, graph.NewVariable("balance", 1, 1)
	f.Imbalance = graph.Div(graph.Add(s.Integral(graph.Grad(energy, s.U)), b.boundary.Integral(graph.Grad(boundary, b.boundary.U))),
		s.Integral(b.graph.Scalar(1)))
	energy = graph.Sub(energy, graph.Mul(b.graph.Use(f.Balance), s.U))
	return graph.Add(energy, graph.Scale(anchorStrength*b.facts.softest/(b.length*b.length), halfSquare(s.U)))
}

// useEnergyNorm measures with the diffusion of an energy whose flux is linear.
func (b *builder) useEnergyNorm(f *Form, d dirichletTerms) {
	s, flux := b.interior, b.flux(b.interior)
	f.Seminorm = func(v graph.Expr) graph.Expr {
		slope := s.Grad(v)
		// The direction is a field of its own, so that it is held fixed even if v is u.
		held := graph.Field(graph.Scale(2, slope))
		product := graph.Replace(s.bySlope(graph.Dot(flux, held)), held, slope)
		return graph.Dot(slope, product)
	}
	f.Misfit = graph.Mul(f.Misfit, graph.Div(d.unit, b.sharpness()))
	weight := graph.Mul(b.graph.Use(b.penalty), d.unit)
	f.Trace = b.byCondition(func(c condition) graph.Expr {
		if c.isDirichlet() {
			return graph.Mul(weight, halfSquare(c.gap))
		}
		// A stiffer Robin term would hide the interior in its rounding.
		const stiffest = 10
		most := graph.Scale(stiffest, d.unit)
		return graph.Mul(graph.If(graph.Less(most, c.robin), graph.Div(most, c.robin), b.graph.Scalar(1)), b.fluxEnergy(c))
	})
	// An energy that can be negative is no norm.
	if !f.Quadratic || !(b.facts.lowestReaction >= 0) || graph.Degree(d.normalFlux, b.boundary.U) > 0 {
		f.Reference = func(v graph.Expr) graph.Expr {
			return graph.Add(graph.Scale(0.5, f.Seminorm(v)), graph.Scale(b.facts.diffusion/(b.length*b.length), halfSquare(v)))
		}
	}
}

// offerStrongForm integrates by parts, unless the flux may jump: a strong residual
// does not see that.
func (b *builder) offerStrongForm(f *Form) {
	if graph.Smoothness(b.flux(b.interior), b.interior.X, 1) < 1 {
		return
	}
	f.Strong = func(u, v func(x graph.Expr) graph.Expr) (interior, boundary graph.Expr) {
		inside, outside := b.interior.of(u(b.interior.X)), b.boundary.of(u(b.boundary.X))
		return graph.Mul(b.eulerLagrange(inside), v(inside.X)), graph.Mul(graph.Dot(b.flux(outside), outside.Normal), v(outside.X))
	}
}

// eulerLagrange is the strong form of the energy's equation.
func (b *builder) eulerLagrange(s site) graph.Expr {
	return graph.Sub(graph.Grad(b.energy(s.Point), s.U), s.Div(b.flux(s)))
}

func (b *builder) rayleigh(f *Form) {
	b.nitsche(f)
	if !f.Quadratic {
		b.graph.Fail(blame(TermLoss, 0, "rayleigh needs a linear equation: write another quotient as a formula"))
	}
	s := b.interior
	// Shifted by the lowest reaction, the operator is positive, and its inverse
	// separates the lowest eigenvalue best.
	shift := b.facts.softest/(b.length*b.length) - b.facts.lowestReaction
	f.Reference = func(v graph.Expr) graph.Expr {
		return graph.Add(b.energy(Point{X: s.X, U: v, Dim: s.Dim}), graph.Scale(shift, halfSquare(v)))
	}
	f.Integrands[0].Metric = f.Reference(s.U)
	f.Integrands = append(f.Integrands, Integrand{"mass", false, halfSquare(s.U), b.graph.Scalar(0)})
	f.Combine = func(integrals []graph.Expr) graph.Expr { return graph.Div(sum(integrals[:2]), integrals[2]) }
	f.Quadratic, f.Freedom = false, FreeScale
}
