package tangent_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/tangent"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// monomials have Hilbert's matrix, and the last one twice.
type monomials struct{ c *graph.Variable }

func (m monomials) Parameters() []*graph.Variable { return []*graph.Variable{m.c} }

func (m monomials) Value(x graph.Expr) graph.Expr {
	g, count := x.Graph(), len(m.c.Data())
	rows := []graph.Expr{g.Scalar(1)}
	for k := 1; k < count; k++ {
		rows = append(rows, graph.Pow(x, g.Scalar(float64(min(k, count-2)))))
	}
	return graph.MatMul(graph.Transpose(g.Use(m.c)), graph.Stack(rows[0], rows[1:]...))
}

func TestNearlyDependentFunctionsAreKeptAndDependentOnesDropped(t *testing.T) {
	t.Parallel()
	const degree = 12
	loss := must(losses.Nitsche(losses.Problem{
		Domain: must(domain.Box([]float64{0}, []float64{1})), Boundary: []losses.Condition{{Part: "left", Dirichlet: losses.Constant(0)}},
	}))
	model := monomials{graph.NewVariable("c", degree+2, 1)}
	o := must(objective.New(loss, model, model.Parameters(), graph.Compiled))
	s := must(tangent.New(t.Context(), o, must(rules.New(loss, model, nil, rules.Settings{}).Sources(1)), tangent.ExactRank))
	// The slope has one degree less, and for that the trace inequality's sharp constant is degree^2.
	if trace := must(s.TraceConstant()); s.Size() != degree+1 || math.Abs(trace/(degree*degree)-1) > 1e-3 {
		t.Errorf("%d functions and the trace constant %v, want %d and %d", s.Size(), trace, degree+1, degree*degree)
	}
}
