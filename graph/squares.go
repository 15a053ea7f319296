package graph

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Squares writes a scalar as a least-squares problem in its Fields and in some further expressions.
// It returns residuals whose entries' squares add up to e, or nil if the form of e shows none. A
// factor that depends on none of those is a weight, and makes a residual NaN where it is negative.
func Squares(e Expr, in ...Expr) []Expr {
	g, varies := e.n.graph, map[*node]bool{}
	for _, n := range reachable(nil, e.n) {
		varies[n] = isField(n) || slices.Contains(in, Expr{n}) || slices.ContainsFunc(n.args, func(a *node) bool { return varies[a] })
	}
	var roots func(n *node) []Expr
	weighted := func(n *node, op ir.Op, weight *node) []Expr {
		residuals := roots(n)
		for i, r := range residuals {
			residuals[i] = Expr{g.binary(op, r.n, g.unary(ir.Sqrt, weight))}
		}
		return residuals
	}
	roots = func(n *node) []Expr {
		if !varies[n] {
			return []Expr{{g.unary(ir.Sqrt, n)}}
		}
		if len(n.args) == 0 {
			return nil
		}
		// An operand that is repeated would count for fewer rows than it stands for.
		isWeight := func(w, of *node) bool { return !varies[w] && of.Rows == n.Rows && (w.Rows == 1 || of.op == ir.Mul) }
		switch a, b := n.args[0], n.args[len(n.args)-1]; {
		case n.op == ir.Mul && a == b:
			return []Expr{{a}}
		case n.op == ir.Mul && isWeight(a, b):
			return weighted(b, ir.Mul, a)
		case (n.op == ir.Mul || n.op == ir.Div) && isWeight(b, a):
			return weighted(a, n.op, b)
		case n.op == ir.SumRows || n.op == ir.Broadcast && a.Rows == n.Rows:
			return roots(a)
		case n.op == ir.Add && a.Rows == b.Rows:
			if first, second := roots(a), roots(b); first != nil && second != nil {
				return append(first, second...)
			}
		}
		return nil
	}
	return roots(e.n)
}
