package graph

import (
	"cmp"
	"math"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// graphOf finds the graph even if one operand is missing.
func graphOf(a, b Expr) *Graph { return cmp.Or(a.n, b.n).graph }

func binaryExpr(op ir.Op, a, b Expr) Expr { return Expr{graphOf(a, b).binary(op, a.n, b.n)} }
func unaryExpr(op ir.Op, a Expr) Expr     { return Expr{a.n.graph.unary(op, a.n)} }

// Add returns a + b.
func Add(a, b Expr) Expr { return binaryExpr(ir.Add, a, b) }

// Sub returns a - b.
func Sub(a, b Expr) Expr { return binaryExpr(ir.Sub, a, b) }

// Mul returns a b, entry by entry.
func Mul(a, b Expr) Expr { return binaryExpr(ir.Mul, a, b) }

// Div returns a / b, entry by entry.
func Div(a, b Expr) Expr { return binaryExpr(ir.Div, a, b) }

// Scale returns factor a.
func Scale(factor float64, a Expr) Expr { return Expr{a.n.graph.scale(factor, a.n)} }

// Shift returns offset + a.
func Shift(offset float64, a Expr) Expr { return Add(a, a.Graph().Scalar(offset)) }

// Neg returns -a.
func Neg(a Expr) Expr { return Scale(-1, a) }

// Square returns a a.
func Square(a Expr) Expr { return Mul(a, a) }

// Pow returns a to the power b. Unless b is constant, a must not be negative.
func Pow(a, b Expr) Expr {
	g := graphOf(a, b)
	if !g.owns([]*node{a.n, b.n}) {
		return Expr{g.fail("pow: an operand is missing or belongs to another graph")}
	}
	if p, ok := b.Constant(); ok && b.n.Shape == scalarShape {
		return Expr{g.power(a.n, p)}
	}
	return Exp(binaryExpr(ir.MulZero, b, Log(a)))
}

// Less is 1 where a < b, and 0 elsewhere.
func Less(a, b Expr) Expr { return binaryExpr(ir.Less, a, b) }

// LessEqual is 1 where a <= b, and 0 elsewhere.
func LessEqual(a, b Expr) Expr { return binaryExpr(ir.LessEqual, a, b) }

// Equal is 1 where a = b, and 0 elsewhere.
func Equal(a, b Expr) Expr { return binaryExpr(ir.Equal, a, b) }

// Atan2 returns the angle of the point (x, y).
func Atan2(y, x Expr) Expr { return binaryExpr(ir.Atan2, y, x) }

// Abs returns |a|, whose slope at 0 counts as 0.
func Abs(a Expr) Expr { return unaryExpr(ir.Abs, a) }

// Floor returns the largest whole number that is at most a. Its slope counts as 0.
func Floor(a Expr) Expr { return unaryExpr(ir.Floor, a) }

// Sqrt returns the square root.
func Sqrt(a Expr) Expr { return unaryExpr(ir.Sqrt, a) }

// Exp returns e to the power a.
func Exp(a Expr) Expr { return unaryExpr(ir.Exp, a) }

// Log returns the natural logarithm.
func Log(a Expr) Expr { return unaryExpr(ir.Log, a) }

// Sin returns the sine.
func Sin(a Expr) Expr { return unaryExpr(ir.Sin, a) }

// Cos returns the cosine.
func Cos(a Expr) Expr { return unaryExpr(ir.Cos, a) }

// Tan returns the tangent.
func Tan(a Expr) Expr { return Div(Sin(a), Cos(a)) }

// Asin returns the inverse sine.
func Asin(a Expr) Expr { return unaryExpr(ir.Asin, a) }

// Acos returns the inverse cosine.
func Acos(a Expr) Expr { return unaryExpr(ir.Acos, a) }

// Atan returns the inverse tangent.
func Atan(a Expr) Expr { return unaryExpr(ir.Atan, a) }

// Sinh returns the hyperbolic sine.
func Sinh(a Expr) Expr { return unaryExpr(ir.Sinh, a) }

// Cosh returns the hyperbolic cosine.
func Cosh(a Expr) Expr { return Scale(0.5, Add(Exp(a), Exp(Neg(a)))) }

// Tanh returns the hyperbolic tangent.
func Tanh(a Expr) Expr { return unaryExpr(ir.Tanh, a) }

// Erf returns the error function.
func Erf(a Expr) Expr { return unaryExpr(ir.Erf, a) }

// Sigmoid returns 1/(1 + exp(-a)).
func Sigmoid(a Expr) Expr { return unaryExpr(ir.Sigmoid, a) }

// Softplus returns log(1 + exp(a)).
func Softplus(a Expr) Expr { return unaryExpr(ir.Softplus, a) }

func (g *Graph) unary(op ir.Op, a *node) *node     { return g.elementwise(operation{op: op}, a) }
func (g *Graph) binary(op ir.Op, a, b *node) *node { return g.elementwise(operation{op: op}, a, b) }
func (g *Graph) choose(condition, a, b *node) *node {
	return g.elementwise(operation{op: ir.Select}, condition, a, b)
}
func (g *Graph) scale(factor float64, a *node) *node { return g.binary(ir.Mul, g.scalar(factor), a) }

// poly takes the coefficients with the constant first.
func (g *Graph) poly(a *node, coefficients ...float64) *node {
	for len(coefficients) > 1 && coefficients[len(coefficients)-1] == 0 {
		coefficients = coefficients[:len(coefficients)-1]
	}
	if len(coefficients) == 1 {
		return g.filled(a.Shape, coefficients[0])
	}
	return g.elementwise(operation{op: ir.Poly, Attr: ir.Attr{Data: coefficients}}, a)
}

// longestProduct is the highest whole power that is multiplied out.
const longestProduct = 16

func (g *Graph) power(a *node, p float64) *node {
	switch {
	case p == 0:
		return g.filled(a.Shape, 1)
	case p == 1:
		return a
	case a.op == ir.Sqrt && a.args[0].squares:
		// So that a power of a norm has its true derivatives at the origin.
		return g.power(a.args[0], p/2)
	case a.op == ir.Abs && math.Mod(p, 2) == 0:
		return g.power(a.args[0], p)
	case p == 0.5:
		return g.unary(ir.Sqrt, a)
	case p != math.Trunc(p) || math.Abs(p) > longestProduct:
		return g.elementwise(operation{op: ir.Pow, Attr: ir.Attr{Data: []float64{p}}}, a)
	case p < 0:
		return g.binary(ir.Div, g.scalar(1), g.power(a, -p))
	case int(p)%2 == 1:
		return g.binary(ir.Mul, a, g.power(a, p-1))
	default:
		half := g.power(a, p/2)
		return g.binary(ir.Mul, half, half)
	}
}

func (n *node) isSumOfSquares() bool {
	switch n.op {
	case ir.Mul:
		return n.args[0] == n.args[1]
	case ir.SumRows:
		return n.args[0].squares
	case ir.Add:
		return n.args[0].squares && n.args[1].squares
	default:
		v, ok := n.uniform()
		return ok && v >= 0
	}
}
