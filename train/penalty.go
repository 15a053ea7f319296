package train

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// The automatic penalties of the loss without Nitsche's terms, whose error is about
// their inverse. A stiffer one would stall Adam.
const adamPenalty, solverPenalty = 1e3, 1e5

// leastMovingPenalty leaves a nonlinear model room to leave its tangent space.
const leastMovingPenalty = 100

// calibrate sets the automatic penalty to what the model's tangent space needs,
// or warns if the user's own is too small.
func (t *trainer) calibrate() error {
	factor, size := 0.0, t.variables.size()
	given := t.loss.Problem().Penalty > 0
	switch {
	case t.form.Flux == (graph.Expr{}) || (given && !t.linear) || t.settings.uses(Interpolate):
		if factor = solverPenalty; t.settings.uses(Adam, LBFGS, Interpolate) {
			factor = adamPenalty
		}
	case !t.affordsSpace():
		// Too large to measure: a guess from the resolution along an axis.
		factor = max(200, 30*math.Pow(float64(size), 1/float64(t.loss.Problem().Domain.Dim())))
	default:
		s, err := t.tangentSpace()
		if err != nil {
			return err
		}
		if factor, err = s.coercivePenalty(); err != nil {
			return err
		}
		if !t.linear {
			factor = max(factor, leastMovingPenalty)
		}
		if given {
			if err := t.checkPenalty(s, factor); err != nil {
				return err
			}
		}
	}
	t.state.Penalty = factor
	t.usePenalty(factor)
	return nil
}

// leanSpace is the largest model for which a method that needs no dense matrix still
// makes one at its start.
const leanSpace = 1500

func (t *trainer) affordsSpace() bool {
	return t.loss.Problem().Domain.Dim() <= gramDim && (t.settings.usesMatrices() || t.variables.size() <= leanSpace)
}

func (t *trainer) tangentSpace() (*space, error) {
	if t.linear && (!t.settings.samples() || t.settings.Methods[0] != Adam) {
		return t.linearSpace()
	}
	sources, err := t.rules.accurate().sources(0)
	if err != nil {
		return nil, err
	}
	// Training hardly moves a nonlinear model along its faintest directions.
	tolerance := 1e-5
	if t.linear {
		tolerance = exactRank
	}
	return newSpace(t.ctx, t.objective, sources, tolerance)
}

func (t *trainer) checkPenalty(s *space, factor float64) error {
	if !t.form.Quadratic {
		return nil
	}
	hessian, err := s.hessian(exactly)
	if err != nil || shifted(hessian, 0) != nil {
		return err
	}
	form, err := t.loss.WithPenalty(0).Build(t.model.Value)
	if err != nil {
		return err
	}
	form.Penalty.Data()[0] = factor
	safe, err := largestPenalty(form, s.sources)
	t.warn(adapt.Indefinite, fmt.Sprintf("the penalty %.4g makes the form indefinite for this model and these points, so the loss has no minimum: "+
		"%.3g would be safe, as is auto", t.loss.Problem().Penalty, safe))
	return err
}

func largestPenalty(form *losses.Form, sources []graph.Source) (float64, error) {
	results, err := compute(sources, form.Boundary.Each(form.PenaltyWeight))
	if err != nil {
		return 0, err
	}
	return slices.Max(results[0]), nil
}

// stride measures the change of a model since earlier parameters.
type stride struct {
	earlier parameters
	ratio   func([]graph.Source) ([][]float64, error)
}

// followPenalty raises the automatic penalty if the model's last change was steeper
// at the boundary than that allows, and reports whether it did. A network can grow
// ever steeper layers, so no penalty that is set once keeps Nitsche's terms bounded.
func (t *trainer) followPenalty() (bool, error) {
	if t.form.Flux == (graph.Expr{}) || t.loss.Problem().Penalty > 0 {
		return false, nil
	}
	if t.stride == nil {
		earlier := t.variables.twins()
		form, err := t.loss.Build(func(x graph.Expr) graph.Expr {
			u := t.model.Value(x)
			return graph.Sub(u, exchange(u, t.variables, earlier))
		})
		if err != nil {
			return false, err
		}
		t.stride = &stride{earlier, lazily(graph.Compiled, func() []graph.Expr {
			return []graph.Expr{graph.Div(form.Boundary.Integral(graph.Scale(2, form.Flux)), form.Interior.Integral(form.Seminorm(form.Interior.U)))}
		})}
	}
	sources, err := t.rules.sources(t.state.Level + 1)
	if err != nil {
		return false, err
	}
	t.stride.earlier.set(t.state.Watch.Parameters)
	results, err := t.stride.ratio(sources)
	if err != nil || !(1.5*results[0][0] > t.state.Penalty) {
		return false, err
	}
	t.state.Penalty = min(2.5*results[0][0], 4*t.state.Penalty)
	t.usePenalty(t.state.Penalty)
	return true, nil
}

// coercivePenalty is twice the least automatic penalty that is sure to bound
// Nitsche's terms: the largest ratio of the flux's norm to the reference norm.
func (s *space) coercivePenalty() (float64, error) {
	flux, err := s.gram(s.form.Flux)
	if err != nil {
		return 0, err
	}
	const iterations = 20
	v, next, ratio := make([]float64, len(s.kept)), make([]float64, len(s.kept)), 0.0
	for i := range v {
		v[i] = math.Sin(float64(i*i + 1)) // any start without a pattern
	}
	for range iterations {
		floats.Scale(1/floats.Norm(v, 2), v)
		dense.SolveLowerT(s.lower, v)
		dense.MulVec(next, flux, v)
		dense.SolveLower(s.lower, next)
		if ratio = floats.Norm(next, 2); ratio == 0 {
			break
		}
		v = slices.Clone(next)
	}
	return 2 * (ratio + referencePenalty), nil
}
