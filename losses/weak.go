package losses

import "github.com/ritz-go/ritz/graph"

// Frozen is the state at which a Form takes the data that depend on u.
type Frozen struct {
	// U builds the state. The gradient of the Form, where the model equals it, is the weak form.
	U func(x graph.Expr) graph.Expr
	// Spacing, if set, gives the model's resolution along each axis. Where convection dominates on
	// that scale, the weak form gains the streamline upwind terms of Brooks and Hughes.
	Spacing func(x graph.Expr) graph.Expr
}

// NeedsWeakForm reports that the solution need not minimise an energy, but that a linear model can
// solve for it through WithFrozen.
func (l *Loss) NeedsWeakForm() bool {
	p := l.problem
	return l.name == nitscheName && len(p.Constraints) == 0 && p.Extra == nil && len(l.owned) == 0 && (l.traits.general || l.hasNegativeReaction())
}

func (l *Loss) hasNegativeReaction() bool {
	return l.problem.Reaction != nil && l.problem.Energy == nil && l.traits.lowestReaction < 0
}

// WithFrozen returns the loss whose Form is the energy with convection, a negative reaction and all
// data taken at a state. It is for a loss that NeedsWeakForm.
func (l *Loss) WithFrozen(state Frozen) *Loss {
	other := *l
	other.frozenAt = &state
	return &other
}

// Typical builds a state at which the diffusion is positive, from which Newton's method can start.
func (l *Loss) Typical(x graph.Expr) graph.Expr {
	if !l.traits.general {
		return x.Graph().Vector(make([]float64, l.components)...)
	}
	return l.typicalFunction(x, 0)
}

// reacted is the share of the reaction in the energy. A frozen state takes what would make that concave.
func (b *builder) reacted(s *site) graph.Expr {
	reaction, u := b.datum(b.problem.Reaction, s.inner(), 1, TermReaction, 0), b.withoutMultipliers(s.formal.U)
	energy := graph.Mul(reaction, halfSquare(u))
	if b.frozenAt == nil || reaction.IsZero() {
		return energy
	}
	return graph.Sub(energy, graph.Mul(graph.Min(reaction, s.zero()), halfSquare(graph.Sub(u, s.frozen.Value()))))
}

// addUpwind holds u to its data where the flow enters, and tests the strong equation along the streamlines.
func (b *builder) addUpwind(terms []term) {
	if b.frozenAt == nil || b.problem.Convection == nil {
		return
	}
	add := func(site int, density graph.Expr) {
		terms[site].density, terms[site].metric = graph.Add(terms[site].density, density), graph.Add(terms[site].metric, density)
	}
	inflow := graph.Max(graph.Neg(graph.Dot(b.velocity(b.boundary), b.boundary.Normal)), b.boundary.zero())
	add(boundarySite, graph.Mul(inflow, halfSquare(stack(b.conditions().value))))
	if b.frozenAt.Spacing == nil || b.traits.order > 1 {
		return
	}
	s, velocity := b.interior, b.velocity(b.interior)
	residuals, norm := s.u.Of(stack(b.residuals()), s.frozen.Value()), b.energyNorm(s)
	// The functions are of a high order, and so resolve about half their spacing.
	crossings := graph.Scale(4, graph.Norm(graph.Div(velocity, s.inSpace(b.frozenAt.Spacing(s.X)))))
	for c := range b.components {
		diffusion := graph.Scale(0.5, s.along(s.delta, s.along(s.delta, norm, c, 1, velocity), c, 1, velocity))
		speeds := graph.Square(graph.Dot(velocity, velocity))
		delay := where(graph.Less(graph.Mul(crossings, diffusion), speeds), graph.Sub(graph.Div(b.graph.Scalar(1), crossings), graph.Div(diffusion, speeds)))
		slope := s.Grad(graph.Row(graph.Sub(s.formal.U, s.frozen.Value()), c))
		add(interiorSite, graph.Mul(graph.Mul(delay, graph.Row(residuals, c)), graph.Dot(velocity, slope)))
	}
}

// hasLinearWeakForm reports whether the variation of some terms is affine once u is thawed.
func (b *builder) hasLinearWeakForm(terms []term) bool {
	for _, t := range terms {
		if s := b.sites[t.site]; s.degree(s.thaw(s.variation(t.density, 0))) > 1 {
			return false
		}
	}
	return true
}
