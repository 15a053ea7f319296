package train

import (
	"context"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// integrator is a model that knows a better rule for itself.
type integrator interface {
	Integrate(ctx context.Context, problem losses.Problem, integrals []losses.Integral) ([]float64, error)
}

// Integrate returns integrals of a trained model, on a rule that follows both the
// model and the integrands. A model with a method of this form, less the model, is
// left to take them itself, unless that returns errors.ErrUnsupported.
func Integrate(ctx context.Context, problem losses.Problem, model models.Model, integrals []losses.Integral) ([]float64, error) {
	if own, ok := model.(integrator); ok {
		if values, err := own.Integrate(ctx, problem, integrals); !errors.Is(err, errors.ErrUnsupported) {
			return values, err
		}
	}
	wanted := len(integrals)
	// The rule is split where an integrand jumps, and so at these folds.
	for _, f := range models.Describe(model).Folds {
		side := func(p losses.Point) graph.Expr { return graph.Less(f.At(p.X), p.X.Graph().Scalar(0)) }
		integrals = append(slices.Clip(integrals), losses.Integral{Density: side}, losses.Integral{Density: side, Boundary: true})
	}
	loss, form, err := integralsOf(problem, model, integrals)
	if err != nil {
		return nil, err
	}
	sources, err := rules.New(loss, model, nil, rules.Settings{}).Sources(2)
	if err != nil || ctx.Err() != nil {
		return nil, errors.Join(err, ctx.Err())
	}
	results, err := objective.Compute(sources, form.Integrals()[:wanted]...)
	return slices.Concat(results...), err
}

// integralsOf writes integrals out for a model's first mode.
func integralsOf(problem losses.Problem, model models.Model, integrals []losses.Integral) (*losses.Loss, *losses.Form, error) {
	loss, err := losses.Custom(problem, integrals, nil)
	if err != nil {
		return nil, nil, err
	}
	form, err := loss.Build(firstMode{model, loss.Components()}.Value)
	return loss, form, err
}

// CommonEnergies returns the loss of several models on one rule that is fine enough
// for each, and with one penalty, so that the values can be compared. It holds one
// model at a time, and loads each twice. A penalty of 0 keeps the loss's own, which
// must then be given if the loss has Dirichlet terms.
func CommonEnergies(ctx context.Context, loss *losses.Loss, count int, load func(i int) (models.Model, error), penalty float64) ([]float64, error) {
	if penalty > 0 {
		loss = loss.WithPenalty(penalty)
	}
	d := loss.Problem().Domain
	var tree *cells.Tree
	if d.Dim() <= lowDim {
		tree = cells.Even(cells.NewChart(d, nil), cells.Extents(d), 512)
	}
	for i := 0; i < count && tree != nil; i++ {
		model, err := load(i)
		if err != nil {
			return nil, err
		}
		tree.Separate(models.Describe(model).Centers)
	}
	sources, err := rules.On(loss, tree).Sources(2)
	if err != nil {
		return nil, err
	}
	energies := make([]float64, count)
	for i := range energies {
		model, err := load(i)
		if err != nil || ctx.Err() != nil {
			return nil, errors.Join(err, ctx.Err())
		}
		if energies[i], err = objective.LossOf(loss, firstMode{model, loss.Components()}, 1, sources); err != nil {
			return nil, err
		}
	}
	return energies, nil
}
