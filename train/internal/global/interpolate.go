package global

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// interpolate is the step of the method Interpolate.
func (t *Training) interpolate(int) (stage adapt.Stage, err error) {
	model, ok := t.Model.(interface {
		models.Centered
		Interpolate(values []float64) error
	})
	if !ok {
		return stage, fault.Setting("train.method", "the model cannot interpolate")
	}
	set := graph.New().NewPointSet()
	x := set.Input(t.Inputs())
	values, err := objective.Compute([]graph.Source{graph.Points(x.Rows(), slices.Concat(model.Centers()...))},
		set.Each(t.options.Reference.Exact(losses.Point{X: x, Dim: t.Form.Interior.Dim})))
	if err != nil {
		return stage, err
	}
	if j := slices.IndexFunc(values[0], func(v float64) bool { return math.IsNaN(v - v) }); j >= 0 {
		return stage, fault.Setting("reference.exact", "is %v at the centre %.6g", values[0][j], model.Centers()[j])
	}
	if err := model.Interpolate(values[0]); err != nil {
		return stage, err
	}
	e, err := t.ValueAt(t.Level)
	return adapt.Stage{Loss: e.Loss, Terms: e.Terms, Stop: adapt.Solved}, err
}
