package train

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// NewModel returns the untrained model with which Solve would start.
func NewModel(ctx context.Context, loss *losses.Loss, ansatz Ansatz, settings Settings) (_ models.Model, err error) {
	r := &run{ctx: ctx, loss: loss}
	if r.plan, err = planSolve(loss, ansatz, settings, ""); err != nil {
		return nil, err
	}
	model, err := r.newModel()
	return model, public(err)
}

func (r *run) newModel() (models.Model, error) {
	if r.kind != nil {
		space, err := r.kind.open(r.ctx, r.loss, r.ansatz, r.settings, nil)
		if err != nil {
			return nil, err
		}
		return space.Model(), nil
	}
	if err := r.measureScales(); err != nil {
		return nil, err
	}
	if r.ansatz.hasAdaptiveCenters() {
		space, err := r.openCenters(r.globalOptions())
		if err != nil {
			return nil, err
		}
		inner, err := r.kernelsOn(r.ansatz, space.Tree(), nil)
		if err != nil {
			return nil, err
		}
		return r.ansatz.dress(inner), nil
	}
	inner, err := r.newInner()
	if err != nil {
		return nil, err
	}
	return r.ansatz.dress(inner), nil
}

// standIn is smooth, and has so small a slope that it inverts no material.
func standIn(loss *losses.Loss) (models.Model, error) {
	const width, slope = 4, 0.02
	d := loss.Problem().Domain
	frame := models.Frame{Origin: cells.NewChart(d, nil).Middle(), Unit: cells.Extents(d), Offset: 0.5}
	frame.Amplitude = slope * min(slices.Min(frame.Unit), 1)
	tanh, err := models.ParseActivation("tanh", nil)
	if err != nil {
		return nil, err
	}
	return Ansatz{Depth: new(0), Width: width, Activation: tanh}.perComponent(loss, func(a Ansatz, c int) (models.Model, error) {
		return a.perceptron(d.Dim(), frame, uint64(c))
	})
}

// CheckGradient compares the loss's gradient with central differences along a few
// random directions, near the model's parameters, which it leaves as they were. It
// returns the largest relative difference: below 1e-5 if all is well. A NaN is
// traced to its operation and point, in a *DivergedError. A small network stands in
// for a local or separable model, which is not trained through this gradient.
func CheckGradient(ctx context.Context, loss *losses.Loss, model models.Model) (float64, error) {
	const directions = 4
	if len(model.Parameters()) == 0 || models.Describe(model).Type == string(Separable) {
		var err error
		if model, err = standIn(loss); err != nil {
			return 0, err
		}
	}
	t, err := global.New(ctx, loss, model, global.Options{Rules: rules.Settings{Kind: rules.Fixed, Interior: 512, Boundary: 256}})
	if err != nil {
		return 0, public(err)
	}
	defer t.Variables.Set(t.Variables.Get())
	rng := rand.New(rand.NewPCG(0, 0))
	random := func() []float64 {
		values := make([]float64, t.Variables.Size())
		for i := range values {
			values[i] = rng.NormFloat64() / math.Sqrt(float64(len(values)))
		}
		return values
	}
	// At the start many derivatives are zero, and would prove nothing.
	at := t.Variables.Get()
	floats.AddScaled(at, 0.1, random())
	t.Variables.Set(at)
	e, err := t.FiniteGradient()
	if err != nil {
		return 0, public(err)
	}
	worst, typical := 0.0, floats.Norm(e.Gradient, 2)/math.Sqrt(float64(len(at)))
	for range directions {
		direction := random()
		miss, err := differenceMiss(t, at, direction, floats.Dot(e.Gradient, direction))
		if err != nil {
			return 0, err
		}
		if miss > 0 {
			worst = max(worst, miss/typical)
		}
	}
	return worst, ctx.Err()
}

// differenceMiss takes the best of several step lengths, since rounding spoils the
// short ones, and curvature or a kink the long ones.
func differenceMiss(t *global.Training, at, direction []float64, slope float64) (float64, error) {
	sources, err := t.Rules.Sources(t.Level)
	if err != nil {
		return 0, err
	}
	miss, trial := math.Inf(1), make([]float64, len(at))
	for h := 1e-2; h > 1e-9; h /= 10 {
		difference := 0.0
		for _, sign := range []float64{1, -1} {
			t.Variables.Set(floats.AddScaledTo(trial, at, sign*h, direction))
			e, err := t.Value(sources)
			if err != nil {
				return 0, err
			}
			difference += sign * e.Loss / (2 * h)
		}
		if gap := math.Abs(difference - slope); gap < miss {
			miss = gap
		}
	}
	return miss, nil
}
