package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Operations that only the compiler has.
const (
	// opStack adds up per-point operands, each from its row in node.starts on.
	opStack ir.Op = 200 + iota
	// opDensity is the NormalPDF that its operand, a NormalCDF, leaves behind.
	opDensity
	// opPullRow is Pull as a loop over its own rows.
	opPullRow
	// opOutput copies its per-point operand to output Index.
	opOutput
)

// node is an ir.Node together with what the passes find out about it.
type node struct {
	op ir.Op
	ir.Shape
	ir.Attr
	args   []*node
	starts []int

	// id is the position in an order that has operands first. users names a
	// node once for each of its operands that this one is.
	id    int
	users []*node

	// stage is where a node that works on tiles runs, from 1 on.
	stage int
	// place holds the rows of a per-point node, unless the node is inline: part
	// of the expression of its only user.
	place  span
	inline bool
	// height is the depth of the expression that computes the node.
	height int

	// value is that of a static node. A summed one gets it from index sumsAt of
	// the sums over all points.
	value  ir.Matrix
	summed bool
	sumsAt int
}

// reduces reports whether n sums over points.
func (n *node) reduces() bool { return !n.PerPoint() && len(n.args) > 0 && n.args[0].PerPoint() }

// set is the point set on whose tiles n works, or -1.
func (n *node) set() int {
	switch {
	case n.PerPoint():
		return n.Set
	case n.reduces():
		return n.args[0].Set
	default:
		return -1
	}
}

// contracts reports whether n sums over the rows of its first operand.
func (n *node) contracts() bool { return n.op == ir.SumRows || n.op == ir.Pull }

// loopRows is the length of the loop over rows that computes n, or 0 if n has
// a stage to itself.
func (n *node) loopRows() int {
	switch n.op {
	case ir.SumRows, ir.SumCols, ir.Pull:
		return n.args[0].Rows
	case ir.Point, ir.Slice, ir.MatMul, ir.Sample, opStack, opOutput:
		return 0
	default:
		return n.Rows
	}
}

// readsByRow reports whether each turn of n's loop needs just that row of its
// per-point operand a.
func (n *node) readsByRow(a *node) bool {
	if n.contracts() || n.op == ir.SumCols {
		return !slices.Contains(n.args[1:], a)
	}
	return (n.op.Elementwise() || n.op == opDensity) && a.Rows == n.Rows
}

// local reports whether only n's own stage needs it.
func (n *node) local() bool {
	return !slices.ContainsFunc(n.users, func(u *node) bool { return u.stage != n.stage })
}

// link returns the nodes that the roots need, operands first, and sets their
// ids and users.
func link(roots []*node) []*node {
	var order []*node
	seen := map[*node]bool{}
	var visit func(n *node)
	visit = func(n *node) {
		if seen[n] {
			return
		}
		seen[n], n.users = true, nil
		for _, a := range n.args {
			visit(a)
			a.users = append(a.users, n)
		}
		n.id, order = len(order), append(order, n)
	}
	for _, n := range roots {
		visit(n)
	}
	return order
}
