package train

import (
	"errors"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local"
)

// The local solution's tolerance is crossCheckSlack times the estimate that it checks, within
// these bounds. A tighter one would find smaller misjudgements, and take longer.
const crossCheckSlack, tightestCrossCheck, loosestCrossCheck = 2, 1e-6, 1e-2

// disagreement is the ratio up to which two estimates say the same.
const disagreement = 1.5

// crossCheck compares a global model with a local solution. The model's own estimate has test
// functions as global as itself, and so shares its blind spots: slits, gaps, small holes, thin
// layers. The local model knows those, and also finds a problem that is ill-posed.
func (r *run) crossCheck(model models.Model, s *adapt.Summary) error {
	// A formula or a loss with parameters may be meant for this model's functions alone.
	if r.settings.NoEstimate || r.loss.Problem().Domain.Dim() > lowDim || r.loss.Name() == "formula" || len(r.loss.Parameters()) > 0 {
		return nil
	}
	tolerance := loosestCrossCheck
	if s.Estimate*crossCheckSlack < tolerance {
		tolerance = max(s.Estimate*crossCheckSlack, tightestCrossCheck)
	}
	c, err := local.Compare(r.ctx, r.loss, model, s.Eigenvalues, tolerance)
	if errors.Is(err, local.ErrNoComparison) {
		return nil
	} else if err != nil {
		return err
	}
	s.Warnings = append(s.Warnings, c.Warnings...)
	// The error is at least this, if the local estimate is off by no more than its own tests allow.
	if least := c.Distance - crossCheckSlack*c.Uncertainty; least > disagreement*s.Estimate {
		s.Blind = least > nearMiss*s.Estimate
		if s.Estimate, s.Worst = c.Distance, c.Worst; r.state.Stop == ToleranceReached && c.Distance > r.settings.Tolerance {
			r.state.Stop = NoProgress
		}
	}
	return nil
}
