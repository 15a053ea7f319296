package formula_test

import (
	"fmt"
	"log"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// The source of a test problem follows from its solution.
func Example() {
	scope := formula.Scope{
		X:           graph.New().NewPointSet().Input(2),
		Definitions: formula.Definitions{"exact": must(formula.Parse("x^3 * y"))},
	}
	source := must(must(formula.Parse("-lap(exact)")).Scalar(scope))

	program := must(graph.Compile(graph.Compiled, source))
	fmt.Println(must(program.Run(graph.Points(2, []float64{1, 1, 2, 0.25})))[0])
	// Output: [-6 -3]
}

func ExampleParse() {
	_, err := formula.Parse("sin(2x)")
	fmt.Println(err)
	// Output: an operator is missing: for a product write 2*x (at character 6 of "sin(2x)")
}
