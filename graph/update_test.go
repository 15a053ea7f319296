package graph_test

import (
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

func TestUpdatesTakeTheOldValues(t *testing.T) { checkUpdates(t, engines...) }

// checkUpdates runs Fibonacci's recurrence, with a sum over points for the factor 1.
func checkUpdates(t *testing.T, engines ...graph.Engine) {
	for _, engine := range engines {
		g, a, b, unread := graph.New(), graph.NewVariable("a", 1, 1), graph.NewVariable("b", 1, 1), graph.NewVariable("unread", 1, 1)
		set := g.NewPointSet()
		next := graph.Add(g.Use(a), set.Integral(graph.Mul(set.Input(1), g.Use(b))))
		program, err := graph.CompileUpdates(engine, []graph.Update{
			{Variable: a, Value: g.Use(b), Resident: true}, {Variable: b, Value: next}, {Variable: unread, Value: g.Use(a)},
		}, g.Use(b))
		if err != nil {
			t.Fatal(err)
		}
		for _, start := range []float64{1, 10} {
			a.Data()[0], b.Data()[0] = start, start
			var got []float64
			for range 4 {
				got = append(got, flatRun(t, program, graph.Points(1, []float64{0.25, 0.75}))...)
			}
			if err := program.Fetch(); err != nil {
				t.Fatal(err)
			}
			got = append(got, unread.Data()[0], a.Data()[0], b.Data()[0])
			requireNear(t, string(engine), got, []float64{start, 2 * start, 3 * start, 5 * start, 3 * start, 5 * start, 8 * start}, 1e-15)
		}
	}
}

func TestAnUpdateMustFitItsVariable(t *testing.T) {
	g := graph.New()
	_, err := graph.CompileUpdates(graph.Compiled, []graph.Update{{Variable: graph.NewVariable("w", 3, 1), Value: g.Vector(1, 2)}})
	if err == nil || !strings.Contains(err.Error(), "does not fit the variable w") {
		t.Errorf("got %v", err)
	}
}
