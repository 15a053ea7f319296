package graph

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Operations that exist only until a graph is lowered.
const (
	opFunction ir.Op = 254 // a derivative of a Function; Index is its order
	opField    ir.Op = 255 // the identity, as a mark
)

// Graph holds expressions. Equal expressions share one node.
type Graph struct {
	nodes   map[nodeKey]*node
	mirror  *mirror
	setRows []int
	// derived holds the operands of each Grad.
	derived [][2]*node
	err     error
}

// New returns an empty graph.
func New() *Graph { return newGraph(0) }

func newGraph(salt uint32) *Graph {
	return &Graph{nodes: map[nodeKey]*node{}, mirror: newMirror(salt)}
}

// Err returns the first mistake made while building the graph.
func (g *Graph) Err() error { return g.err }

// Fail records a mistake, unless there is an earlier one, and returns NaN.
func (g *Graph) Fail(err error) Expr { return Expr{g.fail("%w", err)} }

func (g *Graph) fail(format string, args ...any) *node {
	if g.err == nil {
		g.err = fmt.Errorf(format, args...)
	}
	return g.scalar(math.NaN())
}

// operation is a node without its operands.
type operation struct {
	op ir.Op
	ir.Shape
	ir.Attr
	variable *Variable
	function *Function
	sampled  Sampled
}

type node struct {
	operation
	args  []*node
	graph *Graph
	id    int
	// twin is nil until gorgonia needs to see the node.
	twin *gorgonia.Node
	// risky is set if finite inputs can make the value NaN or infinite.
	risky bool
	// summed is set if the value depends on a sum over points.
	summed bool
	// squares is set for a sum of squares, which cannot be negative.
	squares bool
}

type nodeKey struct {
	op             ir.Op
	shape          ir.Shape
	index          int
	transA, transB bool
	data           string
	variable       *Variable
	function       *Function
	sampled        Sampled
	args           [4]*node
}

// intern returns the one node for an operation, without simplifying it.
func (g *Graph) intern(o operation, args ...*node) *node {
	var data []byte
	for _, v := range o.Data {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	key := nodeKey{o.op, o.Shape, o.Index, o.TransA, o.TransB, string(data), o.variable, o.function, o.sampled, [4]*node{}}
	copy(key.args[:], args)
	if n, ok := g.nodes[key]; ok {
		return n
	}
	n := &node{operation: o, args: slices.Clone(args), graph: g, id: len(g.nodes), risky: o.isRisky()}
	for _, a := range args {
		n.risky = (n.risky || a.risky) && o.op != opField
		n.summed = n.summed || a.summed || (a.PerPoint() && !o.PerPoint())
	}
	g.nodes[key], n.squares = n, n.isSumOfSquares()
	if n.summed && n.PerPoint() {
		g.fail("%s: an integral cannot be used at a point; combine integrals outside their integrands", o.name())
	}
	return n
}

func (o operation) isRisky() bool {
	switch o.op {
	case ir.Div, ir.Pow, ir.Sqrt, ir.Exp, ir.Log, ir.Asin, ir.Acos, ir.Sinh:
		return true
	case ir.Constant:
		return slices.ContainsFunc(o.Data, func(v float64) bool { return !finite(v) })
	case opFunction:
		return o.function.risky(o.Index)
	default:
		return false
	}
}

func finite(v float64) bool { return !math.IsNaN(v - v) }

func (o operation) name() string {
	switch o.op {
	case opField:
		return "field"
	case opFunction:
		return o.function.name + "''''''''"[:min(o.Index, 8)]
	default:
		return o.op.String()
	}
}

func describe(s ir.Shape) string {
	if s.PerPoint() {
		return fmt.Sprintf("%dxN", s.Rows)
	}
	return fmt.Sprintf("%dx%d", s.Rows, s.Cols)
}

// reachable lists the roots and all below them, operands first. It does not
// look below a node for which stop, if given, holds.
func reachable(stop func(*node) bool, roots ...*node) []*node {
	var found []*node
	seen := map[*node]bool{}
	for stack := slices.Clone(roots); len(stack) > 0; {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[n] {
			continue
		}
		seen[n] = true
		found = append(found, n)
		if stop == nil || !stop(n) {
			stack = append(stack, n.args...)
		}
	}
	slices.SortFunc(found, func(a, b *node) int { return a.id - b.id })
	return found
}

// rebuild makes root again in g, from the given replacements on, and adds every
// node that it makes to them.
func (g *Graph) rebuild(root *node, replaced map[*node]*node) *node {
	known := func(n *node) bool { return replaced[n] != nil }
	for _, n := range reachable(known, root) {
		if known(n) {
			continue
		}
		args := make([]*node, len(n.args))
		for i, a := range n.args {
			args[i] = replaced[a]
		}
		replaced[n] = g.redo(n.operation, args)
	}
	return replaced[root]
}

// redo applies an operation to other operands.
func (g *Graph) redo(o operation, args []*node) *node {
	switch {
	case o.op == ir.Broadcast:
		return g.broadcast(args[0], o.Shape)
	case o.op.Elementwise() || o.op == opFunction:
		return g.elementwise(o, args...)
	case len(args) == 0:
		return g.intern(o)
	case o.op == ir.Sample:
		return g.sample(o.sampled, o.Index, args[0])
	default:
		return g.structural(o, args...)
	}
}
