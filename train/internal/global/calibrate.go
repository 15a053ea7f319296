package global

import (
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
)

const (
	// Without Nitsche's terms the error is about one over the penalty. A stiffer one would
	// stall the methods that have no matrix.
	softPenalty, stiffPenalty = 1e3, 1e5
	// firmPenalty leaves a nonlinear model room to leave its tangent space.
	firmPenalty = 100
)

// calibrate sets the automatic penalty to what the model's tangent space needs,
// or warns if the user's own is too small.
func (t *Training) calibrate() error {
	switch {
	case !t.Penalty.Nitsche || (t.Penalty.Given && !t.Linear) || t.options.uses(Interpolate):
		if t.Penalty.Set(stiffPenalty); t.options.uses(Stochastic, Descent, Interpolate) {
			t.Penalty.Set(softPenalty)
		}
		return nil
	case !t.affordsSpace() || t.hasDormantUnits():
		// Too large to measure: the trace constant grows with the resolution along an axis.
		t.Penalty.Set(max(2*firmPenalty, 30*math.Pow(float64(t.Variables.Size()), 1/float64(t.Inputs()))))
		return nil
	}
	s, err := t.tangentSpace()
	if err != nil {
		return err
	}
	trace, err := s.TraceConstant()
	if err != nil {
		return err
	}
	if t.Penalty.Set(objective.SafePenalty(trace)); !t.Linear {
		t.Penalty.Set(max(t.Penalty.Factor(), firmPenalty))
	}
	if t.Penalty.Given && t.Quadratic() {
		return t.checkGivenPenalty(s)
	}
	return nil
}

func (t *Training) tangentSpace() (*tangent.Space, error) {
	if t.Linear && (!t.Rules.Settings.Samples() || t.options.Methods[0] != Stochastic) {
		return t.Space()
	}
	sources, err := t.Rules.Accurate().Sources(0)
	if err != nil {
		return nil, err
	}
	if t.Rules.Local && t.isSeparable() && t.options.uses(Natural) { // it solves for even the narrowest kernels
		return tangent.New(t.Context, t.Objective.In(t.Variables.Leading()), sources, tangent.ExactRank)
	}
	// Training hardly moves a nonlinear model along its faintest directions.
	tolerance := 1e-5
	if t.Linear {
		tolerance = tangent.ExactRank
	}
	return tangent.New(t.Context, t.Objective, sources, tolerance)
}

func (t *Training) checkGivenPenalty(s *tangent.Space) error {
	hessian, err := s.Hessian(objective.Exact)
	if err != nil || s.Inverse(hessian) != nil {
		return err
	}
	automatic, err := objective.New(t.Loss.WithPenalty(0), t.Model, nil, graph.Compiled)
	if err != nil {
		return err
	}
	automatic.Penalty.Set(t.Penalty.Factor())
	safe, err := automatic.Penalty.Largest(s.Sources)
	t.options.Warn(adapt.Warning{Kind: adapt.Indefinite, Text: fmt.Sprintf(
		"the penalty %.4g makes the form indefinite for this model and these points, so the loss has no minimum: %.3g would be safe, as is auto",
		t.Loss.Problem().Penalty, safe)})
	return err
}

// hasDormantUnits reports a residual network whose activation vanishes on a half-line. Some of its
// units wake only in a sliver at the boundary, and the trace constant of their tangents would
// ask for a penalty that stalls training.
func (t *Training) hasDormantUnits() bool {
	const enough = 4
	inside := t.Form.Interior
	return !t.Linear && models.Describe(t.Model).Skip > 0 && graph.Smoothness(inside.U, inside.X, enough) < enough
}
