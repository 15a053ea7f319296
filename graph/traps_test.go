package graph_test

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph"
)

func variableOf(name string, values ...float64) *graph.Variable {
	v := graph.NewVariable(name, len(values), 1)
	copy(v.Data(), values)
	return v
}

// Gorgonia's Grad of a Grad gives 16 here.
func TestGradientOfAGradient(t *testing.T) {
	g, w := graph.New(), []*graph.Variable{variableOf("w", 2)}
	first := graph.Gradient(toThe(4)(g.Use(w[0])), w)[0]
	second := graph.Gradient(first, w)[0]
	requireValues(t, "derivatives of w^4", nil, []float64{32, 48, 48}, first, second, graph.Gradient(second, w)[0])
}

func TestNodesWithEqualNamesOrHashesStayApart(t *testing.T) {
	g := graph.New()
	total := graph.Dot(g.Vector(1, 2), g.Vector(2, -1)) // two constants of one shape
	var variables []*graph.Variable
	for i, name := range []string{"w709568", "w1166306", "w", "w", "", "", "unused"} {
		variables = append(variables, variableOf(name, float64(i+1)))
		if name != "unused" {
			total = graph.Add(total, graph.Square(g.Use(variables[i])))
		}
	}
	requireValues(t, "sum and gradient", nil, []float64{91, 2, 4, 6, 8, 10, 12, 0}, append([]expr{total}, graph.Gradient(total, variables)...)...)
}

func TestRunsReadTheirVariablesAndPointsAnew(t *testing.T) {
	for _, engine := range engines {
		w := variableOf("w", 1)
		set := graph.New().NewPointSet()
		x := set.Input(1)
		total := set.Integral(graph.Square(graph.Mul(x, x.Graph().Use(w))))
		program := compile(t, engine, total, graph.Gradient(total, []*graph.Variable{w})[0])
		for i, points := range [][]float64{{1, 2}, {2, 1}, {}, {2, 0, 1}} {
			w.Data()[0] = float64(i + 1)
			sum := 5 * indicator(len(points) > 0) * w.Data()[0]
			requireNear(t, fmt.Sprint(engine, points), flatRun(t, program, graph.Points(1, points)), []float64{sum * w.Data()[0], 2 * sum}, 1e-14)
		}
	}
}

func TestGraphsInSeveralGoroutines(t *testing.T) {
	var group sync.WaitGroup
	for i := range 4 {
		group.Go(func() {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				f := newFixture(uint64(i), 5)
				f.checkDerivatives(t, graph.GELU(matern.Of(graph.Square(f.layer(2)))))
			})
		})
	}
	group.Wait()
}

type node = *gorgonia.Node

func TestStockOperationsWork(t *testing.T) {
	two := func() node { return gorgonia.NewConstant(2.0) }
	first := func(op func(node) (node, error)) func(a, b node) (node, error) {
		return func(a, _ node) (node, error) { return op(a) }
	}
	for name, c := range map[string]struct {
		op   func(a, b node) (node, error)
		twin func(a, b float64) float64
	}{
		"add":          {gorgonia.Add, func(a, b float64) float64 { return a + b }},
		"sub":          {gorgonia.Sub, func(a, b float64) float64 { return a - b }},
		"product":      {gorgonia.HadamardProd, func(a, b float64) float64 { return a * b }},
		"quotient":     {gorgonia.HadamardDiv, func(a, b float64) float64 { return a / b }},
		"pow":          {gorgonia.Pow, math.Pow},
		"b - a":        {func(a, b node) (node, error) { return gorgonia.Sub(b, a) }, func(a, b float64) float64 { return b - a }},
		"a a":          {func(a, _ node) (node, error) { return gorgonia.HadamardProd(a, a) }, func(a, _ float64) float64 { return a * a }},
		"2 - a":        {func(a, _ node) (node, error) { return gorgonia.Sub(two(), a) }, func(a, _ float64) float64 { return 2 - a }},
		"a / 2":        {func(a, _ node) (node, error) { return gorgonia.Div(a, two()) }, func(a, _ float64) float64 { return a / 2 }},
		"2 a":          {func(a, _ node) (node, error) { return gorgonia.Mul(two(), a) }, func(a, _ float64) float64 { return 2 * a }},
		"2^a":          {func(a, _ node) (node, error) { return gorgonia.Pow(two(), a) }, func(a, _ float64) float64 { return math.Exp2(a) }},
		"abs":          {first(gorgonia.Abs), func(a, _ float64) float64 { return a }},
		"sin":          {first(gorgonia.Sin), func(a, _ float64) float64 { return math.Sin(a) }},
		"cos":          {first(gorgonia.Cos), func(a, _ float64) float64 { return math.Cos(a) }},
		"exp":          {first(gorgonia.Exp), func(a, _ float64) float64 { return math.Exp(a) }},
		"log":          {first(gorgonia.Log), func(a, _ float64) float64 { return math.Log(a) }},
		"log2":         {first(gorgonia.Log2), func(a, _ float64) float64 { return math.Log2(a) }},
		"neg":          {first(gorgonia.Neg), func(a, _ float64) float64 { return -a }},
		"square":       {first(gorgonia.Square), func(a, _ float64) float64 { return a * a }},
		"cube":         {first(gorgonia.Cube), func(a, _ float64) float64 { return a * a * a }},
		"sqrt":         {first(gorgonia.Sqrt), func(a, _ float64) float64 { return math.Sqrt(a) }},
		"inverse":      {first(gorgonia.Inverse), func(a, _ float64) float64 { return 1 / a }},
		"inverse sqrt": {first(gorgonia.InverseSqrt), func(a, _ float64) float64 { return 1 / math.Sqrt(a) }},
		"tanh":         {first(gorgonia.Tanh), func(a, _ float64) float64 { return math.Tanh(a) }},
		"sigmoid":      {first(gorgonia.Sigmoid), func(a, _ float64) float64 { return 1 / (1 + math.Exp(-a)) }},
		"softplus":     {first(gorgonia.Softplus), func(a, _ float64) float64 { return math.Log1p(math.Exp(a)) }},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(3, 5)
			a, b := within(0.2, f.layer(2)), within(0.2, f.layer(2))
			want, second := flatRun(t, compile(t, graph.Tape, a), f), flatRun(t, compile(t, graph.Tape, b), f)
			for i, v := range want {
				want[i] = c.twin(v, second[i])
			}
			e := f.Adopt(gorgonia.Must(c.op(a.Node(), b.Node())))
			requireValues(t, "value", f, want, e)
			f.checkDerivatives(t, e)
		})
	}
}

