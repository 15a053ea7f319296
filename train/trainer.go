package train

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// trainer is a model with its loss and rules. All that it holds outside of the run's
// state can be made again from that state.
type trainer struct {
	*run
	*objective
	model  models.Model
	rules  *rules
	linear bool
	// literal is set if linear systems are solved in the model's own basis.
	literal bool
	// indefinite is set if the user was told that the loss has no minimum.
	indefinite bool
	// previous is a model to start from, or nil.
	previous models.Model

	space *space
	// galerkin inverts the matrix of the last direct solve.
	galerkin       preconditioner
	estimator      *estimator
	stride         *stride
	meter          *errorMeter
	latestEstimate float64
}

// newTrainer takes a tree if the model's centres sit on it.
func newTrainer(r *run, model models.Model, local *tree) (*trainer, error) {
	variables, err := trainable(model, r.settings.Freeze)
	if err != nil {
		return nil, err
	}
	form, err := r.loss.Build(model.Value)
	if err != nil {
		return nil, err
	}
	r.nameTerms(form)
	return &trainer{
		run: r, objective: newObjective(form, variables, r.settings.Engine), model: model,
		rules: newRules(r.loss, model, local, r.settings), linear: isLinear(form, variables),
	}, nil
}

// solveQuietly trains a model on the way to another, without checkpoints or checks.
func solveQuietly(ctx context.Context, loss *losses.Loss, model, previous models.Model, local *tree, s Settings) (*trainer, error) {
	traits, err := traitsOf(loss, model, nil)
	if err != nil {
		return nil, err
	}
	if s, err = s.resolve(loss, traits); err != nil {
		return nil, err
	}
	r := newRun(ctx, loss, s)
	r.quiet = true
	t, err := newTrainer(r, model, local)
	if err != nil {
		return nil, err
	}
	t.previous = previous
	return t, t.train()
}

// useLevel returns a level's points, with the source balanced for them.
func (t *trainer) useLevel(level int) ([]graph.Source, error) {
	sources, err := t.rules.sources(level)
	if err != nil {
		return nil, err
	}
	return sources, t.balance(sources)
}

// current returns the loss on the training rule.
func (t *trainer) current() (evaluation, error) {
	sources, err := t.useLevel(t.state.Level)
	if err != nil {
		return evaluation{}, err
	}
	return t.value(sources)
}

var errNotFinite = errors.New("the loss or its derivative is not finite")

func (t *trainer) finiteGradient(sources []graph.Source) (evaluation, error) {
	e, err := t.gradient(sources)
	if err == nil && !e.finite() {
		return e, t.traceNonFinite(sources)
	}
	return e, err
}

// descend starts L-BFGS steps on the current level.
func (t *trainer) descend(m *memory, start preconditioner) (*descent, error) {
	sources, err := t.useLevel(t.state.Level)
	if err != nil {
		return nil, err
	}
	return t.descendOn(sources, m, start)
}

func (t *trainer) descendOn(sources []graph.Source, m *memory, start preconditioner) (*descent, error) {
	at, err := t.finiteGradient(sources)
	return &descent{t.objective, sources, t.linear && t.form.Quadratic, !t.linear, at, m, start}, err
}

// linearSpace returns the space of a linear model, which does not change.
func (t *trainer) linearSpace() (*space, error) {
	if t.space != nil {
		return t.space, nil
	}
	// Sampled points would make a matrix too unlike that of the finer ones.
	level := 0
	if t.rules.tree == nil || t.settings.Quadrature != Gauss {
		level = 1
	}
	sources, err := t.rules.sources(level)
	if err == nil {
		t.space, err = newSpace(t.ctx, t.objective, sources, exactRank)
	}
	return t.space, err
}

// begin sets the penalty and the starting point, before the first step of all.
func (t *trainer) begin() error {
	t.state.Level = 1
	if err := t.calibrate(); err != nil {
		return err
	}
	sources, err := t.useLevel(t.state.Level)
	if err != nil {
		return err
	}
	if t.linear && !t.form.Quadratic && t.affordsSpace() && allZero(t.variables.get()) {
		if err := t.guess(sources); err != nil {
			return err
		}
	}
	if t.quiet && t.settings.Methods[0] == Direct { // it finds by itself whether the loss is bounded
		return nil
	}
	magnitude, err := t.magnitude(sources)
	if !math.IsNaN(magnitude - magnitude) {
		t.state.Magnitude = t.unit + magnitude
	}
	return err
}

func allZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// guess starts a linear model on a nonlinear loss with the function that takes the
// boundary values and is otherwise closest to the previous model, or to a constant.
func (t *trainer) guess(sources []graph.Source) error {
	inside := t.form.Interior
	target := inside.X.Graph().Scalar(models.Describe(t.model).Frame.Offset)
	if t.previous != nil {
		target = t.previous.Value(inside.X)
	} else if e, err := t.gradient(sources); err != nil {
		return err
	} else if !e.finite() || allZero(e.gradient) {
		target = graph.Shift(1, target) // away from 0/0, or from a saddle at u = 0
	}
	s, err := t.linearSpace()
	if err != nil {
		return err
	}
	defer t.usePenalty(max(t.state.Penalty, 100))()
	distance := graph.Add(inside.Integral(t.form.Reference(graph.Sub(inside.U, target))), t.form.Boundary.Integral(t.form.Trace))
	gradient, err := compute(s.sources, graph.Gradient(distance, t.variables)...)
	if err != nil {
		return err
	}
	norm, err := s.withBoundary(t.form.Trace)
	if err != nil {
		return err
	}
	inverse, _ := s.damped(norm, leastDamping)
	step := inverse(slices.Concat(gradient...))
	floats.Scale(-1, step)
	t.variables.set(step)
	return nil
}
