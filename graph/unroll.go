package graph

import "github.com/ritz-go/ritz/graph/internal/ir"

// longestUnrolled keeps long vectors whole, for which one operation on all rows costs less.
const longestUnrolled = 256

// Unroll returns the rows of e, written in operations on single rows. An entry that is zero
// then shows as a constant, in the rows and in their derivatives.
func Unroll(e Expr) []Expr {
	u := unroller{e.n.graph, map[*node][]*node{}}
	rows := make([]Expr, e.n.Rows)
	for i := range rows {
		rows[i] = Expr{u.row(e.n, i)}
	}
	return rows
}

type unroller struct {
	*Graph
	known map[*node][]*node
}

// row repeats an operand that has a single one.
func (u unroller) row(n *node, i int) *node {
	if i = min(i, n.Rows-1); u.known[n] == nil {
		u.known[n] = make([]*node, n.Rows)
	}
	if u.known[n][i] == nil {
		u.known[n][i] = u.broadcast(u.build(n, i), withRows(n.Shape, 1))
	}
	return u.known[n][i]
}

func (u unroller) build(n *node, i int) *node {
	switch {
	case n.Cols > 1 || len(n.args) == 0 || n.args[0].Rows > longestUnrolled:
	case n.op == ir.Broadcast:
		return u.row(n.args[0], i)
	case n.op.Elementwise() || n.op == opFunction:
		args := make([]*node, len(n.args))
		for k, a := range n.args {
			args[k] = u.row(a, i)
		}
		return u.elementwise(n.operation, args...)
	case n.op == ir.Slice:
		return u.row(n.args[0], n.Index+i)
	case n.op == ir.Pad && (i < n.Index || i >= n.Index+n.args[0].Rows):
		return u.scalar(0)
	case n.op == ir.Pad:
		return u.row(n.args[0], i-n.Index)
	case n.op == ir.SumRows:
		sum := u.scalar(0)
		for k := range n.args[0].Rows {
			sum = u.binary(ir.Add, sum, u.row(n.args[0], k))
		}
		return sum
	}
	return u.slice(n, i, 1)
}
