package graph

import "github.com/ritz-go/ritz/graph/internal/ir"

// Unary applies a primitive that has no exported function of its own.
func Unary(op ir.Op, a Expr) Expr { return unaryExpr(op, a) }

// Poly is the polynomial with the given coefficients, constant first.
func Poly(a Expr, coefficients ...float64) Expr { return Expr{a.n.graph.poly(a.n, coefficients...)} }

// Operations adds the primitives that e consists of to found.
func Operations(e Expr, found map[ir.Op]bool) {
	for _, n := range reachable(nil, e.n.graph.expandFunctions(e.n)) {
		found[n.op] = true
	}
}
