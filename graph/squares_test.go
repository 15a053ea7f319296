package graph_test

import (
	"testing"

	"github.com/ritz-go/ritz/graph"
)

func TestSquaresAddUpToTheirExpression(t *testing.T) {
	t.Parallel()
	for text, rows := range map[string]int{
		"(x - 1)^2": 1, "3*(x - y)^2/2 + y^2 + 1": 3, "0.1*norm(X - [1, 2])^2": 2, "sum([2, 3]*X^2)": 2, "abs(sin(x))^2": 1, "x^4": 1,
		"x": 0, "x^2 + y": 0, "x^2*y^2": 0, "abs(x)": 0, "x^2/(1 + y^2)": 0,
	} {
		f := newFixture(1, 3)
		e, sum, count := f.formula(t, text), f.Scalar(0), 0
		for _, r := range graph.Squares(e, f.x) {
			sum, count = graph.Add(sum, graph.Dot(r, r)), count+r.Rows()
		}
		if count != rows {
			t.Errorf("%s has %d residuals, want %d", text, count, rows)
		} else if rows > 0 {
			requireValues(t, text, f, flatRun(t, compile(t, graph.Compiled, e), f), sum)
		}
	}
}
