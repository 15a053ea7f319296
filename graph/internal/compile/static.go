package compile

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/parallel"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// staticValue returns the memory of a static node. That of an input is the caller's.
func staticValue(n *node) ir.Matrix {
	value := ir.Matrix{Rows: n.Rows, Cols: n.Cols}
	switch size := n.Rows * n.Cols; {
	case n.op == ir.Input || n.merged():
	case n.op == ir.Constant && len(n.Data) == size:
		value.Data = n.Data
	default:
		value.Data = make([]float64, size)
		for i := 0; n.op == ir.Constant && i < size; i++ {
			value.Data[i] = n.Data[0]
		}
	}
	return value
}

// staticStep returns a function that computes a static node from its operands.
func staticStep(n *node, set vec.InstructionSet) func() {
	// Below this many multiplications, a plain product is quicker.
	const large = 1 << 14
	out, a, b := n.value.Data, &n.args[0].value, &n.args[len(n.args)-1].value
	switch {
	case n.op == ir.MatMul && n.Cols == 1:
		return newMatVec(set, out, a, n.TransA, b).run
	case n.op == ir.MatMul && n.Rows == 1:
		return newMatVec(set, out, b, !n.TransB, a).run
	case n.op == ir.MatMul && a.Rows*a.Cols*n.Cols >= large:
		return func() { dense.Mul(mat.NewDense(n.Rows, n.Cols, out), matrix(a, n.TransA), matrix(b, n.TransB)) }
	case n.op == ir.Transpose && min(n.Rows, n.Cols) == 1:
		return func() { copy(out, a.Data) }
	case n.op == ir.Add || n.op == ir.Sub || n.op == ir.Mul:
		return func() { arithmetic(n.op, n.value, *a, *b) }
	}
	args := make([]ir.Matrix, len(n.args))
	return func() {
		for i, a := range n.args {
			args[i] = a.value
		}
		ir.Eval(n.op, n.Attr, n.value, args)
	}
}

func matrix(m *ir.Matrix, transposed bool) mat.Matrix {
	d := mat.NewDense(m.Rows, m.Cols, m.Data[:m.Rows*m.Cols])
	if transposed {
		return d.T()
	}
	return d
}

// arithmetic is a quicker ir.Eval for the operations that gradients are full of.
func arithmetic(op ir.Op, out, a, b ir.Matrix) {
	for i := range out.Rows {
		x, y := min(i, a.Rows-1)*a.Cols, min(i, b.Rows-1)*b.Cols
		for j := range out.Cols {
			u, v := a.Data[x+min(j, a.Cols-1)], b.Data[y+min(j, b.Cols-1)]
			switch op {
			case ir.Add:
				u += v
			case ir.Sub:
				u -= v
			default:
				u *= v
			}
			out.Data[i*out.Cols+j] = u
		}
	}
}

// matVec multiplies a matrix, or its transpose, with a vector. It is bound by
// memory, so blocks of whole rows go to the workers that also run the tiles.
type matVec struct {
	set        vec.InstructionSet
	out        []float64
	a, x       *ir.Matrix
	transposed bool
	blocks     int
	// partial holds each block's share of a transposed product.
	partial []float64
	loop    parallel.Loop
}

func newMatVec(set vec.InstructionSet, out []float64, a *ir.Matrix, transposed bool, x *ir.Matrix) *matVec {
	const entriesPerBlock, mostBlocks = 1 << 14, 32
	m := &matVec{set: set, out: out, a: a, x: x, transposed: transposed}
	m.blocks = max(1, min(a.Rows*a.Cols/entriesPerBlock, a.Rows/16, mostBlocks))
	if transposed {
		m.partial = make([]float64, m.blocks*len(out))
	}
	m.loop.Body = m.block
	return m
}

func (m *matVec) run() {
	m.loop.Run(parallel.Workers(), m.blocks)
	if m.transposed {
		addUp(m.set, m.out, m.partial)
	}
}

func (m *matVec) block(_, block int) {
	a, x := m.a, m.x.Data
	var sum []float64
	if m.transposed {
		sum = m.partial[block*a.Cols:][:a.Cols]
		clear(sum)
	}
	for i := block * a.Rows / m.blocks; i < (block+1)*a.Rows/m.blocks; i++ {
		if row := a.Data[i*a.Cols:][:a.Cols]; m.transposed {
			m.set.AddScaled(sum, x[i], row)
		} else {
			m.out[i] = m.set.Dot(row, x)
		}
	}
}

// addUp sets sum to the total of the parts, which follow one another.
func addUp(set vec.InstructionSet, sum, parts []float64) {
	clear(sum)
	for ; len(parts) > 0; parts = parts[len(sum):] {
		set.AddScaled(sum, 1, parts)
	}
}
