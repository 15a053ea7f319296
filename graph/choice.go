package graph

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// If is a where the condition is not zero, and b elsewhere. The branch not
// taken leaks no NaN into the value or its derivatives.
func If(condition, a, b Expr) Expr {
	g := graphOf(a, b)
	if chosen := g.choose(condition.n, a.n, b.n); g.err != nil || !chosen.risky {
		return Expr{chosen}
	}
	untaken := g.binary(ir.Equal, condition.n, g.scalar(0))
	return Expr{g.choose(condition.n, g.guard(a.n, untaken), g.guard(b.n, g.binary(ir.Equal, untaken, g.scalar(0))))}
}

// guard rebuilds a branch so that its matrix products and distances get zeros at
// the points where all its rows are unused. Their derivatives multiply plainly,
// and would turn a zero adjoint into NaN.
func (g *Graph) guard(branch, unused *node) *node {
	safe := func(n *node) bool { return !n.risky || !n.PerPoint() }
	guarded := map[*node]*node{}
	for _, n := range reachable(safe, branch) {
		if guarded[n] = n; safe(n) {
			continue
		}
		args := make([]*node, len(n.args))
		for i, a := range n.args {
			args[i] = guarded[a]
			if !safe(a) && slices.Contains([]ir.Op{ir.MatMul, ir.Distance, ir.Pull, ir.Push}, n.op) {
				idle := g.binary(ir.Equal, g.sumRows(unused), g.scalar(float64(unused.Rows)))
				args[i] = g.choose(idle, g.scalar(0), args[i])
			}
		}
		if !slices.Equal(args, n.args) {
			guarded[n] = g.redo(n.operation, args)
		}
	}
	return guarded[branch]
}

// Min returns the smaller of a and b, or NaN if either is.
func Min(a, b Expr) Expr { return pick(Less(b, a), b, a) }

// Max returns the larger of a and b, or NaN if either is.
func Max(a, b Expr) Expr { return pick(Less(a, b), b, a) }

// pick is b where it is preferred or NaN, and a elsewhere.
func pick(preferred, b, a Expr) Expr {
	g := preferred.Graph()
	if g.err == nil && b.n.risky {
		a.n = g.choose(Equal(b, b).n, a.n, b.n)
	}
	return Expr{g.choose(preferred.n, b.n, a.n)}
}
