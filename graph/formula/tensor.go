package formula

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// largestInverse bounds det and inv, whose cofactors take factorial time.
const largestInverse = 4

func (v Value) entry(i, j int) graph.Expr { return graph.Row(v.Entries, i*v.Cols+j) }

func matrix(rows, cols int, entry func(i, j int) graph.Expr) Value {
	return Value{stack(rows*cols, func(k int) graph.Expr { return entry(k/cols, k%cols) }), cols}
}

// index takes an entry of a vector or a matrix, or a row of a matrix.
func (b *builder) index(n *node, args []Value) (Value, error) {
	v, indices := args[0], args[1:]
	if len(indices) > 2 || len(indices) == 2 && v.Cols == 1 && !v.isScalar() {
		return Value{}, n.args[len(n.args)-1].errorf("%d indices are too many for %s", len(indices), v)
	}
	for k, index := range indices {
		i, constant := index.Entries.Constant()
		switch at := n.args[k+1]; {
		case !constant || !index.isScalar() || i != math.Trunc(i):
			return Value{}, at.errorf("an index must be a constant whole number; for a product write *")
		case i < 1:
			return Value{}, at.errorf("entries are counted from 1")
		case i > float64(v.Rows()):
			return Value{}, at.errorf("%s is %s, and has no entry %v", clip(n.args[0].written()), args[0], i)
		}
		v = column(v.row(int(i) - 1))
	}
	return v, nil
}

func (b *builder) identity(at place) (Value, error) {
	if err := checkSize(at, b.dim, b.dim); err != nil {
		return Value{}, err
	}
	entries := make([]float64, b.dim*b.dim)
	for i := range b.dim {
		entries[i*b.dim+i] = 1
	}
	return Value{b.graph.Vector(entries...), b.dim}, nil
}

// ofSquare makes a function of a square matrix with at most the given number of rows.
func ofSquare(largest int, f func(a Value) Value) function {
	return function{1, 1, func(b *builder, call *node, args []Value) (Value, error) {
		a := args[0]
		switch {
		case a.Rows() != a.Cols:
			return Value{}, call.errorf("%s takes a square matrix, not %s", call.name, a)
		case a.Cols > largest:
			return Value{}, call.errorf("%s takes at most a %dx%[2]d matrix, not %s", call.name, largest, a)
		}
		if err := b.spend(call.place, rowCost*a.Entries.Rows()); err != nil {
			return Value{}, err
		}
		return f(a), nil
	}}
}

func transposed(a Value) Value {
	return matrix(a.Cols, a.Rows(), func(i, j int) graph.Expr { return a.entry(j, i) })
}

func (b *builder) transpose(call *node, args []Value) (Value, error) {
	a := args[0]
	if a.Cols == 1 && !a.isScalar() {
		return Value{}, call.errorf("transpose takes a matrix, not %s; for vectors write dot(a, b) or outer(a, b)", a)
	}
	if err := b.spend(call.place, rowCost*a.Entries.Rows()); err != nil {
		return Value{}, err
	}
	return transposed(a), nil
}

func symmetricPart(a Value) Value {
	return matrix(a.Cols, a.Cols, func(i, j int) graph.Expr {
		return graph.Scale(0.5, graph.Add(a.entry(min(i, j), max(i, j)), a.entry(max(i, j), min(i, j))))
	})
}

func trace(a Value) Value {
	sum := a.entry(0, 0)
	for i := 1; i < a.Cols; i++ {
		sum = graph.Add(sum, a.entry(i, i))
	}
	return column(sum)
}

// minor is the determinant of a without some of its rows and columns, by Laplace's expansion.
func minor(a Value, skipRows, skipCols []int) graph.Expr {
	g := a.Entries.Graph()
	if len(skipRows) == a.Cols {
		return g.Scalar(1)
	}
	i := 0
	for slices.Contains(skipRows, i) {
		i++
	}
	sum, join := g.Scalar(0), [2]binary{graph.Add, graph.Sub}
	for j := range a.Cols {
		if !slices.Contains(skipCols, j) {
			rest := minor(a, append(slices.Clip(skipRows), i), append(slices.Clip(skipCols), j))
			sum, join = join[0](sum, graph.Mul(a.entry(i, j), rest)), [2]binary{join[1], join[0]}
		}
	}
	return sum
}

func determinant(a Value) Value { return column(minor(a, nil, nil)) }

func inverse(a Value) Value {
	det := determinant(a).Entries
	return matrix(a.Cols, a.Cols, func(i, j int) graph.Expr {
		return graph.Div(graph.Scale(float64(1-(i+j)%2*2), minor(a, []int{j}, []int{i})), det)
	})
}

func inner(_ *builder, call *node, args []Value) (Value, error) {
	if !args[0].sameShape(args[1]) {
		return Value{}, call.errorf("inner cannot combine %s and %s", args[0], args[1])
	}
	return column(graph.Dot(args[0].Entries, args[1].Entries)), nil
}

func (b *builder) outer(call *node, args []Value) (Value, error) {
	left, right := args[0], args[1]
	if left.Cols > 1 || right.Cols > 1 {
		return Value{}, call.errorf("outer takes two vectors, not %s and %s", left, right)
	}
	if err := checkSize(call.place, left.Rows(), right.Rows()); err != nil {
		return Value{}, err
	}
	product := stack(left.Rows(), func(i int) graph.Expr { return graph.Mul(left.row(i), right.Entries) })
	return Value{product, right.Rows()}, b.spend(call.place, rowCost*left.Rows())
}

// axial returns the entries a[j, k] - a[k, j] of a matrix as a vector in space, or a scalar in the plane.
func axial(dim int, a func(j, k int) graph.Expr) Value {
	if dim == 2 {
		return column(graph.Sub(a(0, 1), a(1, 0)))
	}
	return column(stack(3, func(i int) graph.Expr { return graph.Sub(a((i+1)%3, (i+2)%3), a((i+2)%3, (i+1)%3)) }))
}

func cross(at place, left, right Value) (Value, error) {
	dim := left.Rows()
	if left.Cols > 1 || !left.sameShape(right) || dim != 2 && dim != 3 {
		return Value{}, at.errorf("a cross product takes two vectors of length 2 or 3, not %s and %s", left, right)
	}
	return axial(dim, func(j, k int) graph.Expr { return graph.Mul(left.row(j), right.row(k)) }), nil
}

func sign(a graph.Expr) graph.Expr {
	zero := a.Graph().Scalar(0)
	return graph.Sub(graph.Less(zero, a), graph.Less(a, zero))
}

// modulo has the sign of b, as in Python.
func modulo(a, b graph.Expr) graph.Expr {
	return graph.Sub(a, graph.Mul(b, graph.Floor(graph.Div(a, b))))
}
