package models_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// Mish is given by its value alone.
func ExampleNewActivation() {
	mish := orExit(models.NewActivation("mish", func(t graph.Expr) graph.Expr {
		return graph.Mul(t, graph.Tanh(graph.Softplus(t)))
	}))
	solveRod(orExit(models.NewMLP(1, 1, 4, mish, 1)))
	// Output: u(0.5) = 1.00
}

// The inverse multiquadric is a smooth function of the squared distance s.
func ExampleNewKernel() {
	kernel := orExit(models.NewKernel("inverse multiquadric", func(s graph.Expr) graph.Expr {
		return graph.Pow(graph.Shift(1, s), s.Graph().Scalar(-0.5))
	}))
	centers := [][]float64{{0}, {0.2}, {0.4}, {0.6}, {0.8}, {1}}
	solveRod(orExit(models.NewFlat(kernel, centers, 0.5)))
	// Output: u(0.5) = 1.00
}

// sineSeries is the sum of c_k sin(k pi x).
type sineSeries struct{ c *graph.Variable }

func (s sineSeries) Parameters() []*graph.Variable { return []*graph.Variable{s.c} }

func (s sineSeries) Value(x graph.Expr) graph.Expr {
	g, frequencies := x.Graph(), make([]float64, len(s.c.Data()))
	for k := range frequencies {
		frequencies[k] = float64(k+1) * math.Pi
	}
	return graph.Dot(g.Use(s.c), graph.Sin(graph.Mul(g.Vector(frequencies...), x)))
}

// Training sees from the graph that this model is linear, and solves directly.
func ExampleModel() {
	result := solveRod(sineSeries{graph.NewVariable("c", 12, 1)})
	fmt.Println(result.Settings.Methods)
	// Output:
	// u(0.5) = 1.00
	// [direct]
}

// solveRod solves -lap(u) = 8 on (0, 1) with u = 0 at both ends.
func solveRod(model models.Model) *train.Result {
	loss := orExit(losses.Nitsche(losses.Problem{
		Domain:   orExit(domain.Box([]float64{0}, []float64{1})),
		Source:   losses.Constant(8),
		Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}},
	}))
	result := orExit(train.Fit(context.Background(), loss, model, train.Settings{}))
	u, _, err := orExit(models.NewEvaluator(model, 1)).At([]float64{0.5})
	fmt.Printf("u(0.5) = %.2f\n", orExit(u, err)[0])
	return result
}

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
