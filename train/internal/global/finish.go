package global

import (
	"errors"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// Finish measures the trained model. It also settles what the loss leaves open, for which
// it may replace the Model.
func (t *Training) Finish() (s adapt.Summary, err error) {
	if s.L2, s.H1, err = t.Measures.Errors(); err != nil {
		return s, err
	}
	if s.Estimate = math.NaN(); !t.options.NoEstimate {
		if err := t.summarizeEstimate(&s); err != nil {
			return s, err
		}
	}
	if t.Rules.HighDimensional() { // no rule there follows the data, not even the estimate's
		points, err := t.Rules.Accurate().At(t.Level)
		if err != nil {
			return s, err
		}
		if text := t.Loss.Overlooked(points.Rule); text != "" {
			s.Warnings = append(s.Warnings, adapt.Warning{Kind: adapt.Data, Text: text})
		}
	}
	level := 2
	if t.Rules.Refines() && !t.Linear {
		level = t.Level + 1
	}
	sources, err := t.Rules.Accurate().Sources(level)
	if err == nil {
		err = t.normalize(sources)
	}
	if err != nil {
		return s, err
	}
	if s.Energy, err = objective.LossOf(t.Loss, t.Model, t.Penalty.Factor(), sources); err != nil {
		return s, err
	}
	if math.IsNaN(s.Energy - s.Energy) {
		return s, t.guard.trace(sources)
	}
	if t.Form.Freedom == losses.FreeScale {
		s.Eigenvalues = []float64{s.Energy}
	}
	s.Penalty, err = t.Penalty.Largest(sources)
	return s, err
}

func (t *Training) summarizeEstimate(s *adapt.Summary) error {
	estimate, err := t.Measures.Estimate()
	if errors.Is(err, optim.ErrNotFinite) || errors.Is(err, tangent.ErrFlat) || math.IsNaN(estimate) {
		return nil
	} else if err != nil {
		return err
	}
	if doubt := t.Measures.estimator.Doubt; doubt != "" {
		s.Warnings = append(s.Warnings, adapt.Warning{Kind: adapt.Estimate, Text: doubt})
	}
	if s.Estimate = estimate; estimate <= t.options.Tolerance || t.Rules.HighDimensional() {
		return nil
	}
	where, err := t.Measures.Where()
	if err == nil {
		s.Worst = where.Worst()
	}
	return err
}

// normalize gives a free offset the mean zero, and an eigenfunction the norm one.
func (t *Training) normalize(sources []graph.Source) error {
	if t.Form.Freedom == losses.Determined {
		return nil
	}
	u := t.Form.Interior.U
	results, err := objective.Compute(sources, t.Form.Interior.Integral(graph.Stack(u.Graph().Scalar(1), u, graph.Square(u))))
	if err != nil {
		return err
	}
	if moments := results[0]; t.Form.Freedom == losses.FreeOffset {
		t.Model = models.Rescale(t.Model, -moments[1]/moments[0], 1)
	} else {
		t.Model = models.Rescale(t.Model, 0, math.Copysign(1/math.Sqrt(moments[2]), moments[1]))
	}
	return nil
}
