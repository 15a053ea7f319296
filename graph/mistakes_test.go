package graph_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

func TestMistakesNameTheOperationAndShapes(t *testing.T) {
	for want, build := range map[string]func(f *fixture) expr{
		"add: the shapes 2xN and 3xN":      func(f *fixture) expr { return graph.Sin(graph.Add(f.x, f.layer(3))) },
		"mul: the shapes 2xN and 2x2":      func(f *fixture) expr { return graph.Mul(f.x, f.variable(2, 2)) },
		"matmul: the shapes 2x3 and 2xN":   func(f *fixture) expr { return graph.MatMul(f.variable(2, 3), f.x) },
		"matmul: the shapes 2xN and 2x1":   func(f *fixture) expr { return graph.MatMul(f.x, f.variable(2, 1)) },
		"dot: the shapes 2xN and 1xN":      func(f *fixture) expr { return graph.Dot(f.x, f.layer(1)) },
		"distance: the shapes 2xN and 4x3": func(f *fixture) expr { return graph.SquaredDistances(f.x, f.variable(4, 3)) },
		"grad: the shapes 3xN and 2xN":     func(f *fixture) expr { return graph.Grad(f.layer(3), f.x) },
		"stack: the shapes 2xN and 1x2":    func(f *fixture) expr { return graph.Stack(f.x, f.variable(1, 2)) },
		"stack: the shapes 2x1 and 1x2":    func(f *fixture) expr { return graph.Stack(f.variable(2, 1), f.variable(1, 2)) },
		"slice: the shape 2xN":             func(f *fixture) expr { return graph.Row(f.x, 2) },
		"transpose: the shape 2xN":         func(f *fixture) expr { return graph.Transpose(f.x) },
		"matrix: 1 numbers":                func(f *fixture) expr { return f.Matrix(2, 2, []float64{1}) },
		"integrate first":                  func(f *fixture) expr { return graph.Gradient(f.layer(1), f.variables)[0] },
		"different point sets":             func(f *fixture) expr { return graph.Add(f.x, f.NewPointSet().Input(2)) },
		"another graph":                    func(f *fixture) expr { return graph.Add(f.x, graph.New().Scalar(1)) },
		"sub: an operand is missing":       func(f *fixture) expr { return graph.Sub(f.x, expr{}) },
		"div: an operand is missing":       func(f *fixture) expr { return graph.Div(expr{}, f.x) },
		"dot: an operand is missing":       func(f *fixture) expr { return graph.Dot(f.x, expr{}) },
		"pow: an operand is missing":       func(f *fixture) expr { return graph.Pow(f.x, graph.New().Scalar(2)) },
		"stack: an operand is missing":     func(f *fixture) expr { return graph.Stack(f.x, expr{}) },
		"an integral cannot be used":       func(f *fixture) expr { return graph.Sub(f.x, f.set.Integral(f.x)) },
		"weights cannot be trained": func(f *fixture) expr {
			squares := graph.WeightedSquaredDistances(f.x, f.variable(1, 2), f.variable(1, 2))
			return graph.Gradient(f.set.Integral(squares), f.variables)[0]
		},
	} {
		t.Run(want, func(t *testing.T) {
			if _, err := graph.Compile(graph.Compiled, build(newFixture(1, 1))); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got the error %v", err)
			}
		})
	}
}

// Simplification looks through these expressions, so that they need not occur
// in what is built from them.
func TestGradIsRightOrRefusedForAnyExpression(t *testing.T) {
	for name, build := range map[string]func(f *fixture) expr{
		"slice": func(f *fixture) expr { return graph.Slice(f.set.Input(3), 0, 2) },
		"stack": func(f *fixture) expr { return graph.Stack(f.set.Input(1), f.set.Input(2)) },
		"scale": func(f *fixture) expr { return graph.Scale(2, f.set.Input(3)) },
		"input": func(f *fixture) expr { return f.set.Input(3) },
		"field": func(f *fixture) expr { return graph.Field(graph.Scale(2, f.set.Input(3))) },
	} {
		f := newFixture(1, 1)
		x := build(f)
		slope := f.set.Each(graph.Row(graph.Grad(graph.Add(graph.Row(graph.Scale(3, x), 1), graph.Row(x, 1)), x), 1))
		if err := f.Err(); err == nil || name == "input" || name == "field" {
			requireValues(t, name, graph.Points(5, make([]float64, 5)), []float64{4}, slope)
		}
	}
}

