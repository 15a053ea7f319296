package models

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// signature holds a few values of a user's part. A stored model keeps only the part's name, and
// would give wrong numbers in silence once its author has changed the code.
type signature []float64

func signatureOf(f func(x graph.Expr) graph.Expr, dim int) signature {
	const count = 6
	points := make([]float64, count*dim)
	for i := range points {
		points[i] = math.Sin(float64(1 + 2*i))
	}
	values, err := evaluate(f, dim, points)
	if err != nil {
		return signature{0}
	}
	for i, v := range values {
		if math.IsNaN(v - v) {
			values[i] = 0
		}
	}
	return values
}

// check allows for the rounding of another processor.
func (s signature) check(now signature, name string) error {
	const rounding = 1e-8
	if len(s) == 0 || len(s) == len(now) && floats.Distance(s, now, 2) <= rounding*floats.Norm(s, 2) {
		return nil
	}
	return &changedError{name}
}

type changedError struct{ name string }

func (e *changedError) Error() string {
	return fmt.Sprintf("the code of %.40q has changed since the model was stored: open it with the program that trained it", e.name)
}

// evaluate returns the rows of f, with a column for each of the points.
func evaluate(f func(x graph.Expr) graph.Expr, dim int, points []float64) ([]float64, error) {
	set := graph.New().NewPointSet()
	program, err := graph.Compile(graph.Compiled, set.Each(f(set.Input(dim))))
	if err != nil {
		return nil, err
	}
	results, err := program.Run(graph.Points(dim, points))
	if err != nil {
		return nil, err
	}
	return slices.Clone(results[0]), nil
}
