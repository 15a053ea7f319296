package graph_test

import (
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

func TestJacobianHasARowForEachEntryAndSparesAnAlias(t *testing.T) {
	t.Parallel()
	g, v := graph.New(), graph.NewVariable("v", 2, 1)
	x := g.NewPointSet().Input(1)
	// v1 x^2 + v2 x v2, of which the last factor is held.
	f := graph.Dot(g.Use(v), graph.Stack(graph.Square(x), graph.Mul(x, graph.Row(g.Use(v.Alias()), 1))))
	program, err := graph.Compile(graph.Compiled, graph.Jacobian(f, []*graph.Variable{v}))
	if err != nil {
		t.Fatal(err)
	}
	v.Data()[1] = 5
	results, err := program.Run(graph.Points(1, []float64{2, 3}))
	if err != nil || !slices.Equal(results[0], []float64{4, 9, 10, 15}) {
		t.Errorf("got %v, %v", results, err)
	}
}
