package graph_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/ritz-go/ritz/graph"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// An energy holds the derivative of u in x, and is differentiated again in w.
func Example() {
	w := graph.NewVariable("w", 1, 1)
	w.Data()[0] = 3

	g := graph.New()
	points := g.NewPointSet()
	x := points.Input(1)
	u := graph.Mul(g.Use(w), graph.Square(x))
	energy := points.Integral(graph.Square(graph.Grad(u, x)))

	program := must(graph.Compile(graph.Compiled, energy, graph.Gradient(energy, []*graph.Variable{w})[0]))
	fmt.Println(must(program.Run(graph.Points(1, []float64{1, 2}))))
	// Output: [[180] [120]]
}

func ExampleText() {
	x := graph.New().NewPointSet().Input(2)
	fmt.Print(graph.Text(graph.Sum(graph.Sin(x))))
	// Output:
	// %0: 2xN = row 1 of set 0
	// %1: 2xN = sin(%0)
	// %2: 1xN = sumrows(%1)
}

func ExampleProgram_Trace() {
	x := graph.New().NewPointSet().Input(1)
	program := must(graph.Compile(graph.Compiled, graph.Sin(graph.Sqrt(x))))
	fmt.Println(program.Trace(graph.Points(1, []float64{4, -1})))
	// Output: sqrt(-1) is NaN at the point [-1]
}

func ExampleGraph_Adopt() {
	g := graph.New()
	x := g.NewPointSet().Input(1)
	cube := g.Adopt(must(gorgonia.Cube(x.Node())))
	fmt.Println(must(must(graph.Compile(graph.Compiled, graph.Grad(cube, x))).Run(graph.Points(1, []float64{2}))))

	g.Adopt(must(gorgonia.Floor(x.Node())))
	fmt.Println(g.Err())
	// Output:
	// [[12]]
	// adopt: gorgonia's operation "floor" is not supported
}
