package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// operand is in the tile memory if it has a buffer. Its offset then counts from
// the start of that.
type operand struct {
	vec.Operand
	buffer *buffer
	static bool
}

// draft is an instruction whose buffers have no place yet.
type draft struct {
	op   vec.Op
	n    int
	args []operand
	// early is vec.Instr.Early.
	early bool
}

// loop writes the instructions for one row of a stage.
type loop struct {
	rows   int
	pool   *pool
	drafts []draft
	// held is the node whose value is in the accumulator.
	held *node
}

func (l *loop) emit(op vec.Op, n int, args ...operand) {
	l.drafts = append(l.drafts, draft{op: op, n: n, args: args})
}

// whole addresses the same rows in every turn.
func whole(s span) operand {
	s.read = true
	return operand{Operand: vec.Operand{Offset: int32(s.start * vec.Width)}, buffer: s.buffer}
}

func byRow(s span) operand {
	o := operand{Operand: vec.Operand{Offset: int32(s.start * vec.Width)}, buffer: s.buffer}
	if s.count > 1 {
		o.Stride = vec.Width
	}
	return o
}

func (l *loop) numbers(values ...float64) operand {
	return operand{Operand: l.pool.add(values...), static: true}
}

// operand addresses the current row of a node that is not inline.
func (l *loop) operand(n *node) operand {
	if !n.PerPoint() {
		return operand{Operand: l.pool.operand(n), static: true}
	}
	n.place.read = true
	return byRow(n.place)
}

func scratch() span {
	s := newSpan(1)
	s.scratch = true
	return s
}

// statement writes a node that is not inline.
func (l *loop) statement(n *node) {
	switch n.op {
	case opDensity:
	case ir.SumRows:
		l.sum(n.args[0], vec.AddTo, vec.AddMulTo, whole(n.place))
	case ir.SumCols:
		l.sum(n.args[0], vec.Total, vec.TotalMul, operand{Operand: vec.Operand{Offset: int32(n.sumsAt), Stride: 1}})
	case ir.Pull:
		l.load(n.args[0])
		l.differences(vec.Pull, whole(n.place), n.args[1:])
	default:
		l.compute(n)
		l.emit(vec.Store, 0, byRow(n.place))
	}
}

func (l *loop) sum(term *node, plain, fused vec.Op, to operand) {
	static := func(a *node) bool { return !a.PerPoint() }
	if !isProduct(term) || fused == vec.TotalMul && slices.ContainsFunc(term.args, static) {
		l.load(term)
		l.emit(plain, 0, to)
		return
	}
	other, _ := l.loadOne(term.args[0], term.args[1])
	l.emit(fused, 0, to, l.operand(other))
}

func (l *loop) differences(op vec.Op, first operand, args []*node) {
	operands := []operand{first, whole(args[0].place), l.operand(args[1])}
	if len(args) == 3 {
		op, operands = op+vec.WeightedDistance-vec.Distance, append(operands, l.operand(args[2]))
	}
	l.emit(op, args[0].Rows, operands...)
}

func (l *loop) pullRow(factors, x *node, statics []*node) {
	op, operands := vec.PullRow, []operand{whole(factors.place), l.operand(x)}
	if len(statics) == 2 {
		op = vec.WeightedPullRow
	}
	for _, s := range statics {
		column := l.operand(s)
		column.Stride = 1
		operands = append(operands, column)
	}
	l.emit(op, factors.Rows, operands...)
}

// load brings a node into the accumulator.
func (l *loop) load(n *node) {
	if n.inline {
		l.compute(n)
	} else if l.held != n {
		l.emit(vec.Load, 0, l.operand(n))
		l.held = n
	}
}

// spill makes nodes usable as operands.
func (l *loop) spill(nodes ...*node) {
	for _, n := range nodes {
		if n.inline {
			n.inline, n.place = false, scratch()
			l.statement(n)
		}
	}
}

// loadOne loads whichever of two nodes is handier, and makes the other usable
// as an operand.
func (l *loop) loadOne(a, b *node) (other *node, swapped bool) {
	if a.inline && b.inline {
		// Doing the deeper one first keeps few rows waiting.
		l.spill(slices.MaxFunc([]*node{a, b}, func(a, b *node) int { return a.height - b.height }))
	}
	if swapped = !a.inline && (b.inline || l.held == b || !a.PerPoint()) && b.PerPoint(); swapped {
		a, b = b, a
	}
	l.load(a)
	return b, swapped
}

