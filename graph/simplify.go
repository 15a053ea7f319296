package graph

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// join returns the shape to which two operands are repeated.
func join(a, b ir.Shape) (ir.Shape, bool) {
	rowsFit := a.Rows == b.Rows || a.Rows == 1 || b.Rows == 1
	colsFit := a.Cols == 1 || b.Cols == 1 || (a.Cols == b.Cols && a.Set == b.Set)
	joined := a
	if a.Cols == 1 {
		joined = b
	}
	joined.Rows = max(a.Rows, b.Rows)
	return joined, rowsFit && colsFit
}

func (g *Graph) owns(args []*node) bool {
	return !slices.ContainsFunc(args, func(a *node) bool { return a == nil || a.graph != g })
}

func (g *Graph) broadcast(a *node, shape ir.Shape) *node {
	if a = a.core(); a.Shape == shape {
		return a
	}
	return g.intern(operation{op: ir.Broadcast, Shape: shape}, a)
}

// elementwise works on the operands without their repetitions and repeats the
// result, so that what does not vary between points is computed once.
func (g *Graph) elementwise(o operation, args ...*node) *node {
	if !g.owns(args) {
		return g.fail("%s: an operand is missing or belongs to another graph", o.name())
	}
	full, cores := scalarShape, make([]*node, len(args))
	o.Shape = scalarShape
	for i, a := range args {
		joined, ok := join(full, a.Shape)
		if !ok {
			if full.PerPoint() && a.PerPoint() && full.Set != a.Set {
				return g.fail("%s: the operands belong to different point sets", o.name())
			}
			return g.fail("%s: the shapes %s and %s do not fit", o.name(), describe(full), describe(a.Shape))
		}
		full, cores[i] = joined, a.core()
		o.Shape, _ = join(o.Shape, cores[i].Shape)
	}
	result := g.fold(o, cores)
	if result == nil {
		result = g.simplify(o.op, cores)
	}
	if result == nil {
		result = g.intern(o, cores...)
	}
	return g.broadcast(result, full)
}

// fold evaluates an operation on constants, and otherwise returns nil.
func (g *Graph) fold(o operation, args []*node) *node {
	if o.op >= opFunction || slices.ContainsFunc(args, func(a *node) bool { return a.PerPoint() || a.core().op != ir.Constant }) {
		return nil
	}
	values := make([]ir.Matrix, len(args))
	for i, a := range args {
		values[i] = zeros(a.Rows, a.Cols)
		c := a.core()
		ir.Eval(ir.Broadcast, ir.Attr{}, values[i], []ir.Matrix{{Rows: c.Rows, Cols: c.Cols, Data: c.Data}})
	}
	out := zeros(o.Rows, o.Cols)
	ir.Eval(o.op, o.Attr, out, values)
	return g.constant(o.Shape, out.Data)
}

func zeros(rows, cols int) ir.Matrix {
	return ir.Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

// simplify returns a cheaper equal of an element-wise operation, or nil.
func (g *Graph) simplify(op ir.Op, args []*node) *node {
	switch op {
	case ir.Add:
		return g.simplifySum(args[0], args[1])
	case ir.Sub:
		return g.simplifyDifference(args[0], args[1])
	case ir.Mul, ir.MulZero:
		return g.simplifyProduct(op, args[0], args[1])
	case ir.Div:
		if v, ok := args[1].uniform(); ok && finite(1/v) && finite(v) {
			return g.scale(1/v, args[0])
		}
	case ir.Select:
		if args[0].isZero() || args[1] == args[2] {
			return args[2]
		}
		if _, ok := args[0].uniform(); ok {
			return args[1]
		}
	}
	return nil
}

func (g *Graph) simplifySum(a, b *node) *node {
	switch {
	case a.isZero():
		return b
	case b.isZero():
		return a
	case a == b:
		return g.scale(2, a)
	default:
		return nil
	}
}

func (g *Graph) simplifyDifference(a, b *node) *node {
	shared := func(i int) bool { return a.op == b.op && (a.op == ir.Add || a.op == ir.Sub) && a.args[i] == b.args[i] }
	switch {
	case b.isZero():
		return a
	case a.isZero():
		return g.scale(-1, b)
	case a == b && !a.risky:
		return g.scalar(0)
	case shared(1):
		return g.binary(ir.Sub, a.args[0], b.args[0])
	case shared(0) && a.op == ir.Add:
		return g.binary(ir.Sub, a.args[1], b.args[1])
	default:
		return nil
	}
}

// simplifyProduct keeps a constant factor first, and merges two of them.
func (g *Graph) simplifyProduct(op ir.Op, a, b *node) *node {
	factor, constant := a.uniform()
	if _, second := b.uniform(); second && !constant {
		return g.binary(op, b, a)
	}
	switch {
	case !constant || !finite(factor):
		return nil
	case factor == 0:
		return a
	case factor == 1:
		return b
	case op == ir.MulZero:
		return g.binary(ir.Mul, a, b)
	case b.op == ir.Mul:
		if inner, ok := b.args[0].uniform(); ok && finite(factor*inner) && factor*inner != 0 {
			return g.scale(factor*inner, b.args[1])
		}
	}
	return nil
}

// structural makes an operation that is not element-wise, whose shape is known
// to be right.
func (g *Graph) structural(o operation, args ...*node) *node {
	if folded := g.fold(o, args); folded != nil {
		return folded
	}
	a := args[0]
	switch o.op {
	case opField:
		if _, constant := a.uniform(); constant || a.op == opField {
			return a
		}
	case ir.Distance:
	case ir.MatMul:
		if a.isZero() || args[1].isZero() {
			return g.filled(o.Shape, 0)
		}
	default:
		if a.isZero() {
			return g.filled(o.Shape, 0)
		}
	}
	if same := g.onRepeatedColumn(o, args); same != nil {
		return same
	}
	return g.intern(o, args...)
}

// onRepeatedColumn computes once what would be the same at every point.
func (g *Graph) onRepeatedColumn(o operation, args []*node) *node {
	last := args[len(args)-1]
	columnwise := o.op == ir.MatMul || o.op == ir.SumRows || o.op == ir.Slice || o.op == ir.Pad
	if !columnwise || !o.PerPoint() || last.core().PerPoint() {
		return nil
	}
	static := o
	static.Shape = ir.Shape{Rows: o.Rows, Cols: 1}
	args = slices.Clone(args)
	args[len(args)-1] = g.broadcast(last, ir.Shape{Rows: last.Rows, Cols: 1})
	return g.broadcast(g.structural(static, args...), o.Shape)
}