func TestStockMatrixProductAndConstants(t *testing.T) {
	g := graph.New()
	x := g.NewPointSet().Input(2)
	product := gorgonia.Must(gorgonia.Mul(g.Matrix(2, 2, []float64{1, 2, 3, 4}).Node(), x.Node()))
	// Gorgonia merges nodes by a hash of their printed form.
	tiny, other := gorgonia.NewConstant(1e-9), gorgonia.NewConstant(1.0000001e-9)
	gap := gorgonia.Must(gorgonia.Sub(gorgonia.Must(gorgonia.Mul(other, x.Node())), gorgonia.Must(gorgonia.Mul(tiny, x.Node()))))
	rounded := graph.Less(g.Scalar(0), g.Adopt(gap))
	requireValues(t, "product", graph.Points(2, []float64{1, 10}), []float64{21, 43, 1, 1}, g.Adopt(product), rounded)
}

func TestOtherStockOperationsAreRefusedByName(t *testing.T) {
	for name, op := range map[string]func(a node) (node, error){
		"Reshape": func(a node) (node, error) { return gorgonia.Reshape(a, tensor.Shape{4, 1}) },
		"T[0:1":   func(a node) (node, error) { return gorgonia.Slice(a, gorgonia.S(0, 1)) },
		"Σ":       func(a node) (node, error) { return gorgonia.Sum(a) },
		"floor":   gorgonia.Floor,
		"ᵀ":       func(a node) (node, error) { return gorgonia.Transpose(a) },
		">":       func(a node) (node, error) { return gorgonia.Gt(a, a, true) },
		"bias": func(a node) (node, error) {
			return gorgonia.Add(a, gorgonia.NewMatrix(a.Graph(), tensor.Float64, gorgonia.WithShape(2, 2), gorgonia.WithName("bias")))
		},
		"const": func(a node) (node, error) {
			return gorgonia.Add(a, gorgonia.NewConstant(tensor.New(tensor.WithShape(2, 2), tensor.WithBacking([]float64{1, 2, 3, 4}))))
		},
	} {
		g := graph.New()
		e := g.Adopt(gorgonia.Must(op(g.Use(graph.NewVariable("w", 2, 2)).Node())))
		if _, err := graph.Compile(graph.Compiled, e); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}

func TestGorgoniasOwnGradIsRefused(t *testing.T) {
	g := graph.New()
	w := g.Use(variableOf("w", 1, 2))
	_, err := gorgonia.Grad(gorgonia.Must(gorgonia.Sum(graph.Sin(w).Node())), w.Node())
	if err == nil || !strings.Contains(err.Error(), "graph.Gradient") {
		t.Errorf("got the error %v", err)
	}
}
