package train

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// problemWarnings hold for any model.
func problemWarnings(loss *losses.Loss) []adapt.Warning {
	warnings := []adapt.Warning{{Kind: adapt.IllPosed, Text: loss.MissingConditions()}, {Kind: adapt.Flux, Text: loss.FluxMismatch()}}
	for _, text := range loss.DataWarnings() {
		warnings = append(warnings, adapt.Warning{Kind: adapt.Data, Text: text})
	}
	return slices.DeleteFunc(warnings, func(w adapt.Warning) bool { return w.Text == "" })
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
	if remedies := r.remedies(s); len(remedies) > 0 {
		text += "; try " + strings.Join(remedies, ", or ")
	}
	return text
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
func (r *run) remedies(s adapt.Summary) (remedies []string) {
	switch stop, a := r.state.Stop, r.ansatz; {
	case s.Blind:
		return []string{`model.type = "local": a global model can miss a slit, a gap, a small hole or a thin layer`}
	case stop == StepLimit:
		remedies = append(remedies, "more train.steps")
	case stop == TimeLimit:
		remedies = append(remedies, "more train.seconds")
	case stop == Stop(adapt.MemoryLimit):
		remedies = append(remedies, "more train.memory")
	case stop == QuadratureLimit:
		remedies = append(remedies, "more points (train.interior)")
	case r.settings.Methods[len(r.settings.Methods)-1].Stochastic() && r.traits.smooth:
		remedies = append(remedies, `train.method = "auto"`)
	case r.kind != nil || (a.hasAdaptiveCenters() && stop == NoProgress): // it has made itself as large as helps
	default:
		remedies = append(remedies, a.family().traits().larger)
	}
	for _, kind := range stagedTypes {
		if r.kind == nil && r.ansatz.Type != "" && kind.preferred(r.loss, Ansatz{}, Settings{}) {
			return append(remedies, fmt.Sprintf("model.type = %q", kind.name()))
		}
	}
	return remedies
}
