package train

import (
	"context"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// Fit trains a model in place.
//
// It returns a *SettingError or a *losses.Error for what the caller got wrong, a
// *DivergedError if training failed, and the context's error if that ended first.
func Fit(ctx context.Context, loss *losses.Loss, model models.Model, settings Settings) (*Result, error) {
	traits, err := traitsOf(loss, model, settings.Freeze)
	if err != nil {
		return nil, err
	}
	if settings, err = settings.resolve(loss, traits); err != nil {
		return nil, err
	}
	r := newRun(ctx, loss, settings)
	if err := r.resume(); err != nil {
		return nil, err
	}
	t, err := newTrainer(r, model, nil)
	if err != nil {
		return nil, err
	}
	if err := t.train(); err != nil {
		return nil, err
	}
	return t.finish(math.NaN())
}

// Solve makes a model from an ansatz and trains it. Its errors are those of Fit.
func Solve(ctx context.Context, loss *losses.Loss, ansatz Ansatz, settings Settings) (*Result, error) {
	ansatz, settings, err := Resolve(loss, ansatz, settings)
	if err != nil {
		return nil, err
	}
	r := newRun(ctx, loss, settings)
	if err := r.resume(); err != nil {
		return nil, err
	}
	if kind := stagedTypeFor(loss, ansatz, settings); kind != nil {
		return r.solveStaged(kind, ansatz)
	}
	if r.state.Scales == nil {
		scales, err := measureScales(ctx, loss, *ansatz.Normalize)
		if err != nil {
			return nil, err
		}
		r.state.Scales = &scales
	} else if len(r.state.Scales.Unit) != loss.Problem().Domain.Dim() {
		return nil, errOtherRun
	}
	r.unit, r.folds = r.state.Scales.Magnitude, usableFolds(loss, ansatz.Folds)
	solve := r.solveFixed
	if ansatz.Type == Kernel && ansatz.Layout == Adaptive {
		solve = r.solveAdaptive
	}
	result, err := solve(ansatz, *r.state.Scales)
	if err != nil {
		return nil, err
	}
	if d := models.Describe(result.Model); d.Frame.Unit == nil {
		ansatz.Shape = d.Shape
	}
	result.Ansatz = ansatz
	return result, nil
}

func (r *run) solveFixed(ansatz Ansatz, scales scales) (*Result, error) {
	model, err := ansatz.build(r.loss.Problem().Domain, scales, r.state.Centers, r.settings.Seed)
	if err != nil {
		return nil, err
	}
	if ansatz.Layout == Greedy {
		r.state.Centers = models.Describe(model).Centers
	}
	return r.fitInBasis(ansatz, model, nil)
}

func (r *run) solveAdaptive(ansatz Ansatz, scales scales) (*Result, error) {
	a := newAdapter(r, ansatz, scales)
	if err := a.adapt(); err != nil {
		return nil, err
	}
	model, grid, err := a.solved()
	if err != nil {
		return nil, err
	}
	s := r.settings
	if len(s.Methods) > 1 || !s.uses(Direct, Natural) || s.Quadrature != Gauss || s.Interior > 0 || s.Ridge > 0 || ansatz.Basis != Orthonormal {
		// The stages only placed the centres, and the methods asked for start afresh.
		clear(model.Parameters()[0].Data())
		return r.fitInBasis(ansatz, model, grid)
	}
	t, err := newTrainer(r, model, grid)
	if err != nil {
		return nil, err
	}
	stages := r.state.Stages
	r.state.Level, r.state.Penalty, r.state.Stop = stages.Level, stages.Penalty, stages.Stop
	t.usePenalty(stages.Penalty)
	return t.finish(stages.Estimate)
}

func (r *run) fitInBasis(ansatz Ansatz, model models.Model, local *tree) (*Result, error) {
	if expansion, ok := model.(*models.Expansion); ok {
		if err := r.changeBasis(ansatz, expansion, local); err != nil {
			return nil, err
		}
	}
	t, err := newTrainer(r, model, local)
	if err != nil {
		return nil, err
	}
	t.literal = ansatz.Type != MLP && ansatz.Basis != Orthonormal
	if err := t.train(); err != nil {
		return nil, err
	}
	return t.finish(math.NaN())
}

// changeBasis leaves the orthonormal basis to the methods that have their own.
func (r *run) changeBasis(ansatz Ansatz, model *models.Expansion, local *tree) error {
	if ansatz.Basis == Lagrange {
		if err := model.UseLagrangeBasis(); err != nil {
			return &SettingError{"model.basis", err}
		}
	}
	coefficients := parameters(model.Parameters()[:1])
	if ansatz.Basis != Orthonormal || (!r.settings.uses(Adam, CG) && r.settings.Ridge == 0) {
		return nil
	}
	if !allZero(coefficients.get()) {
		return badSetting("model.basis", "orthonormal cannot keep the coefficients of model.from for adam or cg: use plain")
	}
	if r.state.Basis != nil {
		return model.UseBasis(r.state.Basis)
	}
	t, err := newTrainer(r, model, local)
	if err != nil {
		return err
	}
	sources, err := t.rules.accurate().sources(1)
	if err != nil {
		return err
	}
	s, err := newSpace(r.ctx, newObjective(t.form, coefficients, graph.Compiled), sources, exactRank)
	if err != nil {
		return err
	}
	// With this factor a step in one coefficient changes the model by about as much as a
	// step in one value of the Lagrange basis, in any units.
	functions := s.orthonormal()
	if r.unit > 0 {
		functions.Scale(math.Sqrt(r.unit/float64(len(s.kept))), functions)
	}
	r.state.Basis = functions
	return model.UseBasis(functions)
}
