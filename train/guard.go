package train

import (
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
)

// How far, in multiples of its size at the start, a loss must go to have run away.
const (
	runawayFall     = 1e3
	runawayRise     = 1e12
	runawayEndsHigh = 1e4
)

// guard ends a run whose loss runs away.
func (t *trainer) guard(loss float64, last bool) error {
	magnitude := t.state.Magnitude
	switch {
	case math.IsNaN(loss - loss):
		return &DivergedError{Cause: "the loss is not finite; " + t.likelyCause()}
	case magnitude > 0 && (loss > runawayRise*magnitude || (last && loss > runawayEndsHigh*magnitude && t.state.Step > 10)):
		return &DivergedError{Cause: fmt.Sprintf("the loss rose to %.3g; %s", loss, t.likelyCause())}
	case loss >= 0 || t.indefinite || (t.quiet && t.galerkin != nil):
		return nil
	}
	// A loss that is not quadratic may have a sound local minimum and still no bound.
	fell := loss < -runawayFall*magnitude
	if (!fell && !t.form.Quadratic) || (!last && !isSpaced(t.state.PhaseStep, 2) && loss > -1e100) {
		return nil
	}
	unbounded, err := t.fallsOutwards()
	if err != nil || !unbounded {
		return err
	}
	cause := "the loss is not bounded below"
	switch {
	case t.form.Flux != (graph.Expr{}) && t.loss.Problem().Penalty > 0:
		cause = "the penalty is probably too small for this model: raise it, or leave it to auto"
	case t.form.Flux != (graph.Expr{}):
		cause = "the energy is not bounded below, or the model exploits gaps between the points"
	}
	return &DivergedError{Cause: fmt.Sprintf("the loss runs away (%.3g, and lower for every multiple of the model); %s", loss, cause)}
}

// fallsOutwards reports whether the loss keeps falling for large multiples of the
// model, which proves that it has no minimum.
func (t *trainer) fallsOutwards() (bool, error) {
	sources, err := t.rules.sources(t.state.Level)
	if err != nil {
		return false, err
	}
	factor := graph.NewVariable("factor", 1, 1)
	form, err := t.loss.Build(func(x graph.Expr) graph.Expr { return graph.Mul(x.Graph().Use(factor), t.model.Value(x)) })
	if err != nil {
		return false, err
	}
	form.Penalty.Data()[0] = t.state.Penalty
	value := lazily(graph.Compiled, func() []graph.Expr { return []graph.Expr{form.Combine(form.Integrals())} })
	before := 0.0
	for _, factor.Data()[0] = range []float64{1e12, 1e14} {
		results, err := value(sources)
		if err != nil || results[0][0] > 10*before || results[0][0] == 0 {
			return false, err
		}
		before = results[0][0]
	}
	return true, nil
}

func (t *trainer) likelyCause() string {
	if t.state.Step > 0 && t.settings.Methods[t.state.Phase] == Adam {
		return "the learning rate is probably too large"
	}
	return "a formula is probably taken outside its range, or the loss is not bounded below"
}

// traceNonFinite names the operation and the point that gave the first NaN.
func (t *trainer) traceNonFinite(sources []graph.Source) error {
	total := t.form.Combine(t.form.Integrals())
	for _, outputs := range [][]graph.Expr{{total}, graph.Gradient(total, t.variables)} {
		program, err := graph.Compile(graph.Compiled, outputs...)
		if err != nil {
			return err
		}
		var origin *graph.NonFiniteError
		if errors.As(program.Trace(sources...), &origin) {
			origin.Inputs = origin.Inputs[:min(len(origin.Inputs), t.loss.Problem().Domain.Dim(), 12)]
			return &DivergedError{Cause: fmt.Sprintf("%v, as %v; %s", errNotFinite, origin, t.likelyCause())}
		}
	}
	return &DivergedError{Cause: fmt.Sprintf("%v; %s", errNotFinite, t.likelyCause())}
}
