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

// sample evaluates expressions at points spread over the domain.
type sample struct {
	*builder
	rule quadrature.Rule
}

// surveyPoints is the size of the sample, inside and on the boundary.
const surveyPoints = 1 << 13

func (l *Loss) survey() error {
	l.facts = facts{diffusion: 1, softest: 1, operator: 1}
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

func (s sample) count(boundary bool) int {
	if boundary {
		return s.rule.Boundary.Len()
	}
	return s.rule.Interior.Len()
}

// values returns the rows of e, one after another. A mistake goes to the graph.
func (s sample) values(e graph.Expr, boundary bool) []float64 {
	program, err := graph.Compile(graph.Compiled, s.site(boundary).Each(e))
	if err == nil {
		var results [][]float64
		if results, err = program.Run(s.Sources(s.rule, nil)...); err == nil {
			return results[0]
		}
	}
	s.graph.Fail(err)
	return make([]float64, e.Rows()*s.count(boundary))
}

// place writes point i for a message.
func (s sample) place(boundary bool, i int) string {
	at, count := s.site(boundary), s.count(boundary)
	coordinates, x := make([]string, at.X.Rows()), s.values(at.X, boundary)
	for k := range coordinates {
		coordinates[k] = fmt.Sprintf("%.6g", x[k*count+i])
	}
	if len(coordinates) > 12 {
		coordinates = append(coordinates[:12], "...")
	}
	return "(" + strings.Join(coordinates, ", ") + ")"
}

func (s sample) check(d datum) ([]float64, error) {
	values, count := s.values(d.value, d.boundary), s.count(d.boundary)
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
