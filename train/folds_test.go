package train_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

func (k known) folds(text string) (folds []models.Fold) {
	for _, level := range must(formula.Parse(text)).Levels(nil) {
		folds = append(folds, models.Fold{Level: level, Parameters: k.parameters})
	}
	return folds
}

// Without folds, each of these has an error above 3e-2.
func TestFoldsResolveTheKinkAtAJumpInTheDiffusion(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		known
		limit float64
	}{
		"three layers": {known{
			diffusion: "if(y < 0.2, 0.04, if(y < 0.7, 1, 50))", exact: "min(y/0.04, 4.8 + y, 5.5 + (y - 0.7)/50)",
		}, 2e-3},
		"slanted, in micrometres": {known{
			domain:    rectangle(0, 0, 1e-6, 1e-6),
			diffusion: "if(x + 2*y < 1.3e-6, 1, 10)", exact: "min(x + 2*y - 1.3e-6, (x + 2*y - 1.3e-6)/10)",
		}, 1e-3},
		"core": {known{
			domain: unitDisc(), source: "4",
			diffusion: "if(x^2 + y^2 < 0.25, 1, 10)", exact: "max(0.325 - x^2 - y^2, (1 - x^2 - y^2)/10)",
		}, 3e-3},
		"film": {known{
			diffusion: "if(abs(x - 0.43) < 0.001, 0.001, 1)", exact: "x + 999*min(max(x - 0.429, 0), 0.002)", boundary: heldAtEnds,
		}, 1e-2},
		"coating": {known{
			domain: unitDisc(), source: "4", boundary: zeroOnBoundary,
			diffusion: "if(0.5 < norm(X) < 0.505, 0.01, 1)", exact: "1 - dot(X, X) + 99*(0.505^2 - min(max(dot(X, X), 0.25), 0.505^2))",
		}, 1e-2},
		"moving with a parameter": {known{
			domain: must(domain.Extrude(unitCube(1), []float64{0.2}, []float64{0.8})), parameters: []string{"a"},
			diffusion: "if(x < a, 1, 10)", exact: "min(x - a, (x - a)/10)",
		}, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			result := c.solve(t, train.Ansatz{Centers: 200, Folds: c.folds(c.diffusion)}, train.Settings{Tolerance: 5e-4})
			checkEstimate(t, c.known, result, c.limit)
		})
	}
}

func TestTheEstimateSeesAKinkThatTheModelLacks(t *testing.T) {
	t.Parallel()
	k := known{diffusion: "if(x < 0.37, 1, 10)", exact: "min(x - 0.37, (x - 0.37)/10)"}
	ansatz := gridOf(100)
	ansatz.Folds = k.folds(k.diffusion)
	result := k.solve(t, ansatz, train.Settings{})
	if actual := energyError(t, k, result.Model); math.Abs(*result.Estimate/actual-1) > 0.15 {
		t.Errorf("the error is %.3g, and its estimate %.3g", actual, *result.Estimate)
	}
	if folds := models.Describe(result.Model).Folds; folds != nil {
		t.Errorf("a grid of centres got %d folds", len(folds))
	}
}

func TestIntegralsFollowAModelsFolds(t *testing.T) {
	t.Parallel()
	k := known{diffusion: "if(x < 0.37, 1, 10)", exact: "min(x - 0.37, (x - 0.37)/10)", boundary: heldAtEnds}
	model := k.solve(t, train.Ansatz{Centers: 150, Folds: k.folds(k.diffusion)}, train.Settings{}).Model
	slope := k.density("dot(grad(u), [1, 0])")
	got := must(train.Integrate(t.Context(), k.build().Problem(), model, []losses.Integral{{Density: slope}}))
	if want := 0.37 + 0.063; len(got) != 1 || math.Abs(got[0]-want) > 1e-5 {
		t.Errorf("the integral of the slope is %v, want %v", got, want)
	}
	outflow := losses.Integral{Density: k.density("dot(grad(u), n)"), Boundary: true, Part: "right"}
	if got = must(train.Integrate(t.Context(), k.build().Problem(), model, []losses.Integral{outflow})); math.Abs(got[0]-0.1) > 1e-4 {
		t.Errorf("the slope at the right end is %v, want 0.1", got)
	}
}