func TestTheBranchNotTakenLeaksNoNaN(t *testing.T) {
	for name, risky := range map[string]func(f *fixture, a expr) expr{
		"log":      func(f *fixture, a expr) expr { return graph.Mul(f.layer(1), graph.Log(a)) },
		"root":     func(f *fixture, a expr) expr { return graph.Sqrt(graph.Mul(a, graph.Exp(f.layer(1)))) },
		"power":    func(f *fixture, a expr) expr { return graph.Pow(a, f.layer(1)) },
		"quotient": func(f *fixture, a expr) expr { return graph.Div(f.layer(1), graph.Add(a, graph.Abs(a))) },
		"nested":   func(f *fixture, a expr) expr { return graph.Tanh(graph.Square(graph.Add(f.layer(2), graph.Log(a)))) },
		"overflow": func(f *fixture, a expr) expr { return graph.Mul(f.layer(1), graph.Exp(graph.Scale(-1e4, a))) },
		"layer":    func(f *fixture, a expr) expr { return graph.MatMul(f.variable(2, 2), graph.Mul(f.x, graph.Log(a))) },
		"distance": func(f *fixture, a expr) expr {
			return graph.SquaredDistances(graph.Mul(f.x, graph.Log(a)), f.variable(2, 2))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(4, 13)
			a := graph.Row(f.x, 0)
			f.checkDerivatives(t, graph.If(graph.Less(f.Scalar(0.1), a), risky(f, a), f.layer(1)))
		})
	}
}

func TestNaNIsNotHidden(t *testing.T) {
	g := graph.New()
	x := g.NewPointSet().Input(1)
	bad := graph.Log(x)
	for _, engine := range engines {
		program := compile(t, engine, graph.Min(bad, x), graph.Min(x, bad), graph.Max(bad, x), graph.Max(x, bad), graph.Sub(bad, bad))
		if got := flatRun(t, program, graph.Points(1, []float64{-1})); slices.ContainsFunc(got, func(v float64) bool { return !math.IsNaN(v) }) {
			t.Errorf("%s: got %v, want only NaNs", engine, got)
		}
	}
}

func TestPowersOfANormAtTheOrigin(t *testing.T) {
	x := graph.New().NewPointSet().Input(2)
	for p, curvature := range map[float64]float64{2: 2, 2.5: 0, 3: 0, 4: 0} {
		slope := graph.Grad(toThe(p)(graph.Norm(x)), x)
		second := graph.Add(graph.Grad(graph.Row(slope, 0), x), graph.Scale(0, x))
		requireValues(t, "slope and curvature", graph.Points(2, []float64{0, 0}), []float64{0, 0, curvature, 0}, slope, second)
	}
}

func TestTraceFindsTheOperationAndPoint(t *testing.T) {
	points := slices.Repeat([]float64{1, 2}, 700)
	set := graph.New().NewPointSet()
	x := set.Input(2)
	harmless := graph.If(graph.Less(x, x.Graph().Scalar(-9)), graph.Sqrt(graph.Neg(x)), x)
	program := compile(t, graph.Compiled, set.Integral(graph.Sum(graph.Mul(harmless, graph.Log(x)))))
	if err := program.Trace(graph.Points(2, points)); err != nil {
		t.Errorf("finite values gave %v", err)
	}
	points[2*650+1] = -3
	var found *graph.NonFiniteError
	if err := program.Trace(graph.Points(2, points)); !errors.As(err, &found) || err.Error() != "log(-3) is NaN at the point [1 -3]" {
		t.Errorf("got %v", err)
	}

	g := graph.New()
	program = compile(t, graph.Compiled, graph.Sin(g.Use(variableOf("weights", 1, math.Inf(1)))))
	if err := program.Trace(); err == nil || err.Error() != "variable weights is +Inf" {
		t.Errorf("got %v", err)
	}
}

func TestPrinting(t *testing.T) {
	g := graph.New()
	e := graph.Tanh(graph.MatMul(g.Use(graph.NewVariable(`W"`, 3, 2)), g.NewPointSet().Input(2)))
	const text = `%0: 3x2 = variable W"
%1: 2xN = row 1 of set 0
%2: 3xN = matmul(%0, %1)
%3: 3xN = tanh(%2)
`
	if got := graph.Text(e); got != text {
		t.Errorf("got\n%swant\n%s", got, text)
	}
	for _, line := range []string{"digraph {", `n0 [label="%0: 3x2 = variable W\""]`, "n1 -> n2", "n2 -> n3"} {
		if got := graph.DOT(e); !strings.Contains(got, line) {
			t.Errorf("%s is missing from\n%s", line, got)
		}
	}
}
