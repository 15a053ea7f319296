// Package irtest makes random jobs, and checks back ends against the definitions of the operations.
package irtest

import (
	"math/rand/v2"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// PointRows is the number of rows of each point set.
const PointRows = 8

// Table is a source whose data are stored.
type Table ir.Matrix

// Len implements ir.Source.
func (t Table) Len() int { return t.Cols }

// Fill implements ir.Source.
func (t Table) Fill(first, count int, dst []float64, stride int) {
	for r := range t.Rows {
		copy(dst[r*stride:], t.Data[r*t.Cols+first:][:count])
	}
}

// Builder makes random jobs whose values stay moderate and well conditioned.
type Builder struct {
	*rand.Rand
	Inputs [][]float64
	// Calls adds nodes that call Go code.
	Calls bool
	nodes []*ir.Node
}

// NewBuilder starts from a seed.
func NewBuilder(seed int) *Builder { return &Builder{Rand: rand.New(rand.NewPCG(uint64(seed), 7))} }

// Numbers returns values between -1 and 1.
func (b *Builder) Numbers(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = 2*b.Float64() - 1
	}
	return values
}

// Table returns random points.
func (b *Builder) Table(points int) Table {
	return Table{PointRows, points, b.Numbers(PointRows * points)}
}

func (b *Builder) rows() int { return []int{1, 1, 2, 3, 3, 7, 7}[b.IntN(7)] }

// Op makes a node.
func Op(op ir.Op, shape ir.Shape, attr ir.Attr, args ...*ir.Node) *ir.Node {
	return &ir.Node{Op: op, Shape: shape, Attr: attr, Args: args}
}

// Unary applies a function.
func Unary(o ir.Op, a *ir.Node, data ...float64) *ir.Node {
	return Op(o, a.Shape, ir.Attr{Data: data}, a)
}

// Elementwise makes a node of the smallest shape that its operands allow.
func Elementwise(o ir.Op, args ...*ir.Node) *ir.Node {
	shape := ir.Shape{Rows: 1, Cols: 1}
	for _, a := range args {
		if shape.Rows = max(shape.Rows, a.Rows); a.Cols != 1 {
			shape.Cols, shape.Set = a.Cols, a.Set
		}
	}
	return Op(o, shape, ir.Attr{}, args...)
}

func withRows(s ir.Shape, rows int) ir.Shape { return ir.Shape{Rows: rows, Cols: s.Cols, Set: s.Set} }

// Point takes rows of a set.
func Point(set, first, rows int) *ir.Node {
	return Op(ir.Point, ir.Shape{Rows: rows, Set: set}, ir.Attr{Index: first})
}

// Input adds a random input.
func (b *Builder) Input(rows, cols int) *ir.Node {
	b.Inputs = append(b.Inputs, b.Numbers(rows*cols))
	return Op(ir.Input, ir.Shape{Rows: rows, Cols: cols}, ir.Attr{Index: len(b.Inputs) - 1})
}

// pick prefers recent nodes, which makes chains.
func (b *Builder) pick(shape ir.Shape) *ir.Node {
	for _, n := range slices.Backward(b.nodes) {
		if n.Shape == shape && b.IntN(3) > 0 {
			return n
		}
	}
	switch {
	case shape.PerPoint() && shape.Rows < PointRows:
		return Point(shape.Set, 1+b.IntN(PointRows-shape.Rows), shape.Rows)
	case shape.PerPoint():
		return Op(ir.Broadcast, shape, ir.Attr{}, b.Input(shape.Rows, 1))
	case b.IntN(3) == 0:
		return Op(ir.Constant, shape, ir.Attr{Data: b.Numbers([]int{1, shape.Rows * shape.Cols}[b.IntN(2)])})
	default:
		return b.Input(shape.Rows, shape.Cols)
	}
}

