package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// surveyPoints is the size of the sample, inside and on the boundary.
const surveyPoints = 1 << 13

// survey checks the problem at many points, and finds its traits.
func (l *Loss) survey() error {
	if t := l.problem.Time; t != nil {
		defer t.Clock.Set(t.Clock.Now())
		t.Clock.Set(t.End)
	}
	l.traits = traits{fields: l.problem.layOutFields()}
	sampler, err := quadrature.NewSampler(l.problem.Domain, surveyPoints, surveyPoints)
	if err != nil {
		return err
	}
	s := &sample{l.trialBuilder(), sampler.Sobol(0)}
	if err := s.findOrders(); err != nil {
		return err
	}
	if err := s.checkTime(); err != nil {
		return err
	}
	if err := l.findTypical(s); err != nil {
		return err
	}
	if l.traits.general {
		s.builder = l.trialBuilder()
	}
	anchored, err := s.checkData()
	if err == nil && l.name != formulaName {
		err = s.measureEquation(anchored)
	}
	if err == nil && (!l.fallsBack() || s.hasStrongForm()) {
		_, err = s.form()
	}
	return err
}

// checkData reports whether a condition fixes the offset of u.
func (s *sample) checkData() (anchored bool, err error) {
	data := s.data()
	if err := s.graph.Err(); err != nil {
		return false, err
	}
	for _, d := range data {
		values, err := s.check(d)
		if err != nil {
			return false, err
		}
		holds := d.term == TermDirichlet || d.term == TermRobin && !allZero(values)
		anchored = anchored || holds && s.conditions().each[d.index].level == onValue
	}
	for i, c := range s.conditions().each {
		if err := s.checkDirections(i, c); err != nil {
			return false, err
		}
	}
	return anchored, nil
}

func (s sample) measureEquation(anchored bool) (err error) {
	if s.hasFlux() {
		err = s.measureEnergy()
	}
	if err == nil && (s.isLeastSquares() || s.fallsBack()) {
		err = s.measureResiduals()
	}
	if err == nil && s.name == rayleighName {
		err = s.measureSpectrum()
	}
	if err == nil && s.traits.order == 2 && s.hasEnergy() {
		err = s.checkFreeEdges()
	}
	if err != nil {
		return err
	}
	if inside := s.interior; s.isSimple() && !anchored && s.name != rayleighName && !s.traits.general && s.problem.Time == nil {
		equation := inside.variation(s.energy(inside), 0)
		if s.isLeastSquares() {
			equation = graph.Sum(stack(s.residuals()))
		}
		reaction := inside.bind(inside.delta.Of(graph.Grad(equation, inside.formal.U), inside.U))
		s.traits.floating = s.size(reaction) == 0 && !s.isHeldInASpot(reaction)
	}
	return s.settleMotions()
}

func (s *sample) check(d datum) ([]float64, error) {
	values, count := s.values(d.value, d.boundary), s.count(s.site(d.boundary))
	fault := func(k int, demand string) error {
		return blame(d.term, d.index, "is %.6g at %s, and must be %s", values[k], s.place(d.boundary, k%count), demand)
	}
	// A density in u may well be finite for the solution though not for the trial function.
	if k := slices.IndexFunc(values, func(v float64) bool { return !finite(v) }); k >= 0 && len(graph.Fields(d.value)) == 0 {
		return nil, fault(k, "finite")
	}
	if d.term == TermCondition && allZero(values) && !s.timed(d.value) {
		return nil, s.unmatched(d.index)
	}
	if len(values) == 0 {
		return nil, s.graph.Err()
	}
	switch lowest := floats.MinIdx(values); {
	case len(graph.Fields(d.value)) > 0 && d.term != TermDiffusion:
	case d.term == TermDiffusion && d.value.Rows() > 1:
		return values, s.checkMatrices(values, count)
	case d.term == TermDiffusion && values[lowest] <= 0:
		return nil, fault(lowest, "positive")
	case d.term == TermRobin && values[lowest] < 0:
		return nil, fault(lowest, "positive or zero")
	case s.name == rayleighName && slices.Contains([]Term{TermSource, TermDirichlet, TermNeumann}, d.term) && !allZero(values):
		return nil, blame(d.term, d.index, "must be 0 in an eigenvalue problem")
	}
	return values, s.graph.Err()
}

