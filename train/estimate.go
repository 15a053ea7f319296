package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// estimator takes one Newton step from a model in a space of test functions that is
// about twice as large, on a finer rule. That step is the error as far as the space
// can show it. It comes from the weak form, and so sees jumps in the coefficients.
type estimator struct {
	*trainer // of the model plus the test functions
	trial    *corrected
	level    int
	inverse  preconditioner
	residual func([]graph.Source) ([][]float64, error)
}

func (t *trainer) newEstimator() (*estimator, error) {
	trial, tree, err := t.testSpace()
	if err != nil {
		return nil, err
	}
	settings := Settings{Methods: []Method{Natural}, Quadrature: Gauss, Seed: 1}
	if tree == nil {
		settings.Quadrature = Sobol
	}
	inner, err := newTrainer(newRun(t.ctx, t.loss.Consistent(), settings), trial, tree)
	if err != nil {
		return nil, err
	}
	if t.rules.local {
		inner.rules = t.rules.accurate()
	}
	e := &estimator{trainer: inner, trial: trial, level: 1}
	form := inner.form
	if form.Strong == nil || graph.Smoothness(t.form.Interior.U, t.form.Interior.X, 1) < 1 {
		e.level = 2
		return e, nil
	}
	e.residual = lazily(graph.Compiled, e.strongResidual)
	return e, nil
}

// strongResidual is the loss's gradient, with the first integrand integrated by
// parts. The model alone gives its factors, so that only the change is differentiated.
func (e *estimator) strongResidual() []graph.Expr {
	g := e.form.Interior.X.Graph()
	interior, boundary := e.form.Strong(e.trial.base.Value, e.trial.change)
	total := graph.Mul(e.weights[0], graph.Add(e.form.Interior.Integral(interior), e.form.Boundary.Integral(boundary)))
	rest := g.Scalar(0)
	for i, integral := range e.form.Integrals()[1:] {
		rest = graph.Add(rest, graph.Mul(e.weights[i+1], integral))
	}
	return graph.Gradient(graph.Add(total, rest), e.variables)
}

// estimate returns the relative error in the energy norm, or NaN if it cannot.
func (t *trainer) estimate() (float64, error) {
	if t.loss.Problem().Domain.Dim() > gramDim {
		return math.NaN(), nil
	}
	if t.estimator == nil {
		var err error
		if t.estimator, err = t.newEstimator(); err != nil {
			return 0, err
		}
	}
	return t.estimator.measure()
}

// measure leaves the step in the trial model.
func (e *estimator) measure() (float64, error) {
	e.trial.reset()
	sources, err := e.useLevel(e.level)
	if err != nil {
		return 0, err
	}
	if e.inverse == nil || !e.form.Quadratic || e.trial.moved != nil {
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
		share = 1e-6 / max(1, floats.Norm(step[testKernels:], math.Inf(1))) // short enough to stay in the tangent space
		before, err := e.squares()
		if err != nil {
			return 0, err
		}
		misfit = before.misfit
	}
	e.variables.set(floats.AddScaledTo(step, e.variables.get(), -share, step))
	e.trial.gain.Data()[0] = 1 / share
	s, err := e.squares()
	if err != nil || s.change+s.misfit == 0 {
		return 0, err
	}
	// A step that adds much misfit is made of tangents that the sample did not pin down.
	if s.misfit > max(misfit, s.change/2) {
		s.change, s.misfit = s.change*misfit/s.misfit, misfit
	}
	return math.Sqrt((s.change + s.misfit) / s.solution), nil
}

// squares are squared energy norms: of the trial model's change, of what it would
// still take to mend the boundary values, and of the trial model itself.
type squares struct{ change, misfit, solution float64 }

func (e *estimator) squares() (squares, error) {
	inside := e.form.Interior
	// A solution that is constant up to rounding has no error to speak of. An
	// eigenfunction has no offset to ignore, so its size counts.
	level := 1e-8
	if e.form.Freedom == losses.FreeScale {
		level = 0.1
	}
	length := slices.Max(extents(e.loss.Problem().Domain)[:inside.Dim])
	floor := graph.Mul(graph.Square(graph.Scale(level/length, inside.U)), e.form.Seminorm(graph.Row(inside.X, 0)))
	sources, err := e.rules.sources(0)
	if err != nil {
		return squares{}, err
	}
	norms, err := compute(sources, inside.Integral(e.form.Seminorm(e.trial.change(inside.X))), e.form.Boundary.Integral(e.form.Misfit),
		inside.Integral(graph.Add(e.form.Seminorm(inside.U), floor)))
	if err != nil {
		return squares{}, err
	}
	return squares{norms[0][0], norms[1][0], norms[2][0]}, nil
}

func (e *estimator) firstVariation(sources []graph.Source) ([]float64, error) {
	if e.residual == nil {
		at, err := e.gradient(sources)
		return at.gradient, err
	}
	if e.factors != nil {
		if _, err := e.value(sources); err != nil {
			return nil, err
		}
	}
	results, err := e.residual(sources)
	return slices.Concat(results...), err
}

func (e *estimator) factor() error {
	sources, err := e.rules.sources(0)
	if err != nil {
		return err
	}
	tolerance := 100 * onePassRank
	if e.rules.tree == nil {
		tolerance = 1e-3
	}
	s, err := newSpace(e.ctx, e.objective, sources, tolerance)
	if err != nil {
		return err
	}
	if e.form.Flux != (graph.Expr{}) {
		penalty, err := s.coercivePenalty()
		if err != nil {
			return err
		}
		e.usePenalty(penalty)
	}
	if _, err := e.value(sources); err != nil { // sets the integrals' weights
		return err
	}
	// On sampled points Nitsche's terms can all but cancel the rest.
	boundary := exactly
	if e.rules.tree == nil {
		boundary = convexly
	}
	hessian, err := s.hessian(boundary)
	if err != nil {
		return err
	}
	e.inverse, _ = s.damped(hessian, leastDamping)
	return nil
}
