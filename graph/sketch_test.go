package graph_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
)

func TestASketchIsTheGramMatrixWithEnoughColumnsAndElseOnAverage(t *testing.T) {
	t.Parallel()
	const points = 100
	rng := rand.New(rand.NewPCG(1, 2))
	w, c := randomVariable(rng, "W", 3, 2), randomVariable(rng, "c", 1, 3)
	variables, source := []*graph.Variable{w, c}, graph.Points(2, randomVariable(rng, "x", points, 2).Data())
	g := graph.New()
	x := g.NewPointSet().Input(2)
	u := graph.Field(graph.MatMul(g.Use(c), graph.Tanh(graph.MatMul(g.Use(w), x))))
	// Two squares couple three rows, so each point's weights are singular.
	coupled := graph.MatMul(g.Matrix(2, 3, []float64{1, 2, -1, 0.5, -1, 3}), graph.Stack(u, graph.Grad(u, x)))
	density := graph.Mul(graph.Exp(graph.Row(x, 0)), graph.Dot(coupled, coupled))
	gram, err := graph.NewGram(graph.Compiled, variables, density)
	if err != nil {
		t.Fatal(err)
	}
	want, err := gram.Run(t.Context(), nil, source)
	if err != nil {
		t.Fatal(err)
	}
	sketch, err := graph.NewSketch(variables, density)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		columns, seeds int
		tolerance      float64
	}{{3 * points, 1, 1e-12}, {20, 400, 0.05}} {
		miss := mat.DenseCopyOf(want)
		for seed := range c.seeds {
			s, err := sketch.Run(t.Context(), c.columns, uint64(seed), source)
			if err != nil {
				t.Fatal(err)
			}
			var product mat.SymDense
			product.SymOuterK(1/float64(c.seeds), s)
			miss.Sub(miss, &product)
		}
		if share := mat.Norm(miss, 2) / mat.Norm(want, 2); !(share < c.tolerance) {
			t.Errorf("%d columns miss the matrix by %.1e", c.columns, share)
		}
	}
}
