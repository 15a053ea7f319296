package train

import (
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// traitsFor is traitsOf for the form that a model will take of a loss. A linear one that is solved
// for takes the weak form of an equation without an energy. Any other needs something to minimise.
func traitsFor(loss *losses.Loss, model models.Model, s Settings, basis Basis) (traits, error) {
	variables, err := objective.Trainable(loss, model, s.Freeze)
	solved := (len(s.Methods) == 0 || s.stagesSuffice()) && s.Ridge == 0 && s.Quadrature != Random && (basis == "" || basis == Orthonormal)
	dim := loss.Problem().Domain.Dim()
	if err != nil || !solved || !loss.NeedsWeakForm() || dim > gramDim || variables.Degree(model.Value(graph.New().NewPointSet().Input(dim))) > 1 {
		return traitsOf(loss, model, s.Freeze)
	}
	t, err := traitsOf(global.Frozen(loss, model, variables), model, s.Freeze)
	t.weak = true
	return t, err
}

// avoidSaddle turns to least squares if a reaction is so negative that the energy has no minimum,
// and the model can only minimise.
func (r *run) avoidSaddle() (err error) {
	if !r.traits.weak && r.loss.NeedsWeakForm() && r.loss.FormName() == r.loss.Name() && scale.Unbounded(r.ctx, r.loss) {
		r.loss, err = losses.Residual(r.loss.Problem())
	}
	return err
}

// lossName is that of the loss by which the run solved its problem.
func (r *run) lossName() string {
	if r.ansatz.Type == Local || r.traits.weak || r.loss.Problem().Time != nil {
		return r.loss.Name()
	}
	return r.loss.FormName()
}
