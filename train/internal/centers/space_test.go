package centers_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/centers"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/scale"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func density(text string) losses.Density {
	return func(p losses.Point) graph.Expr {
		return must(must(formula.Parse(text)).Scalar(formula.Scope{X: p.X, U: p.U}))
	}
}

func TestCentresGatherAtAFrontAndSurviveSaving(t *testing.T) {
	t.Parallel()
	const exact = "tanh(40*(x - 0.3))"
	loss := must(losses.Nitsche(losses.Problem{
		Domain: must(domain.Box([]float64{0}, []float64{1})), Source: density("-lap(" + exact + ")"),
		Boundary: []losses.Condition{{Dirichlet: density(exact)}},
	}))
	options := centers.Options{
		Most: 50, Scales: scale.Scales{Dim: 1, Unit: []float64{1}, Amplitude: 1}, Training: global.Options{Tolerance: 1e-6},
		Model: func(tree *cells.Tree) (models.Model, error) {
			return folds.Kernels(tree, must(models.ParseKernel("matern", 2, 1)), 0.04, false, nil)
		},
	}
	space := must(centers.Open(t.Context(), loss, options, nil))
	for stage := must(space.Solve(t.Context())); stage.Stop == "" && must(space.Refine(t.Context())) == ""; {
		stage = must(space.Solve(t.Context()))
	}
	all := models.Describe(space.Model()).Centers
	near := slices.DeleteFunc(slices.Clone(all), func(c []float64) bool { return math.Abs(c[0]-0.3) > 0.15 })
	if len(all) > options.Most || 2*len(near) < len(all) {
		t.Errorf("%d of %d centres are near the front", len(near), len(all))
	}

	x := []float64{0.05, 0.27, 0.29, 0.31, 0.35, 0.8}
	at := func(s *centers.Space) []float64 {
		values, _, err := must(models.NewEvaluator(s.Model(), 1)).At(x)
		return must(values, err)
	}
	got := at(space)
	for i, u := range got {
		if want := math.Tanh(40 * (x[i] - 0.3)); !(math.Abs(u-want) < 1e-3) {
			t.Errorf("u(%v) is %v, want %v", x[i], u, want)
		}
	}
	if again := at(must(centers.Open(t.Context(), loss, options, must(space.MarshalBinary())))); !slices.Equal(again, got) {
		t.Errorf("the saved solution is %v, want %v", again, got)
	}
	if _, err := centers.Open(t.Context(), loss, options, []byte("other")); !errors.Is(err, centers.ErrOtherRun) {
		t.Errorf("other bytes give %v", err)
	}
}
