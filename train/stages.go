package train

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/optim"
)

// solveStaged solves with a type of model that brings its own space.
func (r *run) solveStaged() (*Result, error) {
	space, err := r.kind.open(r.ctx, r.loss, r.ansatz, r.settings, r.state.Space)
	if err != nil {
		return nil, err
	}
	if err := r.runStages(space); err != nil {
		return nil, err
	}
	if !r.stagesSuffice() {
		t := &spaceTrainee{run: r, space: space}
		if err := t.begin(); err != nil {
			return nil, err
		}
		if err := r.runMethods(t); err != nil {
			return nil, err
		}
		if err := r.pause(t); err != nil {
			return nil, err
		}
		space.Set(t.at.X)
	}
	summary, err := space.Finish(r.ctx)
	if err != nil {
		return nil, err
	}
	result := r.result(space.Model(), summary)
	result.space = space
	return result, nil
}

// runStages solves and enlarges a space until there is a reason to stop.
func (r *run) runStages(space adapt.Stages) error {
	if r.state.StagesDone { // a checkpoint holds the space before its last Solve
		_, err := space.Solve(r.ctx)
		return err
	}
	p := phase{method: Natural, steps: cmp.Or(r.traits.stages, mostStages), stages: true, to: 1}
	if r.traits.linear && r.traits.quadratic {
		p.method = Direct
	}
	if r.stagesSuffice() {
		p.steps = r.settings.Steps[0]
	} else {
		p.to = 0.5 // of a budget, the methods get the rest
	}
	s := stageStepper{r, space}
	if err := s.save(); err != nil {
		return err
	}
	if err := r.loop(p, s); err != nil {
		return err
	}
	r.state.StagesDone, r.state.PhaseStep = true, 0
	return r.pause(s)
}

// stageStepper takes a stage for a step.
type stageStepper struct {
	run   *run
	space adapt.Stages
}

func (s stageStepper) step(int) (adapt.Stage, error)  { return s.space.Solve(s.run.ctx) }
func (stageStepper) guard(float64, int, bool) error   { return nil }
func (stageStepper) measure(*adapt.Stage, bool) error { return nil }

func (s stageStepper) refine() (adapt.Stop, error) {
	// A checkpoint can hold the stage only once it is refined, which takes far less than solving it did.
	stop, err := s.space.Refine(context.WithoutCancel(s.run.ctx))
	if stop != "" || err != nil {
		return stop, err
	}
	return "", s.save()
}

// save runs before each stage, since any may be the last, which later checkpoints need.
func (s stageStepper) save() (err error) {
	if s.run.settings.Save != nil {
		s.run.state.Space, err = s.space.MarshalBinary()
	}
	return err
}

func (s stageStepper) keep(*state) (func() models.Model, error) {
	model := s.space.Model() // the next stage makes another
	return func() models.Model { return model }, nil
}

// spaceTrainee trains in the space that the stages chose, through its objective.
type spaceTrainee struct {
	run       *run
	space     adapt.Space
	objective optim.Objective
	optimizer optim.Optimizer
	at        optim.Point
}

func (t *spaceTrainee) begin() (err error) {
	if t.objective, t.at.X, err = t.space.Objective(t.run.ctx); err != nil {
		return err
	}
	if saved := t.run.state.Training.Parameters; saved != nil {
		if len(saved) != len(t.at.X) {
			return errOtherRun
		}
		t.at.X = saved
	}
	return nil
}

func (*spaceTrainee) scale() float64 { return 1 }

func (t *spaceTrainee) start(method Method, optimizer optim.Optimizer) (stepper, error) {
	if method == Direct { // after another method, Newton's method does the same
		optimizer = &optim.LevenbergMarquardt{Damping: optim.LeastDamping}
	}
	if marquardt, ok := optimizer.(*optim.LevenbergMarquardt); ok {
		marquardt.Newton = t.run.traits.linear
	}
	t.optimizer, t.at.Gradient = optimizer, nil
	return t, nil
}

func (t *spaceTrainee) step(int) (adapt.Stage, error) {
	status, err := t.optimizer.Step(t.objective, &t.at)
	return adapt.StageOf(t.at.Evaluation, status), err
}

func (t *spaceTrainee) guard(loss float64, _ int, _ bool) error {
	if math.IsNaN(loss - loss) {
		return fault.Diverged("the loss is not finite; the learning rate is probably too large")
	}
	return nil
}

func (t *spaceTrainee) measure(stage *adapt.Stage, _ bool) error {
	if stage.TermNames, stage.Parameters = t.run.state.Terms, len(t.at.X); len(stage.Terms) != len(stage.TermNames) {
		stage.Terms = slices.Repeat([]float64{math.NaN()}, len(stage.TermNames))
	}
	return nil
}

func (*spaceTrainee) refine() (adapt.Stop, error) { return "", nil }

func (t *spaceTrainee) keep(s *state) (func() models.Model, error) {
	s.Training.Parameters = slices.Clone(t.at.X)
	t.space.Set(s.Training.Parameters)
	return t.run.copyOf(t.space.Model()), nil
}
