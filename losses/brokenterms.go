package losses

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Broken writes the loss out for the cells of a partition.
func (l *Loss) Broken() (*Broken, error) { return l.broken(l.integrals, false) }

// BrokenIntegrals returns integrals of a solution of the loss as the Terms of a Broken, whose
// unknowns are those of the loss's own. The gradient in them is lifted by the jumps on faces,
// which squares the error of an integral such as the energy.
func (l *Loss) BrokenIntegrals(integrals []Integral) (*Broken, error) {
	return l.broken(integrals, true)
}

func (l *Loss) broken(integrals []Integral, outputs bool) (*Broken, error) {
	trial := l.trialBuilder()
	out := &Broken{Components: 1, Multiplier: []bool{false}, Field: []int{0}, Order: 1, Symmetric: true, Combine: sum}
	form, err := trial.form()
	if err != nil {
		return nil, err
	}
	out.Combine, out.Linear = form.Combine, form.Quadratic
	for _, term := range form.Integrands {
		out.Terms = append(out.Terms, term.Name)
		if l.integrals != nil && trial.site(term.Boundary).derivativeOrder(term.Density) > 1 {
			return nil, blame(TermModel, 0, "a local model takes second derivatives in equation.residual, but not in loss.formula")
		}
	}
	switch l.name {
	case residualName:
		out.Order = max(trial.interior.derivativeOrder(trial.residual()), 1)
	case rayleighName:
		out.Linear, out.Modes, out.Shift = true, 1, l.facts.lowestReaction-l.facts.softest/(trial.length*trial.length)
	}
	for j := range MultiIndices(trial.interior.Dim, out.Order-1) {
		out.Held = append(out.Held, j)
	}
	order := out.Order
	if outputs {
		other := *l
		other.integrals = integrals
		trial, out.Terms, out.Combine = other.trialBuilder(), nil, sum
		for i, integral := range integrals {
			out.Terms = append(out.Terms, fmt.Sprint("integral", i+1))
			order = max(order, trial.site(integral.Boundary).derivativeOrder(trial.integrand(i)))
		}
	}
	for kind, target := range []**JetSite{&out.Cell, &out.Face, &out.Boundary} {
		b := l.newJetBuilder(kind != cellSite, order, map[int]int{faceSite: len(out.Held)}[kind])
		terms := b.sharedTerms(kind)
		switch {
		case integrals != nil:
			terms.densities = b.integralTerms(kind, integrals, outputs)
		case l.name == residualName:
			b.leastSquaresTerms(kind, out.Order, &terms)
		default:
			terms.densities = b.energyTerms(kind, len(out.Terms), terms.mass)
		}
		if *target, err = b.finish(terms, out.weights(b.graph)); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// The kinds of site.
const (
	cellSite = iota
	faceSite
	boundarySite
)

// weights returns the derivative of the loss in each integral. An eigenvalue's is that of its numerator.
func (out *Broken) weights(g *graph.Graph) []graph.Expr {
	values, weights := make([]graph.Expr, len(out.Terms)), make([]graph.Expr, len(out.Terms))
	if out.Modes > 0 {
		return []graph.Expr{g.Scalar(1), g.Scalar(1), g.Scalar(0)}
	}
	for i := range values {
		values[i] = g.Use(graph.NewVariable("integral", 1, 1))
	}
	total := out.Combine(values)
	if out.Weights == nil && graph.Degree(total, values...) > 1 {
		out.Weights = graph.NewVariable("weights", len(values), 1)
	}
	for i := range weights {
		if weights[i] = graph.Grad(total, values[i]); out.Weights != nil {
			weights[i] = graph.Row(g.Use(out.Weights), i)
		}
	}
	return weights
}

// holding returns a function of u - g where u is held to g: on a face, or on a Dirichlet boundary.
func (b *jetBuilder) holding(kind int, density func(gap graph.Expr) graph.Expr) graph.Expr {
	if kind == faceSite {
		return density(graph.Sub(b.at.U, b.held[0]))
	}
	return b.onDirichlet(density)
}

// nitscheTerms returns Nitsche's terms for an energy density on a face.
func (b *jetBuilder) nitscheTerms(energy, gap graph.Expr) graph.Expr {
	s := b.at
	flux := graph.Dot(s.bySlope(energy), s.Normal)
	if diffusion := graph.Dot(s.bySlope(flux), s.Normal); len(graph.Fields(diffusion)) == 0 && graph.Degree(flux, graph.Fields(flux)...) <= 1 {
		return graph.Sub(graph.Mul(graph.Mul(b.local, diffusion), halfSquare(gap)), graph.Mul(gap, flux))
	}
	lifted := graph.Replace(energy, s.slope, graph.Sub(s.slope, graph.Mul(graph.Mul(b.local, gap), b.padded(s.Normal))))
	return graph.Div(graph.Sub(lifted, energy), b.local)
}

// sharedTerms are those that do not depend on the kind of loss.
func (b *jetBuilder) sharedTerms(kind int) jetTerms {
	s, slope := b.at, b.at.Grad(b.at.U)
	t := jetTerms{mass: b.graph.Scalar(0), stiffness: b.graph.Scalar(1)}
	// The norm has the energy's diffusion if that is known before u is.
	flux := slope
	if b.integrals == nil && b.problem.Residual == nil {
		own, first := b.flux(s), graph.Row(b.flux(s), 0)
		if graph.Degree(own, graph.Fields(own)...) <= 1 && len(graph.Fields(s.bySlope(first))) == 0 {
			flux = own
		}
	}
	along := func(v graph.Expr) graph.Expr {
		direction := graph.Field(graph.Scale(2, slope)) // a field of its own, so that it is held fixed
		return graph.Dot(v, graph.Replace(s.bySlope(graph.Dot(flux, direction)), direction, v))
	}
	if kind != cellSite {
		t.metric = b.holding(kind, func(gap graph.Expr) graph.Expr { return b.nitscheTerms(halfSquare(slope), gap) })
		t.norm = b.holding(kind, func(gap graph.Expr) graph.Expr {
			return graph.Mul(graph.Mul(b.local, along(s.Normal)), graph.Square(gap))
		})
		return t
	}
	t.norm, t.mass, t.stiffness = along(slope), halfSquare(s.U), b.graph.Scalar(0)
	t.metric = graph.Add(halfSquare(slope), graph.Scale(anchorStrength/(b.length*b.length), t.mass))
	for k := range s.Dim {
		t.stiffness = graph.Add(t.stiffness, graph.Scale(1/float64(s.Dim), graph.Row(s.bySlope(graph.Row(flux, k)), k)))
	}
	return t
}

// energyTerms are the interior's, the boundary's and, for an eigenvalue, the mass.
func (b *jetBuilder) energyTerms(kind, count int, mass graph.Expr) []graph.Expr {
	energy, zero := b.energy(b.at.Point), b.graph.Scalar(0)
	terms := []graph.Expr{energy, zero, mass}[:count]
	hold := func(gap graph.Expr) graph.Expr { return b.nitscheTerms(energy, gap) }
	if kind == faceSite {
		terms[0] = b.holding(kind, hold)
	}
	if kind != boundarySite {
		return terms
	}
	d := b.dirichletTerms()
	terms[0], terms[1] = zero, b.byCondition(func(c condition) graph.Expr {
		switch {
		case !c.isDirichlet():
			return b.robinTerms(c, d)
		case b.name == penaltyName && b.problem.Penalty == 0:
			const factor = 1e5
			return graph.Scale(factor, graph.Mul(graph.Div(b.global, b.sharpness()), d.penalty(c.gap)))
		case b.name == penaltyName:
			return d.penalty(c.gap)
		case b.problem.Penalty > 0:
			return graph.Sub(d.penalty(c.gap), graph.Mul(c.gap, d.normalFlux))
		}
		return hold(c.gap)
	})
	return terms
}

// robinTerms is the energy of a flux condition. A coefficient that is stiffer than the penalty
// would hide the cell in its rounding. The condition then acts on a value of the boundary's own,
// to which u is held and which is eliminated here (Juntunen and Stenberg).
func (b *jetBuilder) robinTerms(c condition, d dirichletTerms) graph.Expr {
	if value, constant := c.robin.Constant(); !d.linear || (constant && value == 0) {
		return b.fluxEnergy(c)
	}
	target := graph.Div(c.neumann, c.robin)
	gap, flux := graph.Sub(b.at.U, target), d.normalFlux
	held := graph.Sub(graph.Mul(c.robin, graph.Sub(graph.Mul(d.unit, halfSquare(gap)), graph.Mul(gap, flux))), halfSquare(flux))
	eliminated := graph.Sub(graph.Div(held, graph.Add(c.robin, d.unit)), graph.Mul(c.robin, halfSquare(target)))
	return graph.If(graph.Less(d.unit, c.robin), eliminated, b.fluxEnergy(c))
}

// leastSquaresTerms weigh the jump of each derivative as the trace theorem does.
func (b *jetBuilder) leastSquaresTerms(kind, order int, t *jetTerms) {
	s, zero := b.at, b.graph.Scalar(0)
	weight := func(derivative int) graph.Expr {
		// The sharpness is a trace constant, several times the resolution that the weights need.
		const resolution = 0.125
		return graph.Scale(b.facts.operator*b.facts.operator, graph.Pow(graph.Scale(resolution, b.local), b.graph.Scalar(float64(2*(order-derivative)-1))))
	}
	switch kind {
	case cellSite:
		t.squares = []weighted{{b.graph.Scalar(1), b.residual()}}
	case faceSite:
		for j, held := range b.held {
			derivative := 0
			for _, power := range b.out.Derivatives[j] {
				derivative += power
			}
			t.squares = append(t.squares, weighted{weight(derivative), graph.Sub(b.out.Unknowns[j], held)})
		}
	default:
		flux := graph.Dot(b.flux(s), s.Normal)
		t.squares = []weighted{{
			b.byCondition(func(c condition) graph.Expr {
				switch {
				case c.isDirichlet() && b.problem.Penalty > 0:
					return b.graph.Scalar(b.problem.Penalty)
				case c.isDirichlet():
					return weight(0)
				}
				return graph.Div(weight(1), graph.Square(graph.Shift(b.facts.diffusion, graph.Div(c.robin, b.local))))
			}),
			b.byCondition(func(c condition) graph.Expr {
				if c.isDirichlet() {
					return c.gap
				}
				return graph.Sub(graph.Add(flux, graph.Mul(c.robin, s.U)), c.neumann)
			}),
		}}
	}
	total := zero
	for _, q := range t.squares {
		total = graph.Add(total, graph.Mul(q.weight, halfSquare(q.residual)))
	}
	if t.densities = []graph.Expr{total, zero}; kind == boundarySite {
		slices.Reverse(t.densities)
	}
}

// integralTerms gives each interior integral the terms that join cells. Outputs get only the
// lifting of the gradient, also at Dirichlet boundaries.
func (b *jetBuilder) integralTerms(kind int, integrals []Integral, outputs bool) []graph.Expr {
	s, terms := b.at, make([]graph.Expr, len(integrals))
	for i, integral := range integrals {
		terms[i] = b.graph.Scalar(0)
		switch {
		case integral.Boundary && kind == boundarySite:
			terms[i] = graph.If(b.onPart(integral.Part, TermIntegral, i), b.inMaterial(b.scalar(integral.Density, s.Point, TermIntegral, i)), terms[i])
		case integral.Boundary:
		case kind == cellSite:
			terms[i] = b.scalar(integral.Density, s.Point, TermIntegral, i)
		case outputs || kind == faceSite:
			inner := s.Point
			inner.Normal = graph.Expr{}
			density := b.inMaterial(b.scalar(integral.Density, inner, TermIntegral, i))
			terms[i] = b.holding(kind, func(gap graph.Expr) graph.Expr {
				if outputs {
					return graph.Neg(graph.Mul(gap, graph.Dot(s.bySlope(density), s.Normal)))
				}
				return b.nitscheTerms(density, gap)
			})
		}
	}
	return terms
}

// inMaterial decides the comparisons of a density on a face by the cell's own side.
func (b *jetBuilder) inMaterial(density graph.Expr) graph.Expr {
	for _, e := range slices.Backward(pointSwitches(density)) {
		density = graph.Replace(density, e, b.decidedInside(e))
	}
	return density
}

// Data returns the given functions of the problem at the points x, inside and on the boundary,
// where the normal is taken as the first axis. Densities in u are those of a smooth trial function.
func (l *Loss) Data(x graph.Expr) (inside, boundary []graph.Expr) {
	g, dim := x.Graph(), l.problem.Domain.Dim()-l.problem.Parameters
	p := Point{X: x, U: graph.Field(l.trialFunction(x)), Dim: dim}
	add := func(list *[]graph.Expr, densities ...Density) {
		for _, density := range densities {
			if density != nil {
				*list = append(*list, density(p))
			}
		}
	}
	add(&inside, l.problem.Diffusion, l.problem.Reaction, l.problem.Source, l.problem.Energy, l.problem.Residual)
	for _, integral := range l.integrals {
		if !integral.Boundary {
			add(&inside, integral.Density)
		}
	}
	p.Normal = g.Vector(append([]float64{1}, make([]float64, dim-1)...)...)
	for _, c := range l.problem.Boundary {
		add(&boundary, c.Where, c.Dirichlet, c.Neumann, c.Robin)
	}
	for _, integral := range l.integrals {
		if integral.Boundary {
			add(&boundary, integral.Density)
		}
	}
	return inside, boundary
}
