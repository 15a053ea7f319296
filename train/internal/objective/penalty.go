package objective

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// Penalty is the factor of the automatic penalty. Nitsche's terms are coercive if it
// exceeds the constant of the trace inequality: the largest ratio of a function's flux on
// the boundary to its energy. There is one rule: whenever a measured constant comes within
// leastMargin of the factor, the factor is raised to margin times that constant.
type Penalty struct {
	form *losses.Form
	// Nitsche is set if the loss has Nitsche's terms, and Given if the user fixed their
	// weight, so that the factor has no effect on the loss.
	Nitsche, Given bool
}

const (
	// A larger margin is safer, and magnifies the boundary's quadrature error.
	margin, leastMargin = 2, 1.5
	// mostRise keeps one wild step, which is undone anyway, from stiffening all that follow.
	mostRise = 4
	// ReferencePenalty gives the boundary its weight in the norm that the constant refers to.
	ReferencePenalty = 2
)

func newPenalty(loss *losses.Loss, form *losses.Form) Penalty {
	return Penalty{form: form, Nitsche: form.Flux != graph.Expr{}, Given: loss.Problem().Penalty > 0}
}

// Automatic reports whether the loss needs the factor to cover the trace constant.
func (p Penalty) Automatic() bool { return p.Nitsche && !p.Given }

// Factor is the factor in force.
func (p Penalty) Factor() float64 { return p.form.Penalty.Data()[0] }

// Set puts a factor in force, and returns a function that brings back the one before.
func (p Penalty) Set(factor float64) (restore func()) {
	before := p.Factor()
	p.form.Penalty.Data()[0] = factor
	return func() { p.form.Penalty.Data()[0] = before }
}

// SafePenalty is the factor for a trace constant.
func SafePenalty(trace float64) float64 { return margin * (trace + ReferencePenalty) }

// Covers reports whether the factor leaves enough room above a trace constant.
func (p Penalty) Covers(trace float64) bool {
	return !p.Automatic() || !(leastMargin*trace > p.Factor())
}

// Raise follows a trace constant that the factor does not cover.
func (p Penalty) Raise(trace float64) { p.Set(min(SafePenalty(trace), mostRise*p.Factor())) }

// Largest is the largest weight of the Dirichlet terms, or 0 without any.
func (p Penalty) Largest(sources []graph.Source) (float64, error) {
	results, err := Compute(sources, p.form.Boundary.Each(p.form.PenaltyWeight))
	if err != nil {
		return 0, err
	}
	return slices.Max(append(results[0], 0)), nil
}
