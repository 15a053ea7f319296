package global_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/objective"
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

func TestFoldsLetTheEstimateSeeAKinkThatTheModelLacks(t *testing.T) {
	t.Parallel()
	const diffusion, exact = "if(x < 0.37, 1, 10)", "min(x - 0.37, (x - 0.37)/10)"
	square := must(domain.Box([]float64{0, 0}, []float64{1, 1}))
	loss := must(losses.Nitsche(losses.Problem{Domain: square, Diffusion: density(diffusion), Boundary: []losses.Condition{{Dirichlet: density(exact)}}}))
	var misses []float64
	for _, kinks := range [][]models.Fold{nil, {{Level: must(formula.Parse("x - 0.37"))}}} {
		model := must(models.NewFlat(must(models.ParseKernel("matern", 2, 2)), domain.GridCenters(square, 100), 1))
		training := must(global.New(t.Context(), loss, model, global.Options{Folds: folds.Usable(loss, kinks), Methods: []global.Method{global.Direct}}))
		if err := training.Solve(1); err != nil {
			t.Fatal(err)
		}
		form := training.Form
		u := density(exact)(form.Interior.Point)
		squares := must(objective.Compute(must(training.Points(2)),
			form.Interior.Integral(form.Seminorm(graph.Sub(form.Interior.U, u))), form.Interior.Integral(form.Seminorm(u))))
		misses = append(misses, math.Abs(must(training.Measures.Estimate())-math.Sqrt(squares[0][0]/squares[1][0])))
	}
	if !(misses[1] < misses[0]/2) {
		t.Errorf("the estimate is off by %.3g with folds, and by %.3g without", misses[1], misses[0])
	}
}