// unmatched looks again, at many more points, for a condition that matched none. If it is
// found there, a system keeps those points: its motions depend on where it is held.
func (s *sample) unmatched(index int) error {
	sampler, err := quadrature.NewSampler(s.problem.Domain, 1, 1<<20/s.problem.Domain.Dim())
	if err != nil {
		return err
	}
	c, dense := s.conditions().each[index], sample{s.builder, sampler.Sobol(1)}
	if near, ok := s.inFeatures(); ok && allZero(dense.values(c.applies, true)) && !allZero(near.values(c.applies, true)) {
		return nil
	}
	switch {
	case !allZero(dense.values(c.applies, true)):
		if !s.isSimple() {
			s.rule.Boundary = dense.rule.Boundary
		}
		return nil
	case allZero(dense.values(c.matches, true)):
		return blame(TermCondition, index, "matches no part of the boundary")
	default:
		return blame(TermCondition, index, "applies nowhere, because earlier conditions take all that it matches")
	}
}

// checkDirections refuses a condition whose directions are neither those of earlier ones nor at
// right angles to them, and a slope that is not along the normal.
func (s sample) checkDirections(index int, c condition) error {
	firstAbove := func(e graph.Expr) int {
		return slices.IndexFunc(s.values(where(c.applies, e), true), func(v float64) bool { return !(v <= obliquity) })
	}
	if c.level == onSlope {
		var across []graph.Expr
		for _, row := range graph.Unroll(c.quantity) {
			for _, p := range s.boundary.u.Partials(row) {
				slope := s.boundary.inSpace(graph.Grad(row, p.Expr))
				across = append(across, graph.Div(graph.Norm(s.boundary.tangential(slope)), graph.Shift(math.SmallestNonzeroFloat64, graph.Norm(slope))))
			}
		}
		if k := firstAbove(sum(across)); k >= 0 {
			return blame(TermOn, index, "is no slope along the normal at %s", s.place(true, k))
		}
	}
	if c.level == onExpression || c.field.size == 1 {
		return nil
	}
	// What it takes must be an orthogonal projector, which equals its product with its transpose.
	defects := slices.Concat(newMatrix(c.field.size, func(i, j int) graph.Expr {
		return graph.Abs(graph.Sub(dot(c.taken[i], c.taken[j]), c.taken[i][j]))
	})...)
	if k := firstAbove(sum(defects)); k >= 0 {
		return blame(TermCondition, index, "at %s its direction is oblique to another that has a condition there: "+
			"use directions at right angles, or the whole field", s.place(true, k))
	}
	return nil
}

// checkFreeEdges refuses a free edge if the energy does not resist twisting, as lap(u)^2 does not.
// It then has no minimum, since harmonic functions cost nothing.
func (s sample) checkFreeEdges() error {
	inside, holds := s.interior, s.conditions().holds
	for c := range s.components {
		if s.traits.orderOf(c) < 2 || inside.Dim < 2 {
			continue
		}
		k := slices.IndexFunc(s.values(holds[c][c], true), func(v float64) bool { return v == 0 })
		s.traits.freeEdge = s.traits.freeEdge || k >= 0
		twist := func(e graph.Expr) graph.Expr { return graph.Row(inside.moments(e, c)[0], 1) }
		if k >= 0 && s.size(inside.bind(twist(twist(s.energy(inside))))) == 0 {
			return blame(TermEnergy, 0, "does not resist twisting, so it has no minimum with an edge that is free, as at %s: "+
				"a plate's energy is ((1 - nu)*inner(hess(u), hess(u)) + nu*lap(u)^2)/2", s.place(true, k))
		}
	}
	return nil
}

func (s sample) checkMatrices(values []float64, count int) error {
	dim := s.interior.Dim
	a, entries := mat.NewDense(dim, dim, nil), len(values)/count
	var factor mat.Cholesky
	// A large matrix is checked at fewer points.
	for i := 0; i < count; i += 1 + entries/16 {
		data := a.RawMatrix().Data
		for k := range data {
			data[k] = values[k*count+i]
		}
		a.Scale(1/max(a.Norm(1), math.SmallestNonzeroFloat64), a)
		if !mat.EqualApprox(a, a.T(), 1e-10) {
			return blame(TermDiffusion, 0, "is not symmetric at %s: write such an equation as a residual", s.place(false, i))
		}
		if !factor.Factorize(mat.NewSymDense(dim, data)) {
			return blame(TermDiffusion, 0, "is not positive definite at %s", s.place(false, i))
		}
	}
	return nil
}
