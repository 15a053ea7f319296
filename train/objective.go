package train

import (
	"context"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/optim"
)

// Objective is a loss as a function of a model's parameters, for a training loop of
// one's own. It is ready to minimise: it has an accurate rule, and a penalty that bounds
// Nitsche's terms. It is an optim.Curved.
type Objective struct {
	training *global.Training
	function optim.Objective
}

// NewObjective takes the points, the engine and Freeze from the settings. Random points are
// drawn once. It may move a model at zero to a better start.
func NewObjective(ctx context.Context, loss *losses.Loss, model models.Model, settings Settings) (_ *Objective, err error) {
	r := &run{ctx: ctx, loss: loss}
	settings.Methods, settings.Steps = []Method{LBFGS}, nil
	if r.plan, err = planFit(loss, model, settings); err != nil {
		return nil, err
	}
	o := &Objective{}
	if o.training, err = global.New(ctx, loss, model, r.globalOptions()); err == nil {
		err = o.training.Begin()
	}
	if err == nil {
		_, err = o.Review(o.Parameters())
	}
	if err != nil {
		return nil, public(err)
	}
	return o, nil
}

// Parameters returns the trained parameters as one vector: the model's, and then the loss's.
func (o *Objective) Parameters() []float64 { return o.training.Variables.Get() }

// Set puts a vector into the model. So does each of the other methods that takes one.
func (o *Objective) Set(x []float64) { o.training.Variables.Set(x) }

// Evaluate returns the loss, its integrals and its gradient.
func (o *Objective) Evaluate(x []float64) (optim.Evaluation, error) { return o.function.Evaluate(x) }

// Curvature returns the Hessian for a linear model, and else the Gauss-Newton matrix.
func (o *Objective) Curvature(x []float64) (optim.Curvature, error) {
	o.Set(x)
	if _, err := o.training.ValueAt(o.training.Level); err != nil {
		return nil, err
	}
	return o.training.Curvature()
}

// Review is for a model that is not linear, every few dozen steps: such a model can grow
// steeper than its penalty allows, or learn to hide between the points. If it has, Review
// raises the penalty or refines the rule, may put x back to where it was at the last
// review, and reports that the objective has changed.
func (o *Objective) Review(x []float64) (changed bool, err error) {
	o.Set(x)
	if changed, err = o.training.Review(); err != nil {
		return false, err
	}
	copy(x, o.Parameters())
	sources, err := o.training.Points(o.training.Level)
	o.function = o.training.On(sources)
	return changed, err
}
