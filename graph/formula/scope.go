package formula

import (
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
)

// Scope supplies what the names of a formula stand for.
type Scope struct {
	// X is the point, as PointSet.Input returns it: the coordinates, and then one
	// row for each of the Parameters. The names X, grad, div and lap refer to the
	// coordinates alone.
	X          graph.Expr
	Parameters []string
	// U and Normal are the values of u and n. The zero Expr forbids the name.
	U, Normal   graph.Expr
	Definitions Definitions
}

// Build returns the formula's value, which may have any shape.
func (f *Formula) Build(scope Scope) (Value, error) {
	none := graph.Expr{}
	if scope.X == none || scope.X.Rows() <= len(scope.Parameters) {
		return Value{}, errors.New("formula: the scope has no coordinates")
	}
	b := newBuilder(scope.X.Graph(), scope.Definitions)
	b.point, b.dim, b.normal = scope.X, scope.X.Rows()-len(scope.Parameters), scope.Normal
	b.given["X"] = graph.Slice(scope.X, 0, b.dim)
	if scope.U != none {
		b.given["u"] = scope.U
	}
	if scope.Normal != none {
		b.given["n"] = graph.Slice(scope.Normal, 0, b.dim)
	}
	for i, name := range scope.Parameters {
		if _, taken := b.builtIn(name); taken {
			return Value{}, fmt.Errorf("the name %q is taken; rename the parameter", clip(name))
		}
		b.given[name] = graph.Row(scope.X, b.dim+i)
	}
	return b.finish(f.root)
}

// Scalar is Build for a formula that must be a scalar.
func (f *Formula) Scalar(scope Scope) (graph.Expr, error) { return f.scalar(f.Build(scope)) }

func (f *Formula) scalar(v Value, err error) (graph.Expr, error) {
	switch {
	case err != nil:
		return graph.Expr{}, err
	case !v.isScalar():
		return graph.Expr{}, f.root.errorf("expected a scalar, but the formula is %s", v)
	}
	return v.Entries, nil
}

// Number evaluates a constant scalar formula, which must be finite.
func (f *Formula) Number(definitions Definitions) (float64, error) {
	numbers, err := f.Numbers(definitions)
	switch {
	case err != nil:
		return 0, err
	case len(numbers) > 1:
		return 0, f.root.errorf("expected one number, but the formula has %d", len(numbers))
	}
	return numbers[0], nil
}

// Numbers evaluates a constant scalar or vector formula, which must be finite.
func (f *Formula) Numbers(definitions Definitions) ([]float64, error) {
	if f.root.kind == numberNode && finite(f.root.number) {
		return []float64{f.root.number}, nil
	}
	b := newBuilder(graph.New(), definitions)
	b.pointless = "in a constant"
	v, err := b.finish(f.root)
	if err != nil {
		return nil, err
	}
	if v.Cols > 1 {
		return nil, f.root.errorf("expected numbers, but the formula is %s", v)
	}
	numbers := make([]float64, v.Rows())
	for i := range numbers {
		if numbers[i] = folded(v.row(i)); !finite(numbers[i]) {
			return nil, f.root.errorf("the value is %v, which is not finite", numbers[i])
		}
	}
	return numbers, nil
}

// folded relies on the graph to evaluate every operation on constants.
func folded(e graph.Expr) float64 {
	if value, ok := e.Constant(); ok {
		return value
	}
	return math.NaN()
}

// Activation returns the formula as an element-wise function of t.
func (f *Formula) Activation(definitions Definitions) (*graph.Function, error) {
	var mistake error
	function, err := graph.NewFunction("activation", func(t graph.Expr) graph.Expr {
		b := newBuilder(t.Graph(), definitions)
		b.pointless, b.given["t"] = "in an activation, which is a formula in t", t
		var value graph.Expr
		switch value, mistake = f.scalar(b.finish(f.root)); {
		case mistake != nil:
			return t
		case !value.DependsOn(t):
			mistake = f.root.errorf("an activation must depend on t")
		case graph.Size(value) > maxActivationSize:
			mistake = f.root.errorf("the activation has more than %d operations", maxActivationSize)
		}
		return value
	})
	if mistake != nil {
		return nil, mistake
	}
	return function, err
}
