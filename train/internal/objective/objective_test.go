package objective_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Differences of the value check the gradient, and those of the gradient the matrix.
func TestEveryUseOfAVariableEntersTheGradientAndTheHessian(t *testing.T) {
	t.Parallel()
	model := must(models.NewFlat(must(models.ParseKernel("gaussian", 0, 1)), [][]float64{{0}, {0.4}, {1}}, 2))
	c, m := model.Parameters()[0], graph.NewVariable("m", 1, 1)
	square := func(p losses.Point) graph.Expr { return graph.Square(p.Grad(p.U)) }
	plain := func(p losses.Point) graph.Expr { return p.U }
	for name, k := range map[string]struct {
		second    losses.Density
		combine   func(v []graph.Expr, c, m graph.Expr) graph.Expr
		quadratic bool
	}{
		"neither":      {plain, func(v []graph.Expr, _, _ graph.Expr) graph.Expr { return graph.Add(v[0], v[1]) }, true},
		"weight decay": {plain, func(v []graph.Expr, c, _ graph.Expr) graph.Expr { return graph.Add(v[0], graph.Dot(c, c)) }, true},
		"multiplier":   {plain, func(v []graph.Expr, _, m graph.Expr) graph.Expr { return graph.Add(v[0], graph.Mul(m, v[1])) }, false},
		"learned weight": {square, func(v []graph.Expr, _, m graph.Expr) graph.Expr {
			return graph.Add(graph.Mul(graph.Exp(m), v[0]), graph.Sub(v[1], m))
		}, false},
		"in a density": {func(p losses.Point) graph.Expr {
			return graph.Square(graph.Sub(p.U, graph.Mul(p.X.Graph().Use(m), graph.Row(p.X, 0))))
		}, func(v []graph.Expr, _, _ graph.Expr) graph.Expr { return graph.Add(v[0], v[1]) }, true},
	} {
		loss := must(losses.Custom(losses.Problem{Domain: must(domain.Box([]float64{0}, []float64{1}))},
			[]losses.Integral{{Density: square}, {Density: k.second}},
			func(v []graph.Expr) graph.Expr { return k.combine(v, v[0].Graph().Use(c), v[0].Graph().Use(m)) })).WithParameters(m)
		o := must(objective.New(loss, model, must(objective.Trainable(loss, model, nil)), graph.Compiled))
		sources, rng := must(rules.New(loss, model, nil, rules.Settings{}).Sources(0)), rand.New(rand.NewPCG(1, 2))
		x := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		o.Variables.Set(x)
		at := must(o.Gradient(sources))
		hessian := must(must(graph.NewGram(graph.Compiled, o.Variables, o.Densities(objective.Exact)...)).Run(t.Context(), nil, sources...))
		if explicit := must(o.ExplicitHessian(sources)); explicit != nil {
			hessian.Add(hessian, explicit)
		}
		if k.quadratic && !o.Quadratic() || name == "learned weight" && o.Quadratic() {
			t.Errorf("%s: Quadratic is %v", name, o.Quadratic())
		}
		const h = 1e-5
		for j := range x {
			x[j] += h
			o.Variables.Set(x)
			above := must(o.Gradient(sources))
			x[j] -= 2 * h
			o.Variables.Set(x)
			below := must(o.Gradient(sources))
			if x[j] += h; math.Abs((above.Loss-below.Loss)/(2*h)-at.Gradient[j]) > 1e-7 {
				t.Errorf("%s: entry %d of the gradient is %v, want %v", name, j, at.Gradient[j], (above.Loss-below.Loss)/(2*h))
			}
			for i := range x {
				if want := (above.Gradient[i] - below.Gradient[i]) / (2 * h); math.Abs(hessian.At(i, j)-want) > 1e-7 {
					t.Errorf("%s: entry %d, %d of the Hessian is %v, want %v", name, i, j, hessian.At(i, j), want)
				}
			}
		}
	}
}
