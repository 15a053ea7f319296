package losses

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// facts are what a look at the problem's data shows.
type facts struct {
	// diffusion is the typical size of the flux's derivative in grad u.
	diffusion float64
	// operator is the same for the residual's derivative in u's second derivatives.
	operator       float64
	lowestReaction float64
	// floating is set if nothing fixes the solution's offset.
	floating bool
}

// sample evaluates expressions at points spread over the domain.
type sample struct {
	*builder
	rule quadrature.Rule
}

// surveyPoints is the size of the sample, inside and on the boundary.
const surveyPoints = 1 << 13

func (l *Loss) survey() error {
	l.facts = facts{diffusion: 1, operator: 1}
	sampler, err := quadrature.NewSampler(l.problem.Domain, surveyPoints, surveyPoints)
	if err != nil {
		return err
	}
	s := sample{l.trialBuilder(), sampler.Sobol(0)}
	data := s.data()
	if err := s.graph.Err(); err != nil {
		return err
	}
	anchored := false
	for _, d := range data {
		values, err := s.check(d)
		if err != nil {
			return err
		}
		anchored = anchored || d.term == TermDirichlet || (d.term == TermRobin && !allZero(values))
	}
	if l.integrals == nil {
		if err := s.measureEquation(anchored); err != nil {
			return err
		}
	}
	_, err = s.form()
	return err
}

func allZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

func (s sample) site(boundary bool) (site, quadrature.Set) {
	if boundary {
		return s.boundary, s.rule.Boundary
	}
	return s.interior, s.rule.Interior
}

// values returns the rows of e, one after another. A mistake goes to the graph.
func (s sample) values(e graph.Expr, boundary bool) []float64 {
	at, set := s.site(boundary)
	program, err := graph.Compile(graph.Compiled, at.Each(e))
	if err == nil {
		var results [][]float64
		if results, err = program.Run(s.Sources(s.rule, nil)...); err == nil {
			return results[0]
		}
	}
	s.graph.Fail(err)
	return make([]float64, e.Rows()*set.Len())
}

// place writes point i for a message.
func (s sample) place(boundary bool, i int) string {
	at, set := s.site(boundary)
	coordinates, x := make([]string, at.X.Rows()), s.values(at.X, boundary)
	for k := range coordinates {
		coordinates[k] = fmt.Sprintf("%.6g", x[k*set.Len()+i])
	}
	if len(coordinates) > 12 {
		coordinates = append(coordinates[:12], "...")
	}
	return "(" + strings.Join(coordinates, ", ") + ")"
}

