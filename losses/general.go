package losses

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// An equation with convection, or whose data depend on u, has no energy. Its data are then taken at
// a frozen copy of u, which leaves an energy whose variation is the weak form, with all the terms
// of boundaries and faces. Thawing puts u back in place of the copy, before the tangent is taken.

// fallsBack reports whether the equation is no minimum, so that a Form must take its least squares.
func (l *Loss) fallsBack() bool {
	return l.traits.general && l.frozenAt == nil || len(l.problem.Constraints) > 0
}

// FormName is the Name of the loss whose Form Build gives, and which global models minimise.
func (l *Loss) FormName() string {
	if l.fallsBack() {
		return residualName
	}
	return l.name
}

func (t *traits) movesOnlyMultipliers(m Motion) bool {
	for k, coefficient := range m.Coefficients {
		if coefficient != 0 && !t.fieldOf(k/(1+len(m.Origin))).multiplier {
			return false
		}
	}
	return true
}

// freeze takes a datum at the frozen copy of u.
func (b *builder) freeze(value graph.Expr, term Term, index int) graph.Expr {
	for _, s := range b.sites {
		if s.order(value) > 1 {
			return b.fail(value.Rows(), blame(term, index, "may depend on u and its gradient, but on no higher derivative: write a residual"))
		}
		value = s.u.Of(value, s.frozen.Value())
	}
	return value
}

func (s *site) thaw(e graph.Expr) graph.Expr { return s.frozen.Of(e, s.formal.U) }

// typically takes the frozen copy at typical values, which are known before u is.
func (s *site) typically(e graph.Expr) graph.Expr { return s.frozen.Of(e, s.typical) }

// thawed makes squares those of the equation itself, with weights that stay as they are.
func (s *site) thawed(squares []square) []square {
	for i, q := range squares {
		squares[i] = square{s.typically(q.weight), s.thaw(q.residual)}
	}
	return squares
}

// velocity is the convection, with the domain's side of any interface.
func (b *builder) velocity(s *site) graph.Expr {
	return b.inMaterial(s, b.datum(b.problem.Convection, s.inner(), s.Dim, TermConvection, 0))
}

// carried lists the components that convection carries and diffusion spreads.
func (b *builder) carried() (components []int) {
	for c := range b.components {
		if !b.traits.fieldOf(c).multiplier {
			components = append(components, c)
		}
	}
	return components
}

func (b *builder) withoutMultipliers(u graph.Expr) graph.Expr {
	carried := b.carried()
	if len(carried) == b.components || len(carried) == 0 {
		return u
	}
	return stack(each(len(carried), func(k int) graph.Expr { return graph.Row(u, carried[k]) }))
}

// convected is the share of convection in the energy.
func (b *builder) convected(s *site) graph.Expr {
	total, velocity := s.zero(), b.datum(b.problem.Convection, s.inner(), s.Dim, TermConvection, 0)
	for _, c := range b.carried() {
		slope := s.Grad(graph.Row(s.frozen.Value(), c))
		total = graph.Add(total, graph.Mul(graph.Dot(velocity, slope), graph.Row(s.formal.U, c)))
	}
	return total
}

// weakForm thaws a site's variation, and adds the upwind terms: a cell takes the face's value
// where the flow enters it, and the face takes the cell's where it leaves.
func (b *jetBuilder) weakForm(out *JetSite) {
	s := b.at
	thawed := func(e graph.Expr) graph.Expr { return b.inInputs(s.thaw(e), out)[0] }
	if b.problem.Convection != nil && b.hasEnergy() && !b.isLeastSquares() && (b.kind == faceKind || b.kind == boundaryKind) {
		across := graph.Dot(b.velocity(s), s.Normal)
		for _, c := range b.carried() {
			k := c * len(out.Derivatives)
			out.Variation[k] = graph.Add(out.Variation[k], graph.Mul(graph.Max(graph.Neg(across), s.zero()), b.gaps.value[c]))
		}
		for k, h := range b.jumps {
			if k += b.components * len(out.Derivatives); h.order == 0 {
				out.Variation[k] = graph.Sub(out.Variation[k], graph.Mul(graph.Max(across, s.zero()), h.gap))
			}
		}
	}
	if b.kind == faceKind && !b.isLeastSquares() && b.traits.order == 1 && b.diffusionIsFrozen(s) {
		// Within a cell such a diffusion may vary by any factor, which no penalty covers. With the other
		// sign of the adjoint term none is needed (Rivière, Wheeler and Girault).
		for k := range b.components * len(out.Derivatives) {
			if k%len(out.Derivatives) > 0 {
				out.Variation[k] = graph.Neg(out.Variation[k])
			}
		}
	}
	for _, list := range [][]graph.Expr{out.Variation, out.Densities} {
		for i, e := range list {
			list[i] = thawed(e)
		}
	}
	for _, e := range append([]*graph.Expr{&out.Metric, &out.Norm, &out.Stiffness}, pointers(out.Norms)...) {
		*e = s.typically(*e)
	}
}

func pointers(list []graph.Expr) (all []*graph.Expr) {
	for i := range list {
		all = append(all, &list[i])
	}
	return all
}

// isAffine reports whether a site's variation is so in its unknowns.
func (s *JetSite) isAffine() bool {
	return !slices.ContainsFunc(s.Variation, func(e graph.Expr) bool { return graph.Degree(e, s.Unknowns...) > 1 })
}

// softness is negative exactly where the diffusion is, or is the zero Expr if that cannot change.
func (b *builder) softness(s *site) graph.Expr {
	if b.problem.Diffusion == nil || b.problem.Energy != nil {
		return graph.Expr{}
	}
	a := b.problem.Diffusion(s.inner())
	if len(graph.Fields(a)) == 0 && !b.timed(a) {
		return graph.Expr{}
	}
	least := graph.Row(a, 0)
	for i := 0; i < s.Dim && a.Rows() > 1; i++ {
		for j := range i { // the lesser eigenvalue of each minor of two rows
			p, q, r := graph.Row(a, i*s.Dim+i), graph.Row(a, j*s.Dim+j), graph.Row(a, i*s.Dim+j)
			least = graph.Min(least, graph.Scale(0.5, graph.Sub(graph.Add(p, q), graph.Norm(graph.Stack(graph.Sub(p, q), graph.Scale(2, r))))))
		}
	}
	return least
}

// penaltyNorm follows a diffusion that depends on u. Its typical value keeps faces joined where that vanishes.
func (b *builder) penaltyNorm(s *site) graph.Expr {
	const room, floor = 2, 0.02
	norm := b.energyNorm(s)
	if !b.broken && b.frozenAt == nil || !b.diffusionIsFrozen(s) {
		return norm
	}
	return graph.Add(graph.Scale(room, s.variation(s.variation(b.energy(s), 1), 1)), graph.Scale(floor, norm))
}

func (b *builder) diffusionIsFrozen(s *site) bool {
	return b.traits.general && b.problem.Energy == nil && len(s.frozen.Partials(b.diffusion(s.inner()))) > 0
}
