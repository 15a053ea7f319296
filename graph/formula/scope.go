package formula

import (
	"errors"
	"fmt"
	"maps"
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
	// U holds the components of all fields, in order, and Normal is n. The zero Expr forbids the names.
	U, Normal   graph.Expr
	Definitions Definitions
	// Fields name the rows of U. Without them, all of it is u.
	Fields []Field
	// Names gives further names their values: the time, trained numbers, a table's columns. A
	// definition, a field or a parameter of the same name hides one.
	Names map[string]graph.Expr
	// Region, if set, builds region(name) at the point x.
	Region func(name string, x graph.Expr) (graph.Expr, error)
	// Lookup, if set, builds lookup(table, column, value) at the point x. Value is the zero Expr
	// if the call has none.
	Lookup func(table, column string, x, value graph.Expr) (graph.Expr, error)
}

// Field is an unknown: a scalar if its Size is 1, and else a vector.
type Field struct {
	Name string
	Size int
}

// nameFields gives each field its rows of U.
func (b *builder) nameFields() error {
	u, fields, first := b.scope.U, b.scope.Fields, 0
	if fields == nil {
		fields = []Field{{"u", u.Rows()}}
	}
	for _, field := range fields {
		if _, taken := b.builtIn(field.Name); taken {
			return fmt.Errorf("the name %q is taken; rename the field", clip(field.Name))
		}
		if field.Size < 1 || first+field.Size > u.Rows() {
			return fmt.Errorf("formula: the field %s does not fit the %d rows of U", clip(field.Name), u.Rows())
		}
		b.given[field.Name] = graph.Slice(u, first, field.Size)
		first += field.Size
	}
	return nil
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
	b.scope = scope
	maps.Copy(b.further, scope.Names)
	if scope.Normal != none {
		b.given["n"] = graph.Slice(scope.Normal, 0, b.dim)
	}
	if scope.U != none {
		if err := b.nameFields(); err != nil {
			return Value{}, err
		}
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
