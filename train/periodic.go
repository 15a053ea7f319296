package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// checkPeriodic refuses a model that would leave the periodic faces apart, as if insulated.
func checkPeriodic(loss *losses.Loss, t traits) error {
	if t.periodic || domain.PeriodicAxes(loss.Problem().Domain) == nil {
		return nil
	}
	return badSetting("domain.periodic", `this model, with its features, ansatz and hard constraints, does not repeat along these axes: `+
		`make them periodic, or use model.type = "local"`)
}

// repeats reports whether a model and its gradient are the same on the joined faces of a domain,
// for parameters near its own.
func repeats(model models.Model, d domain.Domain) bool {
	const rounding = 1e-9
	axes, dim := domain.PeriodicAxes(d), d.Dim()
	if axes == nil {
		return true
	}
	points, err := samplePoints(d, 64)
	if err != nil {
		return false
	}
	evaluator, err := models.NewEvaluator(model, dim)
	if err != nil {
		return false
	}
	parameters := objective.Parameters(model.Parameters())
	defer parameters.Set(parameters.Get())
	moved := parameters.Get()
	for i := range moved {
		moved[i] += 0.1 * math.Cos(float64(i*i))
	}
	parameters.Set(moved)
	lower, upper := d.Bounds()
	for _, k := range axes {
		var sides [2][]float64
		for side, at := range []float64{lower[k], upper[k]} {
			face := slices.Clone(points)
			for i := k; i < len(face); i += dim {
				face[i] = at
			}
			u, gradient, _ := evaluator.At(face) // which are whole points
			floats.Scale(upper[k]-lower[k], gradient)
			sides[side] = slices.Concat(u, gradient)
		}
		if !(floats.Distance(sides[0], sides[1], 2) <= rounding*floats.Norm(sides[0], 2)) {
			return false
		}
	}
	return true
}
