package graph_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

// Each function is 1 - curvature r^2/2 + ... near its centre.
var radialCases = []struct {
	f          *graph.Function
	twin       func(r float64) float64
	smoothness int
	curvature  float64
}{
	{graph.ExponentialRadial("m0", 1), func(r float64) float64 { return math.Exp(-r) }, 0, 0},
	{graph.ExponentialRadial("m1", 1, 1), func(r float64) float64 { return (1 + r) * math.Exp(-r) }, 2, 1},
	{matern, func(r float64) float64 { return (1 + r + r*r/3) * math.Exp(-r) }, 4, 1.0 / 3},
	{graph.CompactRadial("w0", 2, 1), func(r float64) float64 { return math.Pow(max(1-r, 0), 2) }, 0, 0},
	{graph.CompactRadial("w1", 4, 1, 4), func(r float64) float64 { return math.Pow(max(1-r, 0), 4) * (1 + 4*r) }, 2, 20},
	{graph.CompactRadial("w2", 6, 1, 6, 35.0/3), func(r float64) float64 { return math.Pow(max(1-r, 0), 6) * (1 + 6*r + 35*r*r/3) }, 4, 56.0 / 3},
}

func TestRadialFunctionsAwayFromTheirCentres(t *testing.T) {
	for i, c := range radialCases {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			f := newFixture(2, 21)
			squares := graph.SquaredDistances(f.x, f.variable(3, 2))
			want := flatRun(t, compile(t, graph.Tape, squares), f)
			for i, s := range want {
				want[i] = c.twin(math.Sqrt(s))
			}
			values := c.f.Of(squares)
			requireValues(t, "value", f, want, values)
			if got := graph.Smoothness(values, f.x, 9); got != c.smoothness {
				t.Errorf("the smoothness is %d, want %d", got, c.smoothness)
			}
			if wrapped, err := graph.NewFunction("wrapped", c.f.Of); err != nil || graph.Smoothness(wrapped.Of(squares), f.x, 9) != c.smoothness {
				t.Errorf("a function defined by it has another smoothness, or the error %v", err)
			}
			f.checkDerivatives(t, graph.Stack(values, graph.Grad(graph.Sum(values), f.x)))
		})
	}
}

func TestRadialFunctionsAtACentreToThirdOrder(t *testing.T) {
	for i, c := range radialCases {
		center := graph.NewVariable("z", 1, 2)
		g := graph.New()
		set := g.NewPointSet()
		x := set.Input(2)
		orders := []expr{c.f.Of(graph.SquaredDistances(x, g.Use(center)))}
		for k := range 3 {
			orders = append(orders, graph.Row(graph.Grad(orders[k], x), 0))
		}
		// Moving the centre is the same as moving the point the other way.
		inCenter := graph.Gradient(set.Integral(orders[1]), []*graph.Variable{center})[0]
		for _, engine := range engines {
			program := compile(t, engine, append(orders, inCenter)...)
			for _, r := range []float64{0, 1e-200, 1e-100, 1e-13, 1e-11, 1e-9} {
				what := fmt.Sprintf("function %d at the distance %g, %s", i, r, engine)
				got := flatRun(t, program, graph.Points(2, []float64{0.6 * r, 0.8 * r}))
				if slices.ContainsFunc(got, func(v float64) bool { return math.IsNaN(v - v) }) {
					t.Errorf("%s: %v", what, got)
				}
				limits, known := []float64{1, 0, -c.curvature, 0}, min(c.smoothness+1, 4)
				if r == 0 {
					known = max(known, 2) // a cone's slope counts as 0 at its tip
				}
				requireNear(t, what, got[:known], limits[:known], 1e-6)
				requireNear(t, what+", in the centre", got[4:5], []float64{-got[2]}, 1e-9)
			}
		}
	}
}

func TestDistancesSubtractFirst(t *testing.T) {
	g := graph.New()
	squares := graph.SquaredDistances(g.NewPointSet().Input(2), g.Matrix(1, 2, []float64{1e9, -1e9}))
	requireValues(t, "far from the origin", graph.Points(2, []float64{1e9 + 0.5, -1e9}), []float64{0.25}, squares)
}

func TestSmoothnessOfDefinedFunctions(t *testing.T) {
	ramp := func(a expr) expr { return graph.Max(a, a.Graph().Scalar(0)) }
	for want, definition := range []func(expr) expr{
		ramp,
		func(a expr) expr { return graph.Mul(a, graph.Abs(a)) },
		func(a expr) expr { return toThe(3)(ramp(graph.Shift(-0.3, a))) },
		graph.Tanh,
	} {
		f, err := graph.NewFunction("f", definition)
		if err != nil {
			t.Fatal(err)
		}
		x := graph.New().NewPointSet().Input(1)
		if got := graph.Smoothness(f.Of(x), x, 3); got != want {
			t.Errorf("the smoothness is %d, want %d", got, want)
		}
	}
}
