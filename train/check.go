package train

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// NewModel returns the untrained model with which Solve would start.
func NewModel(ctx context.Context, loss *losses.Loss, ansatz Ansatz, settings Settings) (models.Model, error) {
	ansatz, settings, err := Resolve(loss, ansatz, settings)
	if err != nil {
		return nil, err
	}
	if kind := stagedTypeFor(loss, ansatz, settings); kind != nil {
		space, err := kind.open(ctx, loss, ansatz, settings, nil)
		if err != nil {
			return nil, err
		}
		return space.Model(), nil
	}
	scales, err := measureScales(ctx, loss, *ansatz.Normalize)
	if err != nil {
		return nil, err
	}
	if ansatz.Type == Kernel && ansatz.Layout == Adaptive {
		a := newAdapter(newRun(ctx, loss, settings), ansatz, scales)
		return a.model(a.root)
	}
	return ansatz.build(loss.Problem().Domain, scales, nil, settings.Seed)
}

// CheckGradient compares the loss's gradient with central differences along a few
// random directions, near the model's parameters, which it leaves as they were. It
// returns the largest relative difference: below 1e-5 if all is well. A NaN is
// traced to its operation and point, in a *DivergedError.
func CheckGradient(ctx context.Context, loss *losses.Loss, model models.Model) (float64, error) {
	const directions = 4
	settings := Settings{Methods: []Method{Natural}, Quadrature: Fixed, Interior: 512, Boundary: 256}
	t, err := newTrainer(newRun(ctx, loss, settings), model, nil)
	if err != nil {
		return 0, err
	}
	defer t.variables.set(t.variables.get())
	sources, err := t.rules.sources(0)
	if err != nil {
		return 0, err
	}
	rng := rand.New(rand.NewPCG(0, 0))
	random := func() []float64 {
		values := make([]float64, t.variables.size())
		for i := range values {
			values[i] = rng.NormFloat64() / math.Sqrt(float64(len(values)))
		}
		return values
	}
	// At the start many derivatives are zero, and would prove nothing.
	at := t.variables.get()
	floats.AddScaled(at, 0.1, random())
	t.variables.set(at)
	e, err := t.finiteGradient(sources)
	if err != nil {
		return 0, err
	}
	worst, typical := 0.0, floats.Norm(e.gradient, 2)/math.Sqrt(float64(len(at)))
	for range directions {
		direction := random()
		miss, err := t.differenceMiss(sources, at, direction, floats.Dot(e.gradient, direction))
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
func (t *trainer) differenceMiss(sources []graph.Source, at, direction []float64, slope float64) (float64, error) {
	miss, trial := math.Inf(1), make([]float64, len(at))
	for h := 1e-2; h > 1e-9; h /= 10 {
		difference := 0.0
		for _, sign := range []float64{1, -1} {
			t.variables.set(floats.AddScaledTo(trial, at, sign*h, direction))
			e, err := t.value(sources)
			if err != nil {
				return 0, err
			}
			difference += sign * e.loss / (2 * h)
		}
		if gap := math.Abs(difference - slope); gap < miss {
			miss = gap
		}
	}
	return miss, nil
}
