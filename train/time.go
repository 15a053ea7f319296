package train

import (
	"context"
	"fmt"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/galerkin"
	"github.com/ritz-go/ritz/train/internal/local"
)

// timeStages is far above what the limits of a march allow.
const timeStages = 1_000_000

// EndedError reports a solution in time that did not reach the end, as when it blows up.
type EndedError struct {
	// Time is how far it came, and Cause says what happened there.
	Time  float64
	Cause string
	// Result has the evolution up to its last good state. Its figures of error do not apply.
	Result *Result
}

func (e *EndedError) Error() string { return e.Cause }

// planInTime is planSolve for a problem in time.
func planInTime(loss *losses.Loss, a Ansatz, s Settings) (p plan, err error) {
	switch {
	case len(s.Methods) > 0 && !s.stagesSuffice():
		return p, badSetting("train.method", "in time each step is solved by Newton's method: leave the method out")
	case len(s.Steps) > 0 && s.Steps[0] != 0 && s.Steps[0] != timeStages:
		return p, badSetting("train.steps", "the steps in time follow from train.tolerance: leave this out")
	case a.Type == Separable:
		return p, badSetting("model.type", "a separable model does not evolve in time: use a kernel or a network")
	}
	if a.Type == Local || mayBeStaged(loss, a, s) && loss.Problem().Domain.Dim() <= lowDim {
		p, err = planStaged(localType{}, loss, a, s)
	} else {
		p, err = planGlobalInTime(loss, a, s)
	}
	if err == nil {
		p.settings.Steps = []int{timeStages}
	}
	return p, err
}

func (r *run) openInTime(saved []byte) (evolve.Space, error) {
	if r.kind == nil {
		return r.openGlobalInTime(saved)
	}
	options, err := localOptions(r.loss, r.ansatz, r.settings)
	if err != nil {
		return nil, err
	}
	return local.OpenEvolving(r.ctx, r.loss, options, saved)
}

func (r *run) solveInTime() (*Result, error) {
	if err := r.openDevice(); err != nil {
		return nil, err
	}
	time := r.loss.Problem().Time
	stages, err := evolve.Open(r.ctx, r.loss, r.settings.Tolerance, r.openInTime, r.state.Space)
	if err != nil {
		return nil, err
	}
	if err := r.runStages(stages); err != nil {
		return nil, err
	}
	evolution, err := stages.Evolution()
	if err != nil {
		return nil, err
	}
	last := evolution.Last()
	defer time.Clock.Set(last.Time)
	if !stages.Done() {
		ended := &EndedError{Time: stages.Now().T, Result: &Result{
			Model: last.Model, Evolution: evolution, Steps: stages.Steps, Seconds: r.seconds(), Stop: r.state.Stop,
			Ansatz: r.ansatz, Settings: r.settings, Terms: r.state.Terms, History: r.state.History,
		}}
		if ended.Cause = fmt.Sprintf("the %s came at t = %.6g, before the end", r.state.Stop, ended.Time); stages.Breakdown != nil {
			ended.Cause = stages.Breakdown.Error()
		}
		return nil, ended
	}
	summary, err := stages.Finish(r.ctx)
	if space, ok := stages.Space().(*galerkin.Space); ok && err == nil && !r.settings.NoEstimate {
		err = r.crossCheckInTime(space, evolution, &summary)
	}
	if err != nil {
		return nil, err
	}
	result := r.result(last.Model, summary)
	result.Evolution, result.Steps = evolution, stages.Steps
	return result, nil
}

// Integrator returns Integrate for the snapshots of an evolution, which compiles only once. The
// problem's clock must show each snapshot's time.
func Integrator(problem losses.Problem, integrals []losses.Integral) func(context.Context, models.Model) ([]float64, error) {
	var prepared *local.Integrator
	return func(ctx context.Context, model models.Model) (_ []float64, err error) {
		m, ok := model.(*local.Model)
		if !ok || problem.Time == nil {
			return Integrate(ctx, problem, model, integrals)
		}
		if prepared == nil {
			if prepared, err = local.NewIntegrator(m, problem, integrals); err != nil {
				prepared = nil
				return nil, err
			}
		}
		return prepared.Integrate(ctx, m)
	}
}
