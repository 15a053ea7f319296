package train

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// result puts a finished run together.
func (r *run) result(model models.Model, s adapt.Summary) *Result {
	for _, text := range r.loss.DataWarnings() {
		r.warn(adapt.Warning{Kind: adapt.Data, Text: text})
	}
	r.warn(s.Warnings...)
	result := &Result{
		Model: model, Steps: r.state.Step, Stop: r.state.Stop, Energy: s.Energy, Eigenvalues: s.Eigenvalues, Estimate: finiteOrNil(s.Estimate),
		Ansatz: r.ansatz, Settings: r.settings, Terms: r.state.Terms, History: slices.Clone(r.state.History),
	}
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

const (
	// An estimate up to nearMiss times the tolerance is within its own uncertainty.
	nearMiss = 3
	// From wrongEstimate on, not even the first digit of the gradient is sure.
	wrongEstimate = 0.1
)

// shortfall says how far a result is from the tolerance, where, and what to try.
func (r *run) shortfall(s adapt.Summary) string {
	tolerance, verdict := r.settings.Tolerance, ""
	switch {
	case s.Estimate >= wrongEstimate:
		verdict = ", and the result should not be trusted"
	case s.Estimate <= nearMiss*tolerance:
		return fmt.Sprintf("the tolerance %.2g was not reached, but nearly: the error is estimated at %.2g (%s)", tolerance, s.Estimate, r.state.Stop)
	default:
		digits := int(-math.Log10(s.Estimate))
		verdict = fmt.Sprintf(", and the gradient has about %d correct %s", digits, []string{"digit", "digits"}[min(digits, 2)-1])
	}
	text := fmt.Sprintf("the tolerance %.2g was not reached%s: the error is estimated at %.2g (%s)", tolerance, verdict, s.Estimate, r.state.Stop)
	if s.Worst != nil {
		text += ", and is largest near " + r.place(s.Worst)
	}
	return text + "; try " + strings.Join(r.remedies(), ", or ")
}

// place writes a point to a thousandth of the domain.
func (r *run) place(x []float64) string {
	lower, upper := r.loss.Problem().Domain.Bounds()
	coordinates := make([]string, len(x))
	for k, v := range x {
		step := math.Pow(10, math.Floor(math.Log10(upper[k]-lower[k]))-3)
		coordinates[k] = fmt.Sprintf("%.12g", math.Round(v/step)*step+0) // adding 0 drops the sign of -0
	}
	return "(" + strings.Join(coordinates, ", ") + ")"
}

// remedies are the changes most likely to lower the error, given why the run stopped.
func (r *run) remedies() (remedies []string) {
	switch stop, a := r.state.Stop, r.ansatz; {
	case stop == StepLimit:
		remedies = append(remedies, "more train.steps")
	case stop == TimeLimit:
		remedies = append(remedies, "more train.seconds")
	case stop == QuadratureLimit:
		remedies = append(remedies, "more points (train.interior)")
	case r.settings.Methods[len(r.settings.Methods)-1].Stochastic() && r.traits.smooth:
		remedies = append(remedies, `train.method = "auto"`)
	case r.kind != nil || (a.hasAdaptiveCenters() && stop == NoProgress):
		return []string{"a larger train.tolerance, if that serves"}
	case a.Type == MLP:
		remedies = append(remedies, "a larger model.width")
	case a.Type == Kernel || a.Type == TwoLayer:
		remedies = append(remedies, "more model.centers")
	default:
		remedies = append(remedies, "a larger model")
	}
	for _, kind := range stagedTypes {
		if r.kind == nil && r.ansatz.Type != "" && kind.preferred(r.loss, Ansatz{}, Settings{}) {
			return append(remedies, fmt.Sprintf("model.type = %q", kind.name()))
		}
	}
	return remedies
}
