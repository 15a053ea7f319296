package train

import (
	"fmt"

	"github.com/ritz-go/ritz/train/internal/adapt"
)

func (r *run) solveStaged(kind stagedType, ansatz Ansatz) (*Result, error) {
	space, err := kind.open(r.ctx, r.loss, ansatz, r.settings, r.state.Space)
	if err != nil {
		return nil, err
	}
	for stop := Stop(""); stop == ""; r.state.Stop = stop {
		if r.state.Space, err = space.MarshalBinary(); err != nil {
			return nil, err
		}
		if err := r.pause(nil); err != nil {
			return nil, r.failure(err)
		}
		if stop, err = r.stage(space); err != nil {
			return nil, r.failure(err)
		}
	}
	summary, err := space.Finish(r.ctx)
	if err != nil {
		return nil, r.failure(err)
	}
	for _, w := range summary.Warnings {
		r.warn(w.Kind, w.Text)
	}
	if summary.Estimate > r.settings.Tolerance {
		r.warn(adapt.Tolerance, fmt.Sprintf("the tolerance %.2g was not reached: the error is estimated at %.2g (%s)",
			r.settings.Tolerance, summary.Estimate, r.state.Stop))
	}
	result := &Result{
		Model: space.Model(), Parameters: r.state.History[len(r.state.History)-1].Parameters, Steps: r.state.Step, Seconds: r.seconds(),
		Stop: r.state.Stop, Energy: summary.Energy, Eigenvalues: summary.Eigenvalues, Estimate: finiteOrNil(summary.Estimate),
		Ansatz: ansatz, Settings: r.settings, Terms: r.terms, History: r.state.History,
		Warnings: r.state.Warnings, WarningKinds: r.state.WarningKinds,
	}
	if len(summary.Eigenvalues) > 0 {
		result.Eigenvalue = new(summary.Eigenvalues[0])
	}
	if r.settings.Exact != nil {
		result.L2, result.H1 = finiteOrNil(summary.L2), finiteOrNil(summary.H1)
	}
	if summary.Penalty > 0 {
		result.Penalty = &summary.Penalty
	}
	return result, nil
}

func (r *run) stage(space adapt.Space) (Stop, error) {
	stage, err := space.Solve(r.ctx)
	if err != nil {
		return "", err
	}
	for _, w := range stage.Warnings {
		r.warn(w.Kind, w.Text)
	}
	if stage.Rejected {
		return Stop(stage.Stop), nil
	}
	r.state.Step, r.terms = r.state.Step+1, stage.TermNames
	r.state.History = append(r.state.History, Record{
		Step: r.state.Step, Seconds: r.seconds(), Method: r.settings.Methods[0], Loss: stage.Loss, Terms: stage.Terms,
		L2: stage.L2, H1: stage.H1, Estimate: stage.Estimate, Parameters: stage.Parameters,
	})
	if r.settings.OnStep != nil {
		r.settings.OnStep(Progress{r.state.Step, r.settings.Methods[0], stage.Loss, stage.Fraction})
	}
	switch {
	case stage.Estimate <= r.settings.Tolerance:
		return ToleranceReached, nil
	case stage.Stop != "":
		return Stop(stage.Stop), nil
	case r.state.Step >= r.settings.Steps[0]:
		return StepLimit, nil
	}
	stop, err := space.Refine(r.ctx)
	return Stop(stop), err
}
