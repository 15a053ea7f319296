package train

import (
	"cmp"
	"strconv"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/hard"
	"github.com/ritz-go/ritz/models"
)

// chooseHard gives a model hard constraints above three inputs, if the Dirichlet data of a box or a ball
// are one constant. The solution then leaves that like a product over the walls, which a sum of ridges
// or of kernels can hardly form. A scalar's lowest mode is also positive and may fall off by many orders,
// so a network gives its logarithm.
func (a Ansatz) chooseHard(loss *losses.Loss, s Settings, from models.Model) Ansatz {
	p, mode := loss.Problem(), loss.Name() == "rayleigh"
	plainStart := from != nil && models.Describe(from).Inner == nil
	if s.asFirstReleased || !mode && loss.Name() != "nitsche" || p.Domain.Dim() <= lowDim || p.Domain.Dim() > hardDim || p.Penalty > 0 ||
		a.Soft || a.Formula != nil || plainStart || s.firstOrder() || s.samples() || s.uses(CG, Interpolate) ||
		loss.Components() > 1 || loss.Order() > 1 || domain.PeriodicAxes(p.Domain) != nil {
		return a
	}
	if a.Hard == nil {
		a.Hard = levelConstraint(loss)
	}
	if a.Hard != nil && mode && a.Type == MLP && p.Count <= 1 && !loss.NeedsGenericStart() {
		a.Formula = expression("exp(" + models.InnerName + ")")
	}
	return a
}

// hardDim is the most inputs for automatic hard constraints. With more, a product over the walls
// is nearly zero at nearly all points.
const hardDim = 20

// dirichletLevel writes the one constant that all Dirichlet data are, and is empty if there is none.
func dirichletLevel(loss *losses.Loss) (level string) {
	p, set := loss.Problem(), graph.New().NewPointSet()
	at := losses.Point{X: set.Input(p.Domain.Dim()), Dim: p.Domain.Dim() - p.Parameters}
	at.Normal = set.Input(at.Dim)
	for _, c := range p.Boundary {
		if c.Dirichlet == nil {
			continue
		}
		value, constant := c.Dirichlet(at).Constant()
		text := strconv.FormatFloat(value, 'g', -1, 64)
		if level = cmp.Or(level, text); !constant || text != level || c.On != nil {
			return ""
		}
	}
	return level
}

// levelConstraint is nil unless the Dirichlet data are one constant, on walls with a smooth distance function.
func levelConstraint(loss *losses.Loss) *hard.Constraint {
	level, data := dirichletLevel(loss), make([]*models.Expression, len(loss.Problem().Boundary))
	if level == "" {
		return nil
	}
	for i, c := range loss.Problem().Boundary {
		if c.Dirichlet != nil {
			data[i] = expression(level)
		}
	}
	constraint, err := hard.New(loss, data)
	if err != nil || !constraint.Analytic() {
		return nil
	}
	return constraint
}

// expression takes a text that is known to parse.
func expression(text string) *models.Expression {
	parsed, _ := formula.Parse(text)
	return &models.Expression{Formula: parsed}
}
