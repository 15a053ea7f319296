package graph

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Field marks u as an unknown function of the points. A field's x-derivatives
// are fields too, and Grad writes every derivative in terms of them. A density
// thus stays a function of u, its gradient and so on, and can be differentiated
// in each of those with the others held fixed.
func Field(u Expr) Expr { return Expr{u.n.graph.field(u.n)} }

func (g *Graph) field(u *node) *node { return g.structural(operation{op: opField, Shape: u.Shape}, u) }

func isField(n *node) bool { return n.op == opField }

// Fields returns the fields of which e is a function.
func Fields(e Expr) []Expr {
	var fields []Expr
	for _, n := range reachable(isField, e.n) {
		if isField(n) {
			fields = append(fields, Expr{n})
		}
	}
	return fields
}

// Grad returns, at each point, the derivative of the scalar f in each row of x.
// The x must be an Input, a Variable or a Field, since any other expression may
// be simplified out of f. It takes one reverse pass, however many rows x has.
func Grad(f, x Expr) Expr {
	g := x.n.graph
	if !g.owns([]*node{f.n}) {
		return Expr{g.fail("grad: an operand is missing or belongs to another graph")}
	}
	if f.n.Rows != 1 || f.n.Cols > 1 || x.n.Cols > 1 || (f.n.PerPoint() && f.n.Shape != withRows(x.n.Shape, 1)) {
		return Expr{g.fail("grad: the shapes %s and %s do not fit: it takes a scalar and a vector at the same points",
			describe(f.n.Shape), describe(x.n.Shape))}
	}
	if _, constant := x.Constant(); constant { // as is the Field of a constant
		return Expr{g.filled(x.n.Shape, 0)}
	}
	if x.n.op != ir.Point && x.n.op != ir.Input && !isField(x.n) {
		return Expr{g.fail("grad: cannot differentiate in the result of %s: pass a whole input, a variable or a field", x.n.name())}
	}
	g.derived = append(g.derived, [2]*node{f.n, x.n})
	return Expr{g.grad(f.n, x.n)}
}

// Differentiated returns each expression of which Grad has been taken in x so far. If one
// of them jumps, its derivative is right on each side, and lacks the Dirac term between.
func Differentiated(x Expr) []Expr {
	var all []Expr
	for _, pair := range x.n.graph.derived {
		if pair[1] == x.n && !slices.Contains(all, Expr{pair[0]}) {
			all = append(all, Expr{pair[0]})
		}
	}
	return all
}

func (g *Graph) grad(f, x *node) *node {
	adjoints := g.reverse(f, isField, func(n *node) bool { return n == x })
	total := adjoints.of(x)
	if isField(x) {
		return total
	}
	for _, n := range adjoints.ends {
		if n == x {
			continue
		}
		for i := range n.Rows {
			if share := g.slice(adjoints.of(n), i, 1); !share.isZero() {
				total = g.binary(ir.Add, total, g.chain(share, g.field(g.grad(g.slice(n.args[0], i, 1), x))))
			}
		}
	}
	return total
}

// adjoints is the result of a reverse pass.
type adjoints struct {
	sums map[*node]*node
	// ends lists where the pass stopped.
	ends []*node
}

func (a adjoints) of(n *node) *node {
	if sum := a.sums[n]; sum != nil {
		return sum
	}
	return n.graph.filled(n.Shape, 0)
}

// reverse differentiates root along the paths that lead to a target. It stops
// at a target, and at an opaque node that has one below it.
func (g *Graph) reverse(root *node, opaque, target func(*node) bool) adjoints {
	nodes := reachable(target, root)
	active := make(map[*node]bool, len(nodes))
	for _, n := range nodes {
		active[n] = target(n)
		for _, a := range n.args {
			active[n] = active[n] || active[a]
		}
	}
	result := adjoints{sums: map[*node]*node{root: g.filled(root.Shape, 1)}}
	for k := len(nodes) - 1; k >= 0; k-- {
		n := nodes[k]
		adjoint := result.sums[n]
		if adjoint == nil || adjoint.isZero() || !active[n] {
			continue
		}
		if target(n) || (opaque != nil && opaque(n)) {
			result.ends = append(result.ends, n)
			continue
		}
		for i, a := range n.args {
			if active[a] {
				result.sums[a] = g.binary(ir.Add, result.of(a), g.pullBack(n, adjoint, i))
			}
		}
	}
	return result
}

// Replace returns e with the expression old exchanged for one of the same shape.
func Replace(e, old, replacement Expr) Expr {
	return ReplaceEach(e, []Expr{old}, func(Expr) Expr { return replacement })
}

// ReplaceEach is Replace for many expressions in one pass. Of two that hold each other, the outer counts.
func ReplaceEach(e Expr, olds []Expr, replacement func(old Expr) Expr) Expr {
	g, replaced := e.n.graph, map[*node]*node{}
	for _, old := range olds {
		other := replacement(old).n
		if !g.owns([]*node{old.n, other}) {
			return Expr{g.fail("replace: an operand is missing or belongs to another graph")}
		}
		if joined, ok := join(old.n.Shape, other.Shape); !ok || joined != old.n.Shape {
			return Expr{g.fail("replace: the shapes %s and %s do not fit", describe(old.n.Shape), describe(other.Shape))}
		}
		replaced[old.n] = g.broadcast(other, old.n.Shape)
	}
	if len(olds) == 0 {
		return e
	}
	return Expr{g.rebuild(e.n, replaced)}
}