// operand picks something that can be repeated to a shape.
func (b *Builder) operand(shape ir.Shape) *ir.Node {
	if b.IntN(4) == 0 {
		shape.Rows = 1
	}
	if b.IntN(4) == 0 {
		shape.Cols, shape.Set = 1, 0
	}
	return b.pick(shape)
}

func (b *Builder) arithmetic(shape ir.Shape) *ir.Node {
	x, y := b.pick(shape), b.operand(shape)
	if b.IntN(2) == 0 {
		x, y = y, x
	}
	switch b.IntN(10) {
	case 0:
		return Elementwise([]ir.Op{ir.Div, ir.Atan2}[b.IntN(2)], x, Unary(ir.Poly, y, 1, 0, 1))
	case 1:
		// Leaves are compared, since rounding could tip a comparison of results.
		leaves := Builder{Rand: b.Rand, Inputs: b.Inputs}
		test := Elementwise([]ir.Op{ir.Less, ir.LessEqual, ir.Equal}[b.IntN(3)], leaves.operand(shape), leaves.operand(shape))
		b.Inputs = leaves.Inputs
		return Elementwise(ir.Select, test, x, y)
	case 2:
		return Op(ir.Broadcast, shape, ir.Attr{}, y)
	default:
		return Elementwise([]ir.Op{ir.Add, ir.Add, ir.Sub, ir.Mul, ir.Mul, ir.MulZero}[b.IntN(6)], x, y)
	}
}

func (b *Builder) function(x *ir.Node) *ir.Node {
	of := func(ops ...ir.Op) ir.Op { return ops[b.IntN(len(ops))] }
	switch b.IntN(7) {
	case 0:
		return Unary(ir.Poly, Unary(ir.Sin, x), b.Numbers(1+b.IntN(4))...)
	case 1:
		return Unary(of(ir.Sqrt, ir.Log), Unary(ir.Poly, x, 1, 0, 1))
	case 2:
		return Unary(ir.Pow, Unary(ir.Poly, Unary(ir.Cos, x), 1, 0.2), []float64{0, 1, 2, 5, -2, 0.5, -1.5, 0.3}[b.IntN(8)])
	case 3:
		return Unary(of(ir.Exp, ir.Sinh, ir.Asin, ir.Acos), Unary(ir.Poly, Unary(ir.Tanh, x), 0, 0.8))
	case 4:
		b.nodes = append(b.nodes, Unary(ir.NormalPDF, x))
		return Unary(ir.NormalCDF, x)
	default:
		return Unary(of(ir.Abs, ir.Erf, ir.Atan, ir.NormalPDF, ir.NormalCDF, ir.Sigmoid, ir.Softplus), x)
	}
}

func (b *Builder) factor(rows, cols int, transposed bool) *ir.Node {
	if transposed {
		rows, cols = cols, rows
	}
	return b.pick(ir.Shape{Rows: rows, Cols: cols})
}

func (b *Builder) structural(x *ir.Node) *ir.Node {
	rows := b.rows()
	shape, flip := withRows(x.Shape, rows), b.IntN(2) == 0
	switch choice := b.IntN(8); {
	case choice == 0:
		return Op(ir.SumRows, withRows(shape, 1), ir.Attr{}, x)
	case choice <= 2 && rows <= x.Rows:
		return Op(ir.Slice, shape, ir.Attr{Index: b.IntN(x.Rows - rows + 1)}, x)
	case choice <= 2:
		pad := func(a *ir.Node) *ir.Node { return Op(ir.Pad, shape, ir.Attr{Index: b.IntN(rows - a.Rows + 1)}, a) }
		return Elementwise(ir.Add, Elementwise(ir.Add, pad(x), b.operand(shape)), pad(b.pick(withRows(shape, 1))))
	case choice <= 4:
		return Op(ir.MatMul, shape, ir.Attr{TransA: flip}, b.factor(rows, x.Rows, flip), x)
	case !x.PerPoint() && flip:
		return Op(ir.Transpose, ir.Shape{Rows: x.Cols, Cols: x.Rows}, ir.Attr{}, x)
	case !x.PerPoint():
		return Op(ir.MatMul, ir.Shape{Rows: x.Rows, Cols: rows}, ir.Attr{TransB: true}, x, b.factor(x.Cols, rows, true))
	case choice == 5:
		pairs := Op(ir.Pairs, withRows(shape, x.Rows*rows), ir.Attr{}, x, b.pick(shape))
		return Op(ir.MatMul, shape, ir.Attr{}, b.Input(rows, pairs.Rows), pairs)
	}
	args := []*ir.Node{x, b.factor(rows, x.Rows, false), b.factor(rows, x.Rows, false)}[:2+b.IntN(2)]
	switch b.IntN(3) {
	case 0:
		return Op(ir.Distance, shape, ir.Attr{}, args...)
	case 1:
		return Op(ir.Pull, x.Shape, ir.Attr{}, append([]*ir.Node{b.pick(shape)}, args...)...)
	default:
		return Op(ir.Push, shape, ir.Attr{}, append([]*ir.Node{b.pick(x.Shape)}, args...)...)
	}
}

