package graph

import (
	"math"
	"strings"

	"gorgonia.org/gorgonia"
)

// Node returns e as a gorgonia node, to which stock operations can be applied.
// Graph.Adopt makes an Expr of their result.
func (e Expr) Node() *gorgonia.Node { return e.n.graph.twinOf(e.n, nil) }

// Adopt returns the expression for a node that gorgonia's stock operations made
// from the nodes of g. It translates arithmetic, matrix products and the smooth
// element-wise functions, and refuses any other operation by name.
func (g *Graph) Adopt(n *gorgonia.Node) Expr {
	if n == nil || (n.Graph() != nil && n.Graph() != g.mirror.graph) {
		return Expr{g.fail("adopt: the node is missing or belongs to another graph")}
	}
	return Expr{g.adopt(n)}
}

var stockUnary = map[string]func(Expr) Expr{
	"abs": Abs, "sin": Sin, "cos": Cos, "exp": Exp, "ln": Log, "neg": Neg, "square": Square, "sqrt": Sqrt,
	"tanh": Tanh, "sigmoid": Sigmoid, "softplus": Softplus,
	"log2":    func(a Expr) Expr { return Scale(math.Log2E, Log(a)) },
	"inv":     func(a Expr) Expr { return Pow(a, a.Graph().Scalar(-1)) },
	"invSqrt": func(a Expr) Expr { return Pow(a, a.Graph().Scalar(-0.5)) },
	"cube":    func(a Expr) Expr { return Mul(a, Square(a)) },
}

var stockBinary = map[string]func(a, b Expr) Expr{"+": Add, "-": Sub, "⊙": Mul, "÷": Div, "^": Pow, "A × B": MatMul}

func stockName(n *gorgonia.Node) string {
	return strings.TrimSuffix(strings.TrimSuffix(n.Op().String(), " false"), " true")
}

func (g *Graph) adopt(n *gorgonia.Node) *node {
	if known := g.mirror.nodes[n]; known != nil {
		return known
	}
	if n.Op() == nil {
		return g.fail("adopt: gorgonia's input %q is not supported; use a graph.Variable", n.Name())
	}
	if value, ok := n.Value().(*gorgonia.F64); ok && n.Op().Arity() == 0 {
		return g.scalar(float64(*value))
	}
	var args []Expr
	for children := g.mirror.graph.From(n.ID()); children != nil && children.Next(); {
		if child, ok := children.Node().(*gorgonia.Node); ok {
			args = append(args, Expr{g.adopt(child)})
		}
	}
	name := stockName(n)
	switch {
	case len(args) == 1 && stockUnary[name] != nil:
		g.mirror.nodes[n] = stockUnary[name](args[0]).n
	case len(args) == 2 && stockBinary[name] != nil:
		g.mirror.nodes[n] = stockBinary[name](args[0], args[1]).n
	default:
		return g.fail("adopt: gorgonia's operation %.60q is not supported", name)
	}
	return g.mirror.nodes[n]
}
