package train

import (
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// finish measures the trained model. The estimate is NaN if it is not yet known.
func (t *trainer) finish(estimate float64) (*Result, error) {
	result, err := t.measureAll(estimate)
	if err != nil {
		return nil, t.failure(err)
	}
	result.Seconds, result.Warnings, result.WarningKinds = t.seconds(), t.state.Warnings, t.state.WarningKinds
	return result, nil
}

func (t *trainer) measureAll(estimate float64) (*Result, error) {
	if t.state.Phase > 0 {
		t.keptAt = t.started // the trained model is worth a checkpoint
		if err := t.pause(t.variables); err != nil {
			return nil, err
		}
	}
	result := &Result{
		Model: t.model, Parameters: t.variables.size(), Steps: t.state.Step, Stop: t.state.Stop,
		Settings: t.settings, History: t.state.History, Terms: t.terms,
	}
	last := &result.History[len(result.History)-1]
	if t.settings.Exact != nil {
		result.L2, result.H1 = finiteOrNil(last.L2), finiteOrNil(last.H1)
	}
	if t.state.Condition > 0 {
		result.Condition = new(t.state.Condition)
	}
	if math.IsNaN(estimate) && !t.settings.NoEstimate {
		var err error
		if estimate, err = t.estimate(); errors.Is(err, errNotFinite) || errors.Is(err, errNoSpace) {
			estimate = math.NaN()
		} else if err != nil {
			return nil, err
		}
	}
	switch result.Estimate = finiteOrNil(estimate); {
	case result.Estimate == nil && !t.settings.NoEstimate:
		t.warn(adapt.Estimate, fmt.Sprintf("the error could not be estimated: that takes at most %d inputs, and a loss with finite second derivatives", gramDim))
	case estimate > t.settings.Tolerance:
		t.warn(adapt.Tolerance, fmt.Sprintf("the tolerance %.2g was not reached: the error is estimated at %.2g (%s)", t.settings.Tolerance, estimate, result.Stop))
	}
	if result.Estimate != nil {
		last.Estimate = estimate
	}
	return result, t.measureEnergy(result)
}

func finiteOrNil(v float64) *float64 {
	if math.IsNaN(v - v) {
		return nil
	}
	return &v
}

// measureEnergy also settles what the loss leaves open.
func (t *trainer) measureEnergy(result *Result) error {
	level := 2
	if t.rules.refines() && !t.linear {
		level = t.state.Level + 1
	}
	sources, err := t.rules.accurate().sources(level)
	if err != nil {
		return err
	}
	if t.form.Freedom != losses.Determined {
		u := t.form.Interior.U
		results, err := compute(sources, t.form.Interior.Integral(graph.Stack(u.Graph().Scalar(1), u, graph.Square(u))))
		if err != nil {
			return err
		}
		if moments := results[0]; t.form.Freedom == losses.FreeOffset {
			result.Model = models.Rescale(t.model, -moments[1]/moments[0], 1)
		} else {
			result.Model = models.Rescale(t.model, 0, math.Copysign(1/math.Sqrt(moments[2]), moments[1]))
		}
	}
	if result.Energy, err = lossOf(t.loss, result.Model, t.state.Penalty, sources); err != nil {
		return err
	}
	if finiteOrNil(result.Energy) == nil {
		return t.traceNonFinite(sources)
	}
	if t.form.Freedom == losses.FreeScale {
		result.Eigenvalue, result.Eigenvalues = new(result.Energy), []float64{result.Energy}
	}
	penalty, err := largestPenalty(t.form, sources)
	if penalty > 0 {
		result.Penalty = &penalty
	}
	return err
}
