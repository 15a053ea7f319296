package graph

import (
	"errors"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Jacobian returns, at each point, the derivative of the per-point scalar f in the entries of
// the variables, in order.
func Jacobian(f Expr, variables []*Variable) Expr {
	g := f.Graph()
	if len(variables) == 0 || f.Rows() != 1 || f.Cols() != 0 {
		return g.Fail(errors.New("jacobian: it takes a per-point scalar and some variables"))
	}
	var rows []Expr
	for _, n := range g.jacobian(f.n, variables) {
		rows = append(rows, Expr{n})
	}
	return Stack(rows[0], rows[1:]...)
}

// jacobian returns, for each variable, the derivative of the per-point scalar f
// in all its entries, as the rows of a per-point value. It differentiates the sum
// of f over the points and then takes that sum apart again, so it needs no rules
// of its own for the operations at a point.
func (g *Graph) jacobian(f *node, variables []*Variable) []*node {
	adjoints := g.reverse(f, nil, func(n *node) bool { return slices.Contains(variables, n.variable) })
	u := unsummer{g, f.Shape, map[*node][]outer{}}
	rows := make([]*node, len(variables))
	for i, v := range variables {
		rows[i] = g.filled(withRows(f.Shape, len(v.data)), 0)
		for _, term := range u.terms(adjoints.of(g.Use(v).n)) {
			rows[i] = g.binary(ir.Add, rows[i], u.flatten(term))
		}
	}
	return rows
}

// outer is the matrix left right^T, of two columns that may vary between points.
type outer struct{ left, right *node }

// unsummer finds what one point adds to a static value that is linear in sums
// over the points.
type unsummer struct {
	*Graph
	points ir.Shape
	known  map[*node][]outer
}

func (u unsummer) flatten(t outer) *node {
	if t.left.Rows == 1 || t.right.Rows == 1 {
		return u.binary(ir.Mul, t.left, t.right)
	}
	return u.intern(operation{op: ir.Pairs, Shape: withRows(u.points, t.left.Rows*t.right.Rows)},
		u.broadcast(t.left, withRows(u.points, t.left.Rows)), u.broadcast(t.right, withRows(u.points, t.right.Rows)))
}

func (u unsummer) terms(n *node) []outer {
	terms, ok := u.known[n]
	if ok || !n.summed {
		return terms
	}
	if a := n.args[0]; a.PerPoint() && n.op == ir.SumCols {
		terms = []outer{{a, u.scalar(1)}}
	} else if a.PerPoint() {
		terms = []outer{{a, n.args[1]}}
	}
	for i, a := range n.args {
		for _, t := range u.terms(a) {
			for _, mapped := range u.through(n, i, t) {
				terms = u.merge(terms, mapped)
			}
		}
	}
	u.known[n] = terms
	return terms
}

func (u unsummer) merge(terms []outer, t outer) []outer {
	for i, known := range terms {
		if known.right == t.right {
			terms[i].left = u.binary(ir.Add, known.left, t.left)
			return terms
		}
	}
	return append(terms, t)
}

// through applies the linear operation n to a term of its operand i.
func (u unsummer) through(n *node, i int, t outer) []outer {
	if n.op == ir.Transpose || (n.op == ir.MatMul && []bool{n.TransA, n.TransB}[i]) {
		t.left, t.right = t.right, t.left
	}
	switch n.op {
	case ir.Transpose, opField:
	case ir.SumRows:
		t.left = u.sumRows(t.left)
	case ir.SumCols:
		t.right = u.sumRows(t.right)
	case ir.Slice:
		t.left = u.slice(t.left, n.Index, n.Rows)
	case ir.Pad:
		t.left = u.pad(t.left, n.Index, n.Rows)
	case ir.MatMul:
		if i == 0 {
			t.right = u.matMul(n.args[1], t.right, !n.TransB, false)
		} else {
			t.left = u.matMul(n.args[0], t.left, n.TransA, false)
		}
	default:
		return u.throughElementwise(n, i, outer{
			u.broadcast(t.left, withRows(t.left.Shape, n.Rows)), u.broadcast(t.right, withRows(t.right.Shape, n.Cols)),
		})
	}
	return []outer{t}
}

func (u unsummer) throughElementwise(n *node, i int, t outer) []outer {
	if n.op == ir.Broadcast {
		return []outer{t}
	}
	// apply works on column c, with the other sums left to their own terms.
	apply := func(left *node, c int) *node {
		args := make([]*node, len(n.args))
		for k, a := range n.args {
			switch {
			case k == i:
				args[k] = left
			case a.summed:
				args[k] = u.scalar(0)
			default:
				args[k] = u.transpose(u.slice(u.transpose(a), min(c, a.Cols-1), 1))
			}
		}
		return u.elementwise(n.operation, args...)
	}
	if !slices.ContainsFunc(n.args, func(a *node) bool { return !a.summed && a.Cols > 1 }) {
		return []outer{{apply(t.left, 0), t.right}}
	}
	terms := make([]outer, n.Cols)
	for c := range terms {
		terms[c] = outer{apply(u.binary(ir.Mul, t.left, u.slice(t.right, c, 1)), c), u.pad(u.scalar(1), c, n.Cols)}
	}
	return terms
}
