// Package estimate measures the error of a global model: without the exact solution by
// an [Estimator], and against it by a [Meter].
package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// Estimator takes one Newton step from a model in a space of test functions that is
// about twice as large, on a finer rule. That step is the error as far as the space
// can show it. It comes from the weak form, and so sees jumps in the coefficients.
type Estimator struct {
	// Doubt, if set, says why the last estimate cannot be trusted.
	Doubt string
	// Residual is set above three inputs, for a loss with a strong form. SamplingError is
	// then that of the last estimate.
	Residual      *Residual
	SamplingError float64

	// problem is that of the model plus the test functions.
	problem         *discrete.Problem
	trial           *corrected
	coarse          bool
	inverse         optim.Preconditioner
	residual, norms objective.Program
}

// New makes the estimator for a problem's model. If lean is set, training needs no
// dense matrix, and the estimate should need no large one.
func New(base *discrete.Problem, kinks []folds.Fold, lean bool) (*Estimator, error) {
	e := &Estimator{}
	if base.Rules.HighDimensional() && base.CanAnchor() {
		e.Residual = newResidual(base)
	}
	tree, err := e.chooseTests(base, kinks, lean)
	if err != nil {
		return nil, err
	}
	loss := base.Loss.Consistent()
	points := base.Rules.Accurate()
	if !base.Rules.Local {
		points = rules.New(loss, e.trial, tree, rules.Settings{Seed: 1})
	}
	if e.problem, err = discrete.New(base.Context, loss, e.trial, e.trial.Parameters(), points, graph.Compiled); err != nil {
		return nil, err
	}
	e.norms = objective.Lazily(graph.Compiled, func() []graph.Expr {
		form, inside := e.problem.Form, e.problem.Form.Interior
		return []graph.Expr{inside.Integral(form.Seminorm(e.trial.change(inside.X))), form.Boundary.Integral(form.Misfit), inside.Integral(squaredNorm(e.problem))}
	})
	if e.problem.Form.Strong == nil || graph.Smoothness(base.Form.Interior.U, base.Form.Interior.X, 1) < 1 {
		e.problem.Level = 2
	} else {
		e.residual = objective.Lazily(graph.Compiled, e.strongResidual)
	}
	return e, nil
}

// strongResidual is the loss's gradient, with the first integrand integrated by
// parts. The model alone gives its factors, so that only the change is differentiated.
func (e *Estimator) strongResidual() []graph.Expr {
	form := e.problem.Form
	interior, boundary := form.Strong(e.trial.base.Value, e.trial.change)
	integrals := form.Integrals()
	integrals[0] = graph.Add(form.Interior.Integral(interior), form.Boundary.Integral(boundary))
	return graph.Gradient(e.problem.WeightedSum(integrals), e.problem.Variables)
}

// Measure returns the relative error in the energy norm. It keeps the step, for Errors.
func (e *Estimator) Measure() (float64, error) {
	p := e.problem
	e.trial.reset()
	if e.Doubt = ""; e.coarse {
		e.Doubt = "the estimate may be too low, because its test functions are coarser than the model"
	}
	if e.Residual != nil {
		return e.measureSampled()
	}
	sources, err := p.Points(p.Level)
	if err != nil {
		return 0, err
	}
	if e.inverse == nil || !p.Form.Quadratic || e.trial.moved != nil {
		if err := e.factor(); err != nil {
			return 0, err
		}
	}
	gradient, err := e.firstVariation(sources)
	if err != nil {
		return 0, err
	}
	step, share, misfit := e.inverse(gradient), 1.0, math.Inf(1)
	if e.trial.moved != nil {
		share = 1e-6 / max(1, floats.Norm(step[models.Size(e.trial.test):], math.Inf(1))) // short enough to stay in the tangent space
		before, err := e.squares()
		if err != nil {
			return 0, err
		}
		misfit = before.misfit
	}
	p.Variables.Set(floats.AddScaledTo(step, p.Variables.Get(), -share, step))
	e.trial.gain.Data()[0] = 1 / share
	s, err := e.squares()
	if err != nil || s.change+s.misfit == 0 {
		return 0, err
	}
	if s.misfit > max(misfit, s.change/2) {
		// A true correction would mend the boundary values, and not spoil them.
		e.Doubt = "the estimate is unreliable, and probably too high: its sampled points do not pin down the correction that it measures"
	}
	return math.Sqrt((s.change + s.misfit) / s.solution), nil
}

// squares are squared energy norms: of the trial model's change, of what it would
// still take to mend the boundary values, and of the trial model itself.
type squares struct{ change, misfit, solution float64 }

func (e *Estimator) squares() (squares, error) {
	sources, err := e.problem.Rules.Sources(0)
	if err != nil {
		return squares{}, err
	}
	return e.squaresOn(sources)
}

func (e *Estimator) squaresOn(sources []graph.Source) (squares, error) {
	norms, err := e.norms(sources)
	if err != nil {
		return squares{}, err
	}
	return squares{norms[0][0], norms[1][0], norms[2][0]}, nil
}

func (e *Estimator) firstVariation(sources []graph.Source) ([]float64, error) {
	if e.residual == nil {
		at, err := e.problem.Gradient(sources)
		return at.Gradient, err
	}
	if err := e.problem.Weigh(sources); err != nil {
		return nil, err
	}
	results, err := e.residual(sources)
	return slices.Concat(results...), err
}

func (e *Estimator) factor() error {
	p := e.problem
	sources, err := p.Rules.Sources(0)
	if err != nil {
		return err
	}
	tolerance, boundary := 100*tangent.OnePassRank, objective.Exact
	if p.Rules.HighDimensional() {
		// Sampled points tell few functions apart, and on them Nitsche's terms can all but
		// cancel the rest.
		tolerance, boundary = 1e-3, objective.Convex
	}
	s, err := tangent.New(p.Context, p.Objective, sources, tolerance)
	if err != nil {
		return err
	}
	if p.Penalty.Nitsche {
		trace, err := s.TraceConstant()
		if err != nil {
			return err
		}
		p.Penalty.Set(objective.SafePenalty(trace))
	}
	if err := p.Weigh(sources); err != nil {
		return err
	}
	hessian, err := s.Hessian(boundary)
	if err == nil {
		e.inverse, _ = s.LeastDamped(hessian)
	}
	return err
}
