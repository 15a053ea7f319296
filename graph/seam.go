package graph

import "github.com/ritz-go/ritz/graph/internal/ir"

// Seam is 1 where a is positive, and 0 elsewhere. It is the condition of an If between two
// ways to compute one smooth function, such as a quotient and its series, and so counts neither
// as a switch nor against Smoothness.
func Seam(a Expr) Expr { return seam.Of(a) }

var seam = closedForm("seam", smooth, func(order int, x *node) *node {
	g := x.graph
	if order > 0 {
		return g.filled(x.Shape, 0)
	}
	return g.binary(ir.Less, g.scalar(0), x)
})
