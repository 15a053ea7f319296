package formula

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// gradient differentiates a scalar in the coordinates.
func (b *builder) gradient(call *node, f graph.Expr) (graph.Expr, error) {
	switch {
	case b.pointless != "":
		return f, call.errorf("%s cannot be used %s", call.name, b.pointless)
	case b.normal != graph.Expr{} && f.DependsOn(b.normal) && slices.Contains((&Formula{call}).Names(b.definitions), "n"):
		// The name counts, since u may depend on the normal to be taken just inside the domain.
		return f, call.errorf("%s cannot differentiate the normal n", call.name)
	}
	// A derivative is at most a few times as large as its function. The operations
	// that it adds are charged in full, and those that it only reads in part.
	const growth, reading = 3, 32
	before := graph.Size(f)
	if err := b.spend(call.place, growth*before); err != nil {
		return f, err
	}
	slope := graph.Slice(graph.Grad(f, b.point), 0, b.dim)
	return slope, b.spend(call.place, graph.Size(f, slope)-before-growth*before+before/reading)
}

// divergence takes a vector with one entry for each coordinate.
func (b *builder) divergence(call *node, v graph.Expr) (graph.Expr, error) {
	sum := b.graph.Scalar(0)
	for i := range v.Rows() {
		slope, err := b.gradient(call, graph.Row(v, i))
		if err != nil {
			return sum, err
		}
		sum = graph.Add(sum, graph.Row(slope, i))
	}
	return sum, nil
}

func (b *builder) laplacian(call *node, f graph.Expr) (graph.Expr, error) {
	slope, err := b.gradient(call, f)
	if err != nil {
		return f, err
	}
	return b.divergence(call, slope)
}

// eachRow applies a derivative to the rows of v, and stacks the results.
func eachRow(call *node, v Value, derive func(*node, graph.Expr) (graph.Expr, error)) (Value, error) {
	rows := make([]graph.Expr, v.Rows())
	for i := range rows {
		var err error
		if rows[i], err = derive(call, v.row(i)); err != nil {
			return Value{}, err
		}
	}
	return column(stack(len(rows), func(i int) graph.Expr { return rows[i] })), nil
}

// grad of a vector or a matrix is the matrix whose rows are the gradients of its entries.
func (b *builder) grad(call *node, args []Value) (Value, error) {
	v := column(args[0].Entries)
	if err := checkSize(call.place, v.Rows(), b.dim); err != nil {
		return Value{}, err
	}
	result, err := eachRow(call, v, b.gradient)
	if !v.isScalar() {
		result.Cols = b.dim
	}
	return result, err
}

func (b *builder) hess(call *node, args []Value) (Value, error) {
	slope, err := b.grad(call, args)
	if err != nil {
		return Value{}, err
	}
	return b.grad(call, []Value{slope})
}

// curl in the plane makes a scalar of a vector, and a vector of a scalar.
func (b *builder) curl(call *node, args []Value) (Value, error) {
	v := args[0]
	slope, err := b.grad(call, args)
	switch {
	case err != nil:
		return Value{}, err
	case b.dim == 2 && v.isScalar():
		return column(graph.Stack(slope.row(1), graph.Neg(slope.row(0)))), nil
	case b.dim != 2 && b.dim != 3 || v.Cols > 1 || v.Rows() != b.dim:
		return Value{}, call.errorf("curl takes a vector in 3-D, or a vector or a scalar in 2-D, not %s in %d-D", v, b.dim)
	}
	return axial(b.dim, func(j, k int) graph.Expr { return slope.entry(k, j) }), nil
}

// div of a matrix is the vector of the divergences of its rows.
func (b *builder) div(call *node, args []Value) (Value, error) {
	v := args[0]
	if v.Cols == 1 {
		v.Cols = v.Rows()
	}
	if b.pointless == "" && v.Cols != b.dim {
		return Value{}, call.errorf("div takes a vector of length %d, not %s; to divide write a/b", b.dim, args[0])
	}
	return eachRow(call, v, b.divergence)
}

// lap works entry by entry.
func (b *builder) lap(call *node, args []Value) (Value, error) {
	result, err := eachRow(call, column(args[0].Entries), b.laplacian)
	result.Cols = args[0].Cols
	return result, err
}