// reversed holds what does an operation when its second operand is in the accumulator.
var reversed = map[ir.Op]vec.Op{
	ir.Add: vec.Add, ir.Mul: vec.Mul, ir.MulZero: vec.MulZero, ir.Equal: vec.Equal,
	ir.Sub: vec.SubFrom, ir.Div: vec.DivInto, ir.Less: vec.Greater, ir.LessEqual: vec.GreaterEqual,
}

// compute leaves the value of an operation in the accumulator.
func (l *loop) compute(n *node) {
	switch _, binary := reversed[n.op]; {
	case n.op == ir.Distance:
		l.differences(vec.Distance, operand{}, n.args)
	case n.op == ir.Push:
		l.differences(vec.Push, whole(n.args[0].place), n.args[1:])
	case n.op == opPullRow:
		l.pullRow(n.args[0], n.args[1], n.args[2:])
	case n.op == ir.Pairs:
		l.emit(vec.Pairs, n.args[1].Rows, whole(n.args[0].place), whole(n.args[1].place))
	case binary:
		l.binary(n.op, n.args[0], n.args[1])
	default:
		l.spill(n.args[1:]...)
		l.load(n.args[0])
		l.function(n)
	}
	l.held = n
}

func (l *loop) binary(op ir.Op, a, b *node) {
	if op == ir.Add && isProduct(a) && !isPlainProduct(b) {
		a, b = b, a
	}
	switch {
	case op == ir.Mul && a == b:
		l.load(a)
		l.emit(vec.Square, 0)
	case op == ir.Sub && isPlainProduct(b):
		l.addProduct(vec.SubMul, a, b)
	case op == ir.Add && isPlainProduct(b) && (a.inline || l.held == a):
		l.addProduct(vec.AddMul, a, b)
	case op == ir.Add && isProduct(b):
		l.spill(a)
		factor, _ := l.loadOne(b.args[0], b.args[1])
		l.emit(vec.MulAdd, 0, l.operand(factor), l.operand(a))
	default:
		if other, swapped := l.loadOne(a, b); swapped {
			l.emit(reversed[op], 0, l.operand(other))
		} else {
			l.emit(vec.Op(op), 0, l.operand(other))
		}
	}
}

func isProduct(n *node) bool { return n.inline && n.op == ir.Mul }

// isPlainProduct reports whether n is a product whose factors are operands already.
func isPlainProduct(n *node) bool { return isProduct(n) && !n.args[0].inline && !n.args[1].inline }

func (l *loop) addProduct(op vec.Op, sum, product *node) {
	l.load(sum)
	a, b := product.args[0], product.args[1]
	if !b.PerPoint() {
		a, b = b, a
	}
	l.emit(op, 0, l.operand(a), l.operand(b))
}

// neverPositive knows the exponent of a radial kernel.
func neverPositive(n *node) bool {
	length := func(a *node) bool { return a.op == ir.Sqrt || a.op == ir.Distance && len(a.args) == 2 }
	negative := func(a *node) bool { return a.op == ir.Constant && slices.Max(a.Data) <= 0 }
	if n.op == ir.Poly {
		return slices.Max(n.Data) <= 0 && length(n.args[0])
	}
	return n.op == ir.Mul && slices.ContainsFunc(n.args, length) && slices.ContainsFunc(n.args, negative)
}

// function applies n to the accumulator, which holds its first operand.
func (l *loop) function(n *node) {
	switch {
	case n.op == ir.Broadcast:
	case n.op == ir.Poly && len(n.Data) == 2:
		l.emit(vec.MulAdd, 0, l.numbers(n.Data[1]), l.numbers(n.Data[0]))
	case n.op == ir.Poly || n.op == ir.Pow:
		l.emit(vec.Op(n.op), len(n.Data)-1, l.numbers(n.Data...))
	case n.op == ir.Exp && neverPositive(n.args[0]):
		l.emit(vec.Exp, vec.Decaying)
	case n.op == ir.NormalCDF:
		density := scratch()
		if i := slices.IndexFunc(n.users, func(u *node) bool { return u.op == opDensity }); i >= 0 {
			density = n.users[i].place
		}
		l.emit(vec.NormalCDF, 0, byRow(density))
	default:
		var operands []operand
		for _, a := range n.args[1:] {
			operands = append(operands, l.operand(a))
		}
		l.emit(vec.Op(n.op), 0, operands...)
	}
}
