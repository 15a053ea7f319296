package train

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// result puts a finished run together.
func (r *run) result(model models.Model, s adapt.Summary) *Result {
	r.warn(problemWarnings(r.loss)...)
	r.warn(s.Warnings...)
	result := &Result{
		Model: model, Steps: r.state.Step, Stop: r.state.Stop, Energy: s.Energy, Eigenvalues: s.Eigenvalues, Estimate: finiteOrNil(s.Estimate),
		Ansatz: r.ansatz, Settings: r.settings, Terms: r.state.Terms, History: slices.Clone(r.state.History), Sampling: SamplingErrors(s.Sampling),
	}
	result.Loss = r.lossName()
	last := &result.History[len(result.History)-1]
	if result.Parameters = last.Parameters; len(s.Eigenvalues) > 0 {
		result.Eigenvalue = new(s.Eigenvalues[0])
	}
	if r.settings.Exact != nil {
		result.L2, result.H1, last.L2, last.H1 = finiteOrNil(s.L2), finiteOrNil(s.H1), s.L2, s.H1
	}
	if s.Penalty > 0 {
		result.Penalty = &s.Penalty
	}
	if result.Estimate != nil {
		if last.Estimate = s.Estimate; s.Estimate > r.settings.Tolerance {
			r.warn(adapt.Warning{Kind: adapt.Tolerance, Text: r.shortfall(s)})
		}
	} else if !r.settings.NoEstimate {
		r.warn(adapt.Warning{Kind: adapt.Estimate, Text: fmt.Sprintf(
			"the error could not be estimated: that takes at most %d inputs, and a loss with finite second derivatives", gramDim)})
	}
	for _, w := range r.state.Warnings {
		result.Warnings, result.WarningKinds = append(result.Warnings, w.Text), append(result.WarningKinds, string(w.Kind))
	}
	result.Seconds = r.seconds()
	return result
}

func finiteOrNil(v float64) *float64 {
	if math.IsNaN(v - v) {
		return nil
	}
	return &v
}