func (s sample) check(d datum) ([]float64, error) {
	_, set := s.site(d.boundary)
	values, count := s.values(d.value, d.boundary), set.Len()
	fault := func(k int, demand string) error {
		return blame(d.term, d.index, "is %.6g at %s, and must be %s", values[k], s.place(d.boundary, k%count), demand)
	}
	bad := func(v float64) bool { return math.IsNaN(v - v) }
	// A density in u may well be finite for the solution though not for the trial function.
	if k := slices.IndexFunc(values, bad); k >= 0 && len(graph.Fields(d.value)) == 0 {
		return nil, fault(k, "finite")
	}
	switch lowest := floats.MinIdx(values); {
	case d.term == TermCondition && allZero(values):
		return nil, s.unmatched(d.index)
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

// unmatched looks again, at many more points, for a condition that matched none.
func (s sample) unmatched(index int) error {
	sampler, err := quadrature.NewSampler(s.problem.Domain, 1, 1<<20/s.problem.Domain.Dim())
	if err != nil {
		return err
	}
	s.rule = sampler.Sobol(1)
	switch {
	case !allZero(s.values(s.applies(index), true)):
		return nil
	case allZero(s.values(s.condition(index).matches, true)):
		return blame(TermCondition, index, "matches no part of the boundary")
	default:
		return blame(TermCondition, index, "applies nowhere, because earlier conditions take all that it matches")
	}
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

// size returns the root mean square of the length of e, where that is finite.
func (s sample) size(e graph.Expr) float64 {
	values := slices.DeleteFunc(s.values(graph.Norm(e), false), func(v float64) bool { return math.IsNaN(v - v) })
	return floats.Norm(values, 2) / math.Sqrt(float64(max(len(values), 1)))
}

func (s sample) measureEquation(anchored bool) error {
	inside := s.interior
	direction := s.graph.Vector(slices.Repeat([]float64{1 / math.Sqrt(float64(inside.Dim))}, inside.Dim)...)
	if size := s.size(inside.bySlope(graph.Dot(s.flux(inside), direction))); size > 0 {
		s.facts.diffusion = size
	}
	reaction := graph.Grad(graph.Grad(s.energy(inside.Point), inside.U), inside.U)
	mixed := inside.bySlope(graph.Grad(s.energy(inside.Point), inside.U))
	if s.name == residualName {
		if err := s.measureResidual(); err != nil {
			return err
		}
		reaction = graph.Grad(s.residual(), inside.U)
	} else if s.size(s.flux(inside)) == 0 && s.problem.Energy != nil {
		return blame(TermEnergy, 0, "does not depend on grad(u), so it is no elliptic energy")
	}
	reactions := s.values(reaction, false)
	s.facts.lowestReaction = floats.Min(reactions)
	s.facts.floating = !anchored && allZero(reactions) && s.size(mixed) == 0 && s.name != rayleighName
	switch {
	case s.name == rayleighName && s.problem.Parameters > 0:
		return blame(TermLoss, 0, "rayleigh gives one eigenvalue, and so takes no parameters: sweep a constant instead")
	case !s.facts.floating:
		return nil
	case s.problem.Parameters > 0:
		return blame(TermLoss, 0, "with flux conditions only, the offset is open for each parameter: "+
			"add a Dirichlet or Robin condition or a reaction, or sweep a constant instead")
	case s.problem.Residual != nil:
		return nil
	default:
		return s.checkBalance()
	}
}

func (s sample) measureResidual() error {
	inside, residual := s.interior, s.residual()
	if len(graph.Fields(residual)) == 0 {
		return blame(TermResidual, 0, "does not depend on u")
	}
	if s.problem.Residual == nil && graph.Smoothness(s.flux(inside), inside.X, 1) < 1 {
		return blame(TermLoss, 0, "a strong residual cannot see a jump in the diffusion: use the loss nitsche")
	}
	second := 0.0
	for _, field := range inside.higherFields(residual) {
		second = math.Hypot(second, s.size(graph.Grad(residual, field)))
	}
	// Lower terms count as they do on a thirtieth of the domain.
	if size := max(second/math.Sqrt(float64(inside.Dim)), s.size(inside.bySlope(residual))*s.length/30,
		s.size(graph.Grad(residual, inside.U))*s.length*s.length/900); size > 0 {
		s.facts.operator = size
	}
	return nil
}

// checkBalance refuses a source that the flux through the boundary does not carry off.
func (s sample) checkBalance() error {
	options, err := s.Probes()
	if err != nil {
		return err
	}
	tolerance, dim := 1e-4, s.problem.Domain.Dim()
	if dim <= 3 {
		options.Order, options.Divisions = 6, slices.Repeat([]int{[]int{64, 16, 6}[dim-1]}, dim)
		options.Tolerance, options.MaxPoints = 1e-7, 400_000
		if s.rule, err = quadrature.Gauss(s.problem.Domain, options); err != nil {
			return err
		}
	} else {
		tolerance = 3e-2
	}
	source := graph.Neg(graph.Grad(s.energy(s.interior.Point), s.interior.U))
	flux := s.byCondition(func(c condition) graph.Expr { return c.neumann })
	program, err := graph.Compile(graph.Compiled, s.interior.Integral(source), s.boundary.Integral(flux),
		graph.Add(s.interior.Integral(graph.Abs(source)), s.boundary.Integral(graph.Abs(flux))))
	if err != nil {
		return err
	}
	results, err := program.Run(s.Sources(s.rule, nil)...)
	if err != nil {
		return err
	}
	if inside, through := results[0][0], results[1][0]; math.Abs(inside+through) > tolerance*results[2][0] {
		term := TermSource
		if s.problem.Energy != nil {
			term = TermEnergy
		}
		return blame(term, 0, "with flux conditions only, source and flux must add up to 0, but their integrals are %.6g and %.6g: "+
			"there is no solution", inside, through)
	}
	return nil
}