// call adds to its result, which must therefore start as zeros.
func (b *Builder) call(x *ir.Node) *ir.Node {
	rows := b.rows()
	return Op(ir.Sample, withRows(x.Shape, rows), ir.Attr{Call: func(from []float64, count, stride int, to []float64) {
		for i := range rows * count {
			to[i/count*stride+i%count] += from[i/count%x.Rows*stride+i%count] / 2
		}
	}}, x)
}

func (b *Builder) grow(shape ir.Shape) {
	var n *ir.Node
	switch b.IntN(4) {
	case 0:
		n = b.function(b.pick(shape))
	case 1:
		n = b.structural(b.pick(shape))
	default:
		n = b.arithmetic(shape)
	}
	if b.Calls && b.IntN(12) == 0 {
		n = b.call(n)
	}
	if b.IntN(3) == 0 {
		n = Unary(ir.Tanh, n)
	}
	b.nodes = append(b.nodes, n)
}

func (b *Builder) reducer(set, rows, cols int) *ir.Node {
	weighted := Elementwise(ir.Mul, b.pick(ir.Shape{Rows: rows, Set: set}), Point(set, ir.WeightRow, 1))
	if cols == 1 && b.IntN(2) == 0 {
		return Op(ir.SumCols, ir.Shape{Rows: rows, Cols: 1}, ir.Attr{}, weighted)
	}
	return Op(ir.MatMul, ir.Shape{Rows: rows, Cols: cols}, ir.Attr{TransB: true}, weighted, b.pick(ir.Shape{Rows: cols, Set: set}))
}

// Job makes one with two point sets, and about twice size operations.
func (b *Builder) Job(size int) ir.Job {
	job := ir.Job{SetRows: []int{PointRows, PointRows}}
	for i := range size {
		if b.IntN(6) == 0 {
			b.grow(ir.Shape{Rows: b.rows(), Cols: b.rows()})
		} else {
			b.grow(ir.Shape{Rows: b.rows(), Set: b.IntN(4) / 3})
		}
		if i == size-1 || b.IntN(10) == 0 {
			job.Outputs = append(job.Outputs, b.nodes[len(b.nodes)-1])
		}
	}
	var sums []*ir.Node
	for range 4 {
		rows, cols := b.rows(), b.rows()
		sum := b.reducer(0, rows, cols)
		for range b.IntN(3) {
			sums = append(sums, sum)
			sum = Elementwise(ir.Add, sum, b.reducer(b.IntN(2), []int{rows, rows, 1}[b.IntN(3)], cols))
		}
		job.Outputs = append(job.Outputs, sum)
	}
	b.nodes = append(b.nodes, sums...)
	for _, sum := range sums[:len(sums)/2] {
		job.Outputs = append(job.Outputs, b.structural(sum))
	}
	return job
}
