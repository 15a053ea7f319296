package models

import (
	"fmt"

	"github.com/ritz-go/ritz/graph"
)

// Model is an ansatz function.
type Model interface {
	// Parameters returns what training changes, the same each time.
	Parameters() []*graph.Variable
	// Value builds u, with a row for each component, from the points x, which have a
	// row for each input.
	Value(x graph.Expr) graph.Expr
}

// Centered is a model made of functions around centres.
type Centered interface {
	Model
	// Centers returns the centres, which the caller must not change.
	Centers() [][]float64
}

// Size counts the trainable numbers.
func Size(m Model) int {
	size := 0
	for _, p := range m.Parameters() {
		size += len(p.Data())
	}
	return size
}

// Derivatives builds a model of dim inputs in a new graph with one point set. Row r*dim+k of
// the gradient is the derivative of component r in input k.
func Derivatives(m Model, dim int) (u, gradient graph.Expr) {
	set := graph.New().NewPointSet()
	x := set.Input(dim)
	u = set.Each(m.Value(x))
	slopes := make([]graph.Expr, u.Rows())
	for r := range slopes {
		slopes[r] = set.Each(graph.Grad(graph.Row(u, r), x))
	}
	return u, graph.Stack(slopes[0], slopes[1:]...)
}

// Evaluator computes a model and its gradient at given points.
type Evaluator struct {
	dim, rows int
	program   *graph.Program
}

// NewEvaluator compiles a model of dim inputs. The evaluator follows later
// changes of the parameters, and serves one goroutine at a time.
func NewEvaluator(m Model, dim int) (*Evaluator, error) {
	u, gradient := Derivatives(m, dim)
	program, err := graph.Compile(graph.Compiled, u, gradient)
	if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	return &Evaluator{dim, u.Rows(), program}, nil
}

// Rows returns the number of the model's components.
func (e *Evaluator) Rows() int { return e.rows }

// At takes n points, one after another. It returns component r as u[r*n+i], and its
// derivative in input k as gradient[(r*dim+k)*n+i]. Both are valid until the next call.
func (e *Evaluator) At(points []float64) (u, gradient []float64, err error) {
	if len(points)%e.dim != 0 {
		return nil, nil, fmt.Errorf("%d coordinates are no whole number of points with %d inputs", len(points), e.dim)
	}
	results, err := e.program.Run(graph.Points(e.dim, points))
	if err != nil {
		return nil, nil, err
	}
	return results[0], results[1], nil
}
