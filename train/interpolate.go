package train

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

func newInterpolation(t *trainer) (stepper, error) {
	model, ok := t.model.(interface {
		models.Centered
		Interpolate(values []float64) error
	})
	if !ok {
		return nil, badSetting("train.method", "the model cannot interpolate")
	}
	return stepFunc(func() (evaluation, Stop, error) {
		problem := t.loss.Problem()
		set := graph.New().NewPointSet()
		x := set.Input(problem.Domain.Dim())
		values, err := compute([]graph.Source{graph.Points(x.Rows(), slices.Concat(model.Centers()...))},
			set.Each(t.settings.Exact(losses.Point{X: x, Dim: x.Rows() - problem.Parameters})))
		if err != nil {
			return evaluation{}, "", err
		}
		if j := slices.IndexFunc(values[0], func(v float64) bool { return math.IsNaN(v - v) }); j >= 0 {
			return evaluation{}, "", badSetting("reference.exact", "is %v at the centre %.6g", values[0][j], model.Centers()[j])
		}
		if err := model.Interpolate(values[0]); err != nil {
			return evaluation{}, "", err
		}
		e, err := t.current()
		return e, Solved, err
	}), nil
}
