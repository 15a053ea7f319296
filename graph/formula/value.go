package formula

import (
	"fmt"

	"github.com/ritz-go/ritz/graph"
)

// Value is a scalar, a vector or a matrix at each point. A vector of length one
// and a matrix with one entry are scalars, as they are in 1-D problems.
type Value struct {
	// Entries has one row for each entry, a matrix's row after row.
	Entries graph.Expr
	// Cols is the number of a matrix's columns, and 1 for any other value.
	Cols int
}

func column(entries graph.Expr) Value { return Value{entries, 1} }

// Rows returns the length of a vector or the number of a matrix's rows.
func (v Value) Rows() int { return v.Entries.Rows() / v.Cols }

// row returns an entry of a vector, or a row of a matrix as a vector.
func (v Value) row(i int) graph.Expr { return graph.Slice(v.Entries, i*v.Cols, v.Cols) }

// String describes the shape, as in "a vector of length 2".
func (v Value) String() string {
	switch {
	case v.isScalar():
		return "a scalar"
	case v.Cols == 1:
		return fmt.Sprint("a vector of length ", v.Rows())
	default:
		return fmt.Sprintf("a %dx%d matrix", v.Rows(), v.Cols)
	}
}

func (v Value) isScalar() bool { return v.Entries.Rows() == 1 }

func (v Value) sameShape(w Value) bool { return v.Cols == w.Cols && v.Rows() == w.Rows() }

// stack joins the rows of the parts.
func stack(count int, part func(i int) graph.Expr) graph.Expr {
	parts := make([]graph.Expr, count)
	var numbers []float64
	for i := range parts {
		parts[i] = part(i)
		if number, ok := parts[i].Constant(); ok && parts[i].Rows() == 1 {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == count {
		return parts[0].Graph().Vector(numbers...)
	}
	return stackByHalves(parts)
}

// stackByHalves keeps long vectors cheap, where a chain would copy each part
// once for every later one.
func stackByHalves(parts []graph.Expr) graph.Expr {
	const short = 8
	if len(parts) <= short {
		return graph.Stack(parts[0], parts[1:]...)
	}
	return graph.Stack(stackByHalves(parts[:len(parts)/2]), stackByHalves(parts[len(parts)/2:]))
}

// reduce combines all entries by halves, in about log(n) operations.
func reduce(entries graph.Expr, combine func(a, b graph.Expr) graph.Expr) graph.Expr {
	n := entries.Rows()
	if n == 1 {
		return entries
	}
	half := n / 2
	result := reduce(combine(graph.Slice(entries, 0, half), graph.Slice(entries, half, half)), combine)
	if n%2 == 1 {
		return combine(result, graph.Row(entries, n-1))
	}
	return result
}

// commonCols checks that the operands of an element-wise operation are scalars
// or of one shape, and returns the result's Cols.
func commonCols(at place, operation string, operands ...Value) (int, error) {
	widest := operands[0]
	for _, v := range operands[1:] {
		switch {
		case widest.isScalar():
			widest = v
		case v.isScalar() || v.sameShape(widest):
		case operation == "*" && v.Cols != widest.Cols:
			return 0, at.errorf("* cannot combine %s and %s; for a matrix product write dot(a, b)", widest, v)
		default:
			return 0, at.errorf("%s cannot combine %s and %s", operation, widest, v)
		}
	}
	return widest.Cols, nil
}
