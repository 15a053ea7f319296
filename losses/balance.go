package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// settleMotions finds what the problem leaves open, and refuses loads that would drive it for ever.
func (s sample) settleMotions() error {
	t := &s.traits
	if t.floating && s.problem.Extra == nil {
		t.motions = []Motion{{s.middle(), append([]float64{1}, make([]float64, s.interior.Dim)...)}}
	} else if t.floating || !s.isSimple() {
		t.motions = s.findMotions()
	}
	if t.general || s.problem.Time != nil {
		// Inertia holds all but the multipliers. Without an energy, only theirs are known to stay free.
		t.motions = slices.DeleteFunc(t.motions, func(m Motion) bool { return !t.movesOnlyMultipliers(m) })
	}
	if t.floating = t.floating && len(t.motions) > 0; len(t.motions) == 0 {
		return nil
	}
	if s.problem.Parameters > 0 {
		return blame(TermLoss, 0, "with flux conditions only, the offset is open for each parameter: "+
			"add a Dirichlet or Robin condition or a reaction, or sweep a constant instead")
	}
	for _, m := range t.motions {
		for k, coefficient := range m.Coefficients {
			f := t.fieldOf(k / (1 + len(m.Origin)))
			if f.moves = f.moves || coefficient != 0; coefficient != 0 && k%(1+len(m.Origin)) > 0 && (!s.hasEnergy() || f.order == 0) {
				return blame(TermField, s.problem.field(f.name), "nothing determines it: a linear function can be added to %s, so a condition is missing", f.name)
			}
		}
	}
	tolerance, err := s.useAccurateRule()
	if err != nil {
		return err
	}
	s.orthonormalise(t.motions)
	for _, m := range t.motions {
		if err := s.checkBalance(m, tolerance); err != nil {
			return err
		}
	}
	return s.graph.Err()
}

// useAccurateRule returns the share of the loads that the rule may leave unbalanced.
func (s *sample) useAccurateRule() (tolerance float64, err error) {
	dim := s.problem.Domain.Dim()
	if dim > 3 {
		return 3e-2, nil
	}
	options, err := s.Probes()
	if err != nil {
		return 0, err
	}
	options.Order, options.Divisions = 6, slices.Repeat([]int{[]int{64, 16, 6}[dim-1]}, dim)
	options.Tolerance, options.MaxPoints = 1e-7, 400_000
	s.rule, err = quadrature.Gauss(s.problem.Domain, options)
	return 1e-4, err
}

// orthonormalise works in the mean over the domain, so that an offset stays 1.
func (s sample) orthonormalise(motions []Motion) {
	inside := s.interior
	basis := graph.Stack(s.graph.Scalar(1), graph.Sub(inside.inSpace(inside.X), s.graph.Vector(motions[0].Origin...)))
	if s.traits.floating {
		return
	}
	moments := s.compute(each(basis.Rows(), func(k int) graph.Expr { return inside.Integral(graph.Mul(graph.Row(basis, k), basis)) })...)
	product := func(a, b Motion) (total float64) {
		for k, share := range a.Coefficients {
			row := k % len(moments)
			total += share * floats.Dot(moments[row], b.Coefficients[k-row:][:len(moments)])
		}
		return total / moments[0][0]
	}
	for i, m := range motions {
		for _, earlier := range motions[:i] {
			floats.AddScaled(m.Coefficients, -product(earlier, m), earlier.Coefficients)
		}
		floats.Scale(1/math.Sqrt(product(m, m)), m.Coefficients)
	}
}

// workOn returns the work that the loads of each term do on a motion, and its size without
// cancellation. For a multiplier that is by how much the Dirichlet data violate its constraint.
func (b *builder) workOn(m Motion) (works []graph.Expr, size graph.Expr) {
	s, all, t := b.boundary, b.conditions(), b.fluxTerms(b.lagrangian(b.boundary))
	terms, combine := b.withExtra([]term{
		{site: interiorSite, density: b.lagrangian(b.interior)},
		{site: boundarySite, density: graph.Sub(all.natural, where(all.held, t.work(all.gaps)))},
	}, sum)
	tractions := stack(each(b.components, func(c int) graph.Expr { return s.variation(t.traction[c], 0) }))
	size = s.Integral(s.atRest(graph.Mul(graph.Norm(stack(all.value)), graph.Norm(s.delta.Of(tractions, m.Of(s.X))))))
	stand, total := b.combined(len(terms), combine, TermExtra)
	for i, term := range terms {
		weight, at := graph.Neg(graph.Grad(total, stand[i])), b.sites[term.site]
		for _, v := range stand {
			weight = graph.Replace(weight, v, b.graph.Scalar(0))
		}
		work := b.graph.Scalar(0)
		for _, p := range at.u.Partials(term.density) {
			shares := graph.Mul(at.atRest(graph.Grad(term.density, p.Expr)), p.Of(m.Of(at.X)))
			work = graph.Add(work, at.Integral(graph.Sum(shares)))
			size = graph.Add(size, graph.Mul(graph.Abs(weight), at.Integral(graph.Sum(graph.Abs(shares)))))
		}
		works = append(works, graph.Mul(weight, work))
	}
	return works, size
}

func (s sample) checkBalance(m Motion, tolerance float64) error {
	if !s.hasEnergy() {
		return nil
	}
	works, size := s.workOn(m)
	results := s.compute(works[0], sum(works[1:]), size)
	inside, through := results[0][0], results[1][0]
	if !(math.Abs(inside+through) > tolerance*results[2][0]) {
		return nil
	}
	term, width := TermSource, 1+len(m.Origin)
	if s.problem.Energy != nil {
		term = TermEnergy
	}
	last, turns := 0, false
	for k, coefficient := range m.Coefficients {
		if math.Abs(coefficient) > nullTolerance*floats.Norm(m.Coefficients, math.Inf(1)) {
			last, turns = k/width, turns || k%width > 0
		}
	}
	switch f := s.traits.fieldOf(last); {
	case s.traits.floating:
		return blame(term, 0, "with flux conditions only, source and flux must add up to 0, but their integrals are %.6g and %.6g: "+
			"there is no solution", inside, through)
	case f.multiplier:
		return blame(TermConstraint, slices.IndexFunc(s.problem.Constraints, func(c Constraint) bool { return c.Multiplier == f.name }),
			"the Dirichlet data make its integral %.6g, as a net flow through the boundary does: there is no solution", -inside-through)
	case turns:
		return blame(term, 0, "nothing keeps %s from turning as a rigid body, and the loads have a net moment: "+
			"there is no solution; hold it, or balance them", f.name)
	default:
		return blame(term, 0, "nothing keeps %s from moving as a rigid body, and the loads add up to %.6g in its component %d: "+
			"there is no solution; hold it, or balance them", f.name, inside+through, last-f.first+1)
	}
}
