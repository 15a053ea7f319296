package compile

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

const pointRows = 8

// table is a source whose data are stored.
type table ir.Matrix

func (t table) Len() int { return t.Cols }

func (t table) Fill(first, count int, dst []float64, stride int) {
	for r := range t.Rows {
		copy(dst[r*stride:], t.Data[r*t.Cols+first:][:count])
	}
}

// builder makes random jobs whose values stay moderate and well conditioned.
type builder struct {
	*rand.Rand
	inputs [][]float64
	nodes  []*ir.Node
}

func newBuilder(seed int) *builder { return &builder{Rand: rand.New(rand.NewPCG(uint64(seed), 7))} }

func (b *builder) numbers(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = 2*b.Float64() - 1
	}
	return values
}

func (b *builder) table(points int) table {
	return table{pointRows, points, b.numbers(pointRows * points)}
}

func (b *builder) rows() int { return []int{1, 1, 2, 3, 3, 7, 7}[b.IntN(7)] }

func op(op ir.Op, shape ir.Shape, attr ir.Attr, args ...*ir.Node) *ir.Node {
	return &ir.Node{Op: op, Shape: shape, Attr: attr, Args: args}
}

func unary(o ir.Op, a *ir.Node, data ...float64) *ir.Node {
	return op(o, a.Shape, ir.Attr{Data: data}, a)
}

func elementwise(o ir.Op, args ...*ir.Node) *ir.Node {
	shape := ir.Shape{Rows: 1, Cols: 1}
	for _, a := range args {
		if shape.Rows = max(shape.Rows, a.Rows); a.Cols != 1 {
			shape.Cols, shape.Set = a.Cols, a.Set
		}
	}
	return op(o, shape, ir.Attr{}, args...)
}

func withRows(s ir.Shape, rows int) ir.Shape { return ir.Shape{Rows: rows, Cols: s.Cols, Set: s.Set} }

func point(set, first, rows int) *ir.Node {
	return op(ir.Point, ir.Shape{Rows: rows, Set: set}, ir.Attr{Index: first})
}

func (b *builder) input(rows, cols int) *ir.Node {
	b.inputs = append(b.inputs, b.numbers(rows*cols))
	return op(ir.Input, ir.Shape{Rows: rows, Cols: cols}, ir.Attr{Index: len(b.inputs) - 1})
}

// pick prefers recent nodes, which makes chains.
func (b *builder) pick(shape ir.Shape) *ir.Node {
	for _, n := range slices.Backward(b.nodes) {
		if n.Shape == shape && b.IntN(3) > 0 {
			return n
		}
	}
	switch {
	case shape.PerPoint() && shape.Rows < pointRows:
		return point(shape.Set, 1+b.IntN(pointRows-shape.Rows), shape.Rows)
	case shape.PerPoint():
		return op(ir.Broadcast, shape, ir.Attr{}, b.input(shape.Rows, 1))
	case b.IntN(3) == 0:
		return op(ir.Constant, shape, ir.Attr{Data: b.numbers([]int{1, shape.Rows * shape.Cols}[b.IntN(2)])})
	default:
		return b.input(shape.Rows, shape.Cols)
	}
}

// operand picks something that can be repeated to a shape.
func (b *builder) operand(shape ir.Shape) *ir.Node {
	if b.IntN(4) == 0 {
		shape.Rows = 1
	}
	if b.IntN(4) == 0 {
		shape.Cols, shape.Set = 1, 0
	}
	return b.pick(shape)
}

func (b *builder) arithmetic(shape ir.Shape) *ir.Node {
	x, y := b.pick(shape), b.operand(shape)
	if b.IntN(2) == 0 {
		x, y = y, x
	}
	switch b.IntN(10) {
	case 0:
		return elementwise([]ir.Op{ir.Div, ir.Atan2}[b.IntN(2)], x, unary(ir.Poly, y, 1, 0, 1))
	case 1:
		// Leaves are compared, since rounding could tip a comparison of results.
		leaves := builder{Rand: b.Rand, inputs: b.inputs}
		test := elementwise([]ir.Op{ir.Less, ir.LessEqual, ir.Equal}[b.IntN(3)], leaves.operand(shape), leaves.operand(shape))
		b.inputs = leaves.inputs
		return elementwise(ir.Select, test, x, y)
	case 2:
		return op(ir.Broadcast, shape, ir.Attr{}, y)
	default:
		return elementwise([]ir.Op{ir.Add, ir.Add, ir.Sub, ir.Mul, ir.Mul, ir.MulZero}[b.IntN(6)], x, y)
	}
}

func (b *builder) function(x *ir.Node) *ir.Node {
	of := func(ops ...ir.Op) ir.Op { return ops[b.IntN(len(ops))] }
	switch b.IntN(7) {
	case 0:
		return unary(ir.Poly, unary(ir.Sin, x), b.numbers(1+b.IntN(4))...)
	case 1:
		return unary(of(ir.Sqrt, ir.Log), unary(ir.Poly, x, 1, 0, 1))
	case 2:
		return unary(ir.Pow, unary(ir.Poly, unary(ir.Cos, x), 1, 0.2), []float64{0, 1, 2, 5, -2, 0.5, -1.5, 0.3}[b.IntN(8)])
	case 3:
		return unary(of(ir.Exp, ir.Sinh, ir.Asin, ir.Acos), unary(ir.Poly, unary(ir.Tanh, x), 0, 0.8))
	case 4:
		b.nodes = append(b.nodes, unary(ir.NormalPDF, x))
		return unary(ir.NormalCDF, x)
	default:
		return unary(of(ir.Abs, ir.Erf, ir.Atan, ir.NormalPDF, ir.NormalCDF, ir.Sigmoid, ir.Softplus), x)
	}
}

