package graph

import (
	"math"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// pullBack is the reverse rule of every operation: given the adjoint of n, it
// builds the share of it that falls to operand i, in that operand's shape.
func (g *Graph) pullBack(n, adjoint *node, i int) *node {
	if n.op.Elementwise() || n.op == opFunction {
		return g.sumTo(g.pullElementwise(n, adjoint, i), n.args[i].Shape)
	}
	a := n.args[0]
	switch n.op {
	case opField:
		// The mark ends the care taken for a risky density: a model below it
		// gets plain products.
		if adjoint.risky {
			return g.field(adjoint)
		}
		return adjoint
	case ir.MatMul:
		return g.pullMatMul(n, adjoint, i)
	case ir.Transpose:
		return g.transpose(adjoint)
	case ir.SumRows, ir.SumCols:
		return g.broadcast(adjoint, a.Shape)
	case ir.Slice:
		return g.pad(adjoint, n.Index, a.Rows)
	case ir.Pad:
		return g.slice(adjoint, n.Index, a.Rows)
	case ir.Distance, ir.Pull, ir.Push:
		return g.pullDifferences(n, adjoint, i)
	case ir.Sample:
		return g.pullSample(n, adjoint)
	default:
		return g.broadcast(g.fail("%s has no derivative", n.name()), n.args[i].Shape)
	}
}

// sumTo undoes the repetition of an operand.
func (g *Graph) sumTo(adjoint *node, shape ir.Shape) *node {
	if shape.Cols == 1 {
		adjoint = g.sumCols(adjoint)
	}
	if shape.Rows == 1 {
		adjoint = g.sumRows(adjoint)
	}
	return adjoint
}

// chain multiplies an adjoint by a slope. A zero wins over a NaN or an infinity:
// that keeps a branch not taken out of the result, and gives |v|^p its limit at
// v = 0.
func (g *Graph) chain(adjoint, slope *node) *node {
	if adjoint.risky || slope.risky {
		return g.binary(ir.MulZero, adjoint, slope)
	}
	return g.binary(ir.Mul, adjoint, slope)
}

func (g *Graph) pullElementwise(n, adjoint *node, i int) *node {
	if n.op != ir.Select {
		return g.chain(adjoint, g.slope(n, i))
	}
	zero := g.filled(n.Shape, 0)
	switch i {
	case 1:
		return g.choose(n.args[0], adjoint, zero)
	case 2:
		return g.choose(n.args[0], zero, adjoint)
	default:
		return zero
	}
}

// slope is the derivative of an element-wise n in its operand i.
func (g *Graph) slope(n *node, i int) *node {
	a, b, one := n.args[0], n.args[len(n.args)-1], g.scalar(1)
	switch n.op {
	case ir.Add, ir.Broadcast:
		return one
	case ir.Sub:
		return g.scalar(float64(1 - 2*i))
	case ir.Mul, ir.MulZero:
		return n.args[1-i]
	case ir.Div:
		if i == 0 {
			return g.binary(ir.Div, one, b)
		}
		return g.scale(-1, g.binary(ir.Div, n, b))
	case ir.Atan2:
		length := g.binary(ir.Add, g.power(a, 2), g.power(b, 2))
		return g.scale(float64(1-2*i), g.binary(ir.Div, n.args[1-i], length))
	case ir.Less, ir.LessEqual, ir.Equal, ir.Floor:
		return g.scalar(0)
	case opFunction:
		return g.derivative(n.function, n.Index+1, a)
	default:
		return slopes[n.op](g, a, n)
	}
}

// slopes holds the derivative of y = f(x) for each function of one operand.
var slopes map[ir.Op]func(g *Graph, x, y *node) *node

func init() {
	slopes = map[ir.Op]func(g *Graph, x, y *node) *node{
		ir.Poly: func(g *Graph, x, y *node) *node { return g.poly(x, differentiate(y.Data)...) },
		ir.Pow:  func(g *Graph, x, y *node) *node { return g.scale(y.Data[0], g.power(x, y.Data[0]-1)) },
		ir.Abs: func(g *Graph, x, _ *node) *node {
			return g.binary(ir.Sub, g.binary(ir.Less, g.scalar(0), x), g.binary(ir.Less, x, g.scalar(0)))
		},
		ir.Sqrt: func(g *Graph, _, y *node) *node { return g.binary(ir.Div, g.scalar(0.5), y) },
		ir.Exp:  func(_ *Graph, _, y *node) *node { return y },
		ir.Log:  func(g *Graph, x, _ *node) *node { return g.power(x, -1) },
		ir.Sin:  func(g *Graph, x, _ *node) *node { return g.unary(ir.Cos, x) },
		ir.Cos:  func(g *Graph, x, _ *node) *node { return g.scale(-1, g.unary(ir.Sin, x)) },
		ir.Tanh: func(g *Graph, _, y *node) *node { return g.poly(y, 1, 0, -1) },
		ir.Erf: func(g *Graph, x, _ *node) *node {
			return g.scale(2*math.Sqrt2, g.unary(ir.NormalPDF, g.scale(math.Sqrt2, x)))
		},
		ir.Asin:      func(g *Graph, x, _ *node) *node { return g.power(g.poly(x, 1, 0, -1), -0.5) },
		ir.Acos:      func(g *Graph, x, _ *node) *node { return g.scale(-1, g.power(g.poly(x, 1, 0, -1), -0.5)) },
		ir.Atan:      func(g *Graph, x, _ *node) *node { return g.power(g.poly(x, 1, 0, 1), -1) },
		ir.Sinh:      func(_ *Graph, x, _ *node) *node { return Cosh(Expr{x}).n },
		ir.NormalCDF: func(g *Graph, x, _ *node) *node { return g.unary(ir.NormalPDF, x) },
		ir.NormalPDF: func(g *Graph, x, y *node) *node { return g.scale(-1, g.binary(ir.Mul, x, y)) },
		ir.Sigmoid:   func(g *Graph, _, y *node) *node { return g.poly(y, 0, 1, -1) },
		ir.Softplus:  func(g *Graph, x, _ *node) *node { return g.unary(ir.Sigmoid, x) },
	}
}

// differentiate returns the coefficients of a polynomial's derivative.
func differentiate(coefficients []float64) []float64 {
	derived := make([]float64, max(len(coefficients)-1, 1))
	for k := 1; k < len(coefficients); k++ {
		derived[k-1] = float64(k) * coefficients[k]
	}
	return derived
}

func (g *Graph) pullMatMul(n, adjoint *node, i int) *node {
	a, b := n.args[0], n.args[1]
	switch {
	case i == 0 && n.TransA:
		return g.matMul(b, adjoint, n.TransB, true)
	case i == 0:
		return g.matMul(adjoint, b, false, !n.TransB)
	case n.TransB:
		return g.matMul(adjoint, a, true, n.TransA)
	default:
		return g.matMul(a, adjoint, !n.TransA, false)
	}
}

// pullDifferences serves Distance, Pull and Push. Each is a derivative of the
// sum over j, k and p of perCenter[j,p] perAxis[k,p] w[j,k] (x[k,p] - z[j,k]),
// so the three are closed under differentiation.
func (g *Graph) pullDifferences(n, adjoint *node, i int) *node {
	operands := n.args
	if n.op != ir.Distance {
		operands, i = operands[1:], i-1
	}
	x, z := operands[0], operands[1]
	apply := func(op ir.Op, factor *node, rows int) *node {
		return g.structural(operation{op: op, Shape: withRows(x.Shape, rows)}, append([]*node{factor}, operands...)...)
	}
	weights := g.filled(z.Shape, 1)
	if len(operands) == 3 {
		weights = operands[2]
	}
	perCenter, perAxis := n.args[0], adjoint
	if n.op == ir.Push {
		perCenter, perAxis = adjoint, n.args[0]
	}
	switch {
	case i == 2:
		return g.broadcast(g.fail("distance: the weights cannot be trained; scale the points instead"), z.Shape)
	case n.op == ir.Distance && i == 0:
		return g.scale(2, apply(ir.Pull, adjoint, x.Rows))
	case n.op == ir.Distance:
		moments := g.binary(ir.Sub, g.binary(ir.Mul, z, g.sumCols(adjoint)), g.matMul(adjoint, x, false, true))
		return g.scale(2, g.binary(ir.Mul, weights, moments))
	case i < 0 && n.op == ir.Pull:
		return apply(ir.Push, adjoint, z.Rows)
	case i < 0:
		return apply(ir.Pull, adjoint, x.Rows)
	case i == 1:
		return g.scale(-1, g.binary(ir.Mul, weights, g.matMul(perCenter, perAxis, false, true)))
	case len(operands) == 3:
		return g.binary(ir.Mul, perAxis, g.matMul(weights, perCenter, true, false))
	default:
		return g.binary(ir.Mul, perAxis, g.sumRows(perCenter))
	}
}
