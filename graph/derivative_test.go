package graph_test

import (
	"flag"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/internal/ir"
)

type expr = graph.Expr

func primitive(op ir.Op) func(expr) expr { return func(a expr) expr { return graph.Unary(op, a) } }

func toThe(p float64) func(expr) expr {
	return func(a expr) expr { return graph.Pow(a, a.Graph().Scalar(p)) }
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// Each row has the function's twin in Go, and is tried between low and low + 2.
var unaryCases = []struct {
	name string
	f    func(expr) expr
	twin func(float64) float64
	low  float64
}{
	{"abs", graph.Abs, math.Abs, -1},
	{"sqrt", graph.Sqrt, math.Sqrt, 0.1},
	{"exp", graph.Exp, math.Exp, -1},
	{"log", graph.Log, math.Log, 0.1},
	{"sin", graph.Sin, math.Sin, -1},
	{"cos", graph.Cos, math.Cos, -1},
	{"tan", graph.Tan, math.Tan, -1},
	{"asin", graph.Asin, math.Asin, -1},
	{"acos", graph.Acos, math.Acos, -1},
	{"atan", graph.Atan, math.Atan, -1},
	{"sinh", graph.Sinh, math.Sinh, -1},
	{"cosh", graph.Cosh, math.Cosh, -1},
	{"tanh", graph.Tanh, math.Tanh, -1},
	{"erf", graph.Erf, math.Erf, -1},
	{"sigmoid", graph.Sigmoid, func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, -1},
	{"softplus", graph.Softplus, func(x float64) float64 { return math.Log1p(math.Exp(x)) }, -1},
	{"softplus of 17", graph.Softplus, func(x float64) float64 { return math.Log1p(math.Exp(x)) }, 16},
	{"gelu", graph.GELU, func(x float64) float64 { return x * normalCDF(x) }, -1},
	{"normal cdf", primitive(ir.NormalCDF), normalCDF, -1},
	{"normal pdf", primitive(ir.NormalPDF), func(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }, -1},
	{"poly", func(a expr) expr { return graph.Poly(a, 1, -2, 0, 3) }, func(x float64) float64 { return 1 - 2*x + 3*x*x*x }, -1},
	{"cube", toThe(3), func(x float64) float64 { return x * x * x }, -1},
	{"power -2", toThe(-2), func(x float64) float64 { return 1 / (x * x) }, -2.2},
	{"power 17", toThe(17), func(x float64) float64 { return math.Pow(x, 17) }, -2},
	{"power -1/2", toThe(-0.5), func(x float64) float64 { return 1 / math.Sqrt(x) }, 0.2},
	{"power 2.7", toThe(2.7), func(x float64) float64 { return math.Pow(x, 2.7) }, 0.1},
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

var binaryCases = []struct {
	name string
	f    func(a, b expr) expr
	twin func(a, b float64) float64
	low  float64
}{
	{"add", graph.Add, func(a, b float64) float64 { return a + b }, -1},
	{"sub", graph.Sub, func(a, b float64) float64 { return a - b }, -1},
	{"mul", graph.Mul, func(a, b float64) float64 { return a * b }, -1},
	{"div", graph.Div, func(a, b float64) float64 { return a / b }, 0.2},
	{"pow", graph.Pow, math.Pow, 0.2},
	{"atan2", graph.Atan2, math.Atan2, -1},
	{"min", graph.Min, math.Min, -1},
	{"max", graph.Max, math.Max, -1},
	{"less", graph.Less, func(a, b float64) float64 { return indicator(a < b) }, -1},
	{"less or equal", graph.LessEqual, func(a, b float64) float64 { return indicator(a <= b) }, -1},
	{"equal", graph.Equal, func(a, b float64) float64 { return indicator(a == b) }, -1},
}

// within squeezes a into the range from low to low + 2, away from its ends.
func within(low float64, a expr) expr { return graph.Shift(low+1, graph.Scale(0.9, graph.Sin(a))) }

// layer depends on the point and on new variables.
func (f *fixture) layer(rows int) expr {
	return graph.Add(graph.MatMul(f.variable(rows, 2), f.x), f.variable(rows, 1))
}

var structuralCases = map[string]func(f *fixture) expr{
	"transpose": func(f *fixture) expr { return graph.MatMul(graph.Transpose(f.variable(3, 4)), graph.Sin(f.layer(3))) },
	"static product": func(f *fixture) expr {
		return graph.MatMul(graph.Tanh(graph.MatMul(f.variable(2, 3), graph.Transpose(f.variable(4, 3)))), f.layer(4))
	},
	"outer product": func(f *fixture) expr {
		return graph.MatMul(graph.MatMul(f.variable(3, 1), f.variable(1, 2)), f.layer(2))
	},
	"scaled rows": func(f *fixture) expr { return graph.MatMul(graph.Mul(f.variable(3, 2), f.variable(3, 1)), f.layer(2)) },
	"scaled columns": func(f *fixture) expr {
		return graph.MatMul(graph.Mul(f.variable(3, 2), f.variable(1, 2)), f.layer(2))
	},
	"static sum":   func(f *fixture) expr { return graph.MatMul(graph.Sum(graph.Square(f.variable(3, 2))), f.layer(2)) },
	"static slice": func(f *fixture) expr { return graph.MatMul(graph.Slice(f.variable(4, 2), 1, 2), f.layer(2)) },
	"static stack": func(f *fixture) expr {
		return graph.MatMul(graph.Stack(f.variable(1, 2), f.variable(2, 2)), f.layer(2))
	},
	"sum":     func(f *fixture) expr { return graph.Sin(graph.Sum(graph.Sin(f.layer(3)))) },
	"norm":    func(f *fixture) expr { return graph.Norm(f.layer(3)) },
	"one row": func(f *fixture) expr { return graph.Sin(graph.Row(graph.Sin(f.layer(3)), 2)) },
	"stack": func(f *fixture) expr {
		return graph.Slice(graph.Sin(graph.Stack(f.layer(2), f.variable(2, 1), f.Scalar(1), f.x)), 1, 5)
	},
	"repeat": func(f *fixture) expr {
		return graph.Sin(graph.Add(graph.Mul(f.Vector(1, 1, 1), f.layer(1)), f.set.Each(f.variable(1, 1))))
	},
	"distance": func(f *fixture) expr {
		return graph.Sin(graph.SquaredDistances(graph.Sin(f.layer(3)), f.variable(4, 3)))
	},
	"distance on a line": func(f *fixture) expr { return graph.Sin(graph.SquaredDistances(f.layer(1), f.variable(3, 1))) },
	"one centre":         func(f *fixture) expr { return graph.Sin(graph.SquaredDistances(f.layer(2), f.variable(1, 2))) },
	"weighted distance": func(f *fixture) expr {
		return graph.Sin(graph.WeightedSquaredDistances(f.layer(2), f.variable(3, 2), f.Matrix(3, 2, f.numbers(6))))
	},
	"gradient inside": func(f *fixture) expr {
		return graph.Grad(graph.Sum(graph.Sin(graph.SquaredDistances(f.layer(2), f.variable(3, 2)))), f.x)
	},
	"second gradient inside": func(f *fixture) expr {
		distances := graph.WeightedSquaredDistances(f.x, f.variable(3, 2), f.Matrix(3, 2, f.numbers(6)))
		return graph.Grad(graph.Row(graph.Grad(graph.Sum(graph.Sin(distances)), f.x), 1), f.x)
	},
	"gelu to fourth order": func(f *fixture) expr {
		return graph.Grad(graph.Row(graph.Grad(graph.Sum(graph.GELU(f.layer(3))), f.x), 0), f.x)
	},
	"floor":  func(f *fixture) expr { return graph.Mul(f.layer(2), graph.Floor(graph.Scale(3, f.layer(2)))) },
	"sample": func(f *fixture) expr { return graph.Sample(&waves{[][2]float64{{0.3, -0.7}}}, f.layer(2)) },
	"variable used twice": func(f *fixture) expr {
		w := f.variable(2, 2)
		return graph.MatMul(graph.MatMul(w, w), graph.Tanh(graph.MatMul(graph.Transpose(w), f.x)))
	},
}

// operandShapes make the pairs of operands that an element-wise operation repeats.
var operandShapes = map[string]func(f *fixture) (a, b expr){
	"equal":  func(f *fixture) (a, b expr) { return f.layer(2), f.layer(2) },
	"row":    func(f *fixture) (a, b expr) { return f.layer(1), f.layer(2) },
	"column": func(f *fixture) (a, b expr) { return f.layer(1), f.variable(2, 1) },
	"number": func(f *fixture) (a, b expr) { return f.variable(1, 1), f.layer(2) },
}

func TestPrimitives(t *testing.T) {
	found := map[ir.Op]bool{}
	try := func(name string, build func(t *testing.T, f *fixture) expr) {
		t.Run(name, func(t *testing.T) {
			f := newFixture(1, 11)
			e := build(t, f)
			f.checkDerivatives(t, e)
			f.checkBounds(t, e)
			graph.Operations(f.set.Integral(e), found)
		})
	}
	for _, c := range unaryCases {
		try(c.name, func(t *testing.T, f *fixture) expr {
			a := within(c.low, graph.Scale(3, f.layer(2)))
			want := flatRun(t, compile(t, graph.Tape, a), f)
			for i, v := range want {
				want[i] = c.twin(v)
			}
			requireValues(t, "value", f, want, c.f(a))
			return c.f(a)
		})
	}
	for _, c := range binaryCases {
		for shapes, operands := range operandShapes {
			try(c.name+"/"+shapes, func(t *testing.T, f *fixture) expr {
				a, b := operands(f)
				a, b = within(c.low, a), within(c.low, b)
				full := f.set.Each(f.Vector(0, 0))
				want, second := flatRun(t, compile(t, graph.Tape, graph.Add(a, full)), f), flatRun(t, compile(t, graph.Tape, graph.Add(b, full)), f)
				for i, v := range want {
					want[i] = c.twin(v, second[i])
				}
				requireValues(t, "value", f, want, c.f(a, b))
				return c.f(a, b)
			})
		}
	}
	for name, build := range structuralCases {
		try(name, func(_ *testing.T, f *fixture) expr { return build(f) })
	}

	// Pairs occurs only in the Jacobians of a Gram, which nothing differentiates.
	found[ir.Pairs] = true
	for op := ir.Op(0); exists(op) && !filtered(); op++ {
		if !found[op] {
			t.Errorf("no case differentiates the operation %s", op)
		}
	}
}

func exists(op ir.Op) (ok bool) {
	defer func() { _ = recover() }() // String has no name past the last operation
	return op.String() != ""
}

// filtered reports whether only some subtests run.
func filtered() bool { return strings.Contains(flag.Lookup("test.run").Value.String(), "/") }
