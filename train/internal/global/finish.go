package global

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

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
	if t.Rules.HighDimensional() {
		s.Sampling = t.Measures.sampling
		err = t.finishSampled(&s)
	} else {
		err = t.finishOnCells(&s)
	}
	if t.Form.Freedom == losses.FreeScale {
		s.Eigenvalues = []float64{s.Energy}
	}
	return s, err
}

// finishOnCells normalises the model, and takes its energy and its penalty.
func (t *Training) finishOnCells(s *adapt.Summary) error {
	level := 2
	if t.Rules.Refines() && !t.Linear {
		level = t.Level + 1
	}
	sources, err := t.Rules.Accurate().Sources(level)
	if err == nil {
		err = t.normalize(sources)
	}
	if err != nil {
		return err
	}
	if s.Energy, err = objective.LossOf(t.Loss, t.Model, t.Penalty.Factor(), sources); err != nil {
		return err
	}
	if math.IsNaN(s.Energy - s.Energy) {
		return t.guard.trace(sources)
	}
	s.Penalty, err = t.Penalty.Largest(sources)
	return err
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

// normalize makes a solution orthogonal to its free motions, and gives an eigenfunction the mass one.
func (t *Training) normalize(sources []graph.Source) error {
	inside := t.Form.Interior
	if t.Form.Freedom == losses.FreeScale {
		e, err := t.Value(sources)
		if err != nil {
			return err
		}
		return t.normalizeMode(sources, e.Terms[len(e.Terms)-1])
	}
	if len(t.Form.Motions) == 0 {
		return nil
	}
	shares, err := t.MotionShares(sources, inside.U)
	if err != nil {
		return err
	}
	if t.Form.Freedom == losses.FreeOffset {
		t.Model = models.Rescale(t.Model, -shares[0]*t.Form.Motions[0].Coefficients[0], 1)
		return nil
	}
	coefficients := make([]float64, len(t.Form.Motions[0].Coefficients))
	for k, motion := range t.Form.Motions {
		floats.AddScaled(coefficients, -shares[k], motion.Coefficients)
	}
	t.Model = models.AddAffine(t.Model, t.Form.Motions[0].Origin, coefficients)
	return nil
}

// normalizeMode takes the integral of half the mass.
func (t *Training) normalizeMode(sources []graph.Source, half float64) error {
	means, err := t.Means(sources, graph.Row(t.Form.Interior.U, 0))
	if err == nil {
		t.Model = models.Rescale(t.Model, 0, math.Copysign(1/math.Sqrt(2*half), means[0]))
	}
	return err
}
