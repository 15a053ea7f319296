package folds_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/folds"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func levels(text string) (candidates []models.Fold) {
	for _, level := range must(formula.Parse(text)).Levels(nil) {
		candidates = append(candidates, models.Fold{Level: level})
	}
	return candidates
}

func TestOnlySurfacesThatPartTheDomainAreKeptOnce(t *testing.T) {
	t.Parallel()
	candidates := levels("(x < 0.5) + (1 <= 2*x) + (x < 7) + (sqrt(y - 0.5) < 0.3) + (u < 0) + sum(X < 0.2) + (y > x)")
	problem := losses.Problem{Domain: must(domain.Box([]float64{0, 0}, []float64{1, 1}))}
	if got := folds.Usable(must(losses.Nitsche(problem)), candidates); len(got) != 2 {
		t.Errorf("%d folds, want x = 0.5 and y = x", len(got))
	}
	problem.Residual = func(p losses.Point) graph.Expr { return p.Div(p.Grad(p.U)) }
	problem.Boundary = []losses.Condition{{Dirichlet: func(p losses.Point) graph.Expr { return graph.Row(p.X, 0) }}}
	if got := folds.Usable(must(losses.Residual(problem)), candidates); len(got) != 0 {
		t.Errorf("%d folds for a loss with second derivatives", len(got))
	}
}

func TestKernelsWithAFoldFitAKink(t *testing.T) {
	t.Parallel()
	const kink, samples = 0.37, 200
	rod := must(domain.Box([]float64{0}, []float64{1}))
	x, want := make([]float64, samples), mat.NewVecDense(samples, nil)
	for i := range x {
		x[i] = float64(i) / (samples - 1)
		want.SetVec(i, math.Abs(x[i]-kink))
	}
	misfit := func(kinks []folds.Fold) float64 {
		tree := cells.New(cells.NewChart(rod, nil), []float64{1.0 / 8})
		model := must(folds.Kernels(tree, must(models.ParseKernel("matern", 2, 1)), 0.1, false, kinks))
		weights, evaluator := model.Parameters()[0].Data(), must(models.NewEvaluator(model, 1))
		basis := mat.NewDense(samples, len(weights), nil)
		for j := range weights {
			clear(weights)
			weights[j] = 1
			values, _, err := evaluator.At(x)
			basis.SetCol(j, must(values, err))
		}
		var best, miss mat.VecDense
		if err := best.SolveVec(basis, want); err != nil {
			t.Fatal(err)
		}
		miss.MulVec(basis, &best)
		miss.SubVec(&miss, want)
		return miss.Norm(math.Inf(1))
	}
	with, without := misfit(folds.Usable(must(losses.Nitsche(losses.Problem{Domain: rod})), levels("x < 0.37"))), misfit(nil)
	if !(with < without/10) {
		t.Errorf("the best fit is off by %.2g with the fold, and by %.2g without", with, without)
	}
}