func (b *builder) factor(rows, cols int, transposed bool) *ir.Node {
	if transposed {
		rows, cols = cols, rows
	}
	return b.pick(ir.Shape{Rows: rows, Cols: cols})
}

func (b *builder) structural(x *ir.Node) *ir.Node {
	rows := b.rows()
	shape, flip := withRows(x.Shape, rows), b.IntN(2) == 0
	switch choice := b.IntN(8); {
	case choice == 0:
		return op(ir.SumRows, withRows(shape, 1), ir.Attr{}, x)
	case choice <= 2 && rows <= x.Rows:
		return op(ir.Slice, shape, ir.Attr{Index: b.IntN(x.Rows - rows + 1)}, x)
	case choice <= 2:
		pad := func(a *ir.Node) *ir.Node { return op(ir.Pad, shape, ir.Attr{Index: b.IntN(rows - a.Rows + 1)}, a) }
		return elementwise(ir.Add, elementwise(ir.Add, pad(x), b.operand(shape)), pad(b.pick(withRows(shape, 1))))
	case choice <= 4:
		return op(ir.MatMul, shape, ir.Attr{TransA: flip}, b.factor(rows, x.Rows, flip), x)
	case !x.PerPoint() && flip:
		return op(ir.Transpose, ir.Shape{Rows: x.Cols, Cols: x.Rows}, ir.Attr{}, x)
	case !x.PerPoint():
		return op(ir.MatMul, ir.Shape{Rows: x.Rows, Cols: rows}, ir.Attr{TransB: true}, x, b.factor(x.Cols, rows, true))
	case choice == 5:
		pairs := op(ir.Pairs, withRows(shape, x.Rows*rows), ir.Attr{}, x, b.pick(shape))
		return op(ir.MatMul, shape, ir.Attr{}, b.input(rows, pairs.Rows), pairs)
	}
	args := []*ir.Node{x, b.factor(rows, x.Rows, false), b.factor(rows, x.Rows, false)}[:2+b.IntN(2)]
	switch b.IntN(3) {
	case 0:
		return op(ir.Distance, shape, ir.Attr{}, args...)
	case 1:
		return op(ir.Pull, x.Shape, ir.Attr{}, append([]*ir.Node{b.pick(shape)}, args...)...)
	default:
		return op(ir.Push, shape, ir.Attr{}, append([]*ir.Node{b.pick(x.Shape)}, args...)...)
	}
}

func (b *builder) grow(shape ir.Shape) {
	var n *ir.Node
	switch b.IntN(4) {
	case 0:
		n = b.function(b.pick(shape))
	case 1:
		n = b.structural(b.pick(shape))
	default:
		n = b.arithmetic(shape)
	}
	if b.IntN(3) == 0 {
		n = unary(ir.Tanh, n)
	}
	b.nodes = append(b.nodes, n)
}

func (b *builder) reducer(set, rows, cols int) *ir.Node {
	weighted := elementwise(ir.Mul, b.pick(ir.Shape{Rows: rows, Set: set}), point(set, ir.WeightRow, 1))
	if cols == 1 && b.IntN(2) == 0 {
		return op(ir.SumCols, ir.Shape{Rows: rows, Cols: 1}, ir.Attr{}, weighted)
	}
	return op(ir.MatMul, ir.Shape{Rows: rows, Cols: cols}, ir.Attr{TransB: true}, weighted, b.pick(ir.Shape{Rows: cols, Set: set}))
}

func (b *builder) job(size int) ir.Job {
	job := ir.Job{SetRows: []int{pointRows, pointRows}}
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
			sum = elementwise(ir.Add, sum, b.reducer(b.IntN(2), []int{rows, rows, 1}[b.IntN(3)], cols))
		}
		job.Outputs = append(job.Outputs, sum)
	}
	b.nodes = append(b.nodes, sums...)
	for _, sum := range sums[:len(sums)/2] {
		job.Outputs = append(job.Outputs, b.structural(sum))
	}
	return job
}

// reference evaluates nodes by their definitions, on all points at once.
type reference struct {
	inputs [][]float64
	tables []table
	values map[*ir.Node]ir.Matrix
}

func (r reference) value(n *ir.Node) ir.Matrix {
	if v, known := r.values[n]; known {
		return v
	}
	v := ir.Matrix{Rows: n.Rows, Cols: n.Cols}
	if n.PerPoint() {
		v.Cols = r.tables[n.Set].Cols
	}
	v.Data = make([]float64, v.Rows*v.Cols)
	var args []ir.Matrix
	for _, a := range n.Args {
		args = append(args, r.value(a))
	}
	switch {
	case n.Op == ir.Constant:
		for i := range v.Data {
			v.Data[i] = n.Data[i%len(n.Data)]
		}
	case n.Op == ir.Input:
		copy(v.Data, r.inputs[n.Index])
	case n.Op == ir.Point:
		copy(v.Data, r.tables[n.Set].Data[n.Index*v.Cols:])
	case v.Cols > 0 && args[0].Cols > 0:
		ir.Eval(n.Op, n.Attr, v, args)
	}
	r.values[n] = v
	return v
}

// run fills the outputs with NaN first, so that a missing write shows.
func run(p *Program, job ir.Job, inputs [][]float64, tables ...table) [][]float64 {
	sources, outputs := make([]ir.Source, len(tables)), make([][]float64, len(job.Outputs))
	for i, t := range tables {
		sources[i] = t
	}
	for i, n := range job.Outputs {
		cols := n.Cols
		if n.PerPoint() {
			cols = tables[n.Set].Cols
		}
		outputs[i] = slices.Repeat([]float64{math.NaN()}, n.Rows*cols)
	}
	p.Run(inputs, sources, outputs)
	return outputs
}
