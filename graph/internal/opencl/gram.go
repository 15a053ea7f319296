package opencl

import (
	"context"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/opencl/kernel"
)

// gram is a Gram matrix as an ordinary job, so the Jacobians never leave the device.
type gram struct {
	device *device
	job    ir.GramJob
	// The programs without and with a basis are compiled on first use.
	plain, changed *program
}

func (g *gram) Add(ctx context.Context, sum, basis ir.Matrix, inputs [][]float64, sources []ir.Source) (err error) {
	p := &g.plain
	var change *ir.Node
	if basis.Data != nil {
		triangle := slices.Clone(basis.Data)
		for i := range basis.Rows {
			clear(triangle[i*basis.Cols:][i+1 : basis.Cols])
		}
		change = &ir.Node{Op: ir.Input, Shape: ir.Shape{Rows: basis.Rows, Cols: basis.Cols}, Attr: ir.Attr{Index: len(inputs)}}
		p, inputs = &g.changed, append(slices.Clip(inputs), triangle)
	}
	if *p == nil {
		matrix := g.matrix(sum.Rows, change)
		if matrix == nil {
			return nil
		}
		job := ir.Job{Outputs: []*ir.Node{matrix}, SetRows: g.job.SetRows}
		if *p, err = g.device.compile(kernel.Job{Job: job, Triangular: change, Symmetric: matrix}); err != nil {
			return err
		}
	}
	part := make([]float64, len(sum.Data))
	if err := (*p).runUntil(ctx, inputs, sources, [][]float64{part}); err != nil {
		return err
	}
	for i := range sum.Rows {
		for at := i * sum.Cols; at <= i*sum.Cols+i; at++ {
			sum.Data[at] += part[at]
		}
	}
	return nil
}

// matrix returns the sum over the points, or nil if all weights vanish.
func (g *gram) matrix(size int, change *ir.Node) (total *ir.Node) {
	column := ir.Shape{Rows: size, Set: g.job.Set}
	node := func(op ir.Op, shape ir.Shape, attr ir.Attr, args ...*ir.Node) *ir.Node {
		return &ir.Node{Op: op, Shape: shape, Attr: attr, Args: args}
	}
	add := func(sum, term *ir.Node) *ir.Node {
		if sum == nil {
			return term
		}
		return node(ir.Add, term.Shape, ir.Attr{}, sum, term)
	}
	var jacobians, weights []*ir.Node
	for outputs := range slices.Chunk(g.job.Outputs, len(g.job.Counts)+1) {
		var jacobian *ir.Node
		first := 0
		for i, count := range g.job.Counts {
			jacobian, first = add(jacobian, node(ir.Pad, column, ir.Attr{Index: first}, outputs[i])), first+count
		}
		if change != nil {
			jacobian = node(ir.MatMul, column, ir.Attr{}, change, jacobian)
		}
		jacobians, weights = append(jacobians, jacobian), append(weights, outputs[len(g.job.Counts)])
	}
	zeros := zeroRows{}
	for a, jacobian := range jacobians {
		var weighted *ir.Node
		for b, other := range jacobians {
			if !zeros.vanishes(weights[a], b) {
				weight := node(ir.Slice, ir.Shape{Rows: 1, Set: g.job.Set}, ir.Attr{Index: b}, weights[a])
				weighted = add(weighted, node(ir.MulZero, column, ir.Attr{}, weight, other))
			}
		}
		if weighted != nil {
			total = add(total, node(ir.MatMul, ir.Shape{Rows: size, Cols: size}, ir.Attr{TransB: true}, jacobian, weighted))
		}
	}
	return total
}

// zeroRows finds rows that are zero by their structure. Most densities couple few rows of their fields.
type zeroRows map[row]bool

type row struct {
	node  *ir.Node
	index int
}

func (z zeroRows) vanishes(n *ir.Node, i int) bool {
	i = min(i, n.Rows-1)
	zero, known := z[row{n, i}]
	if known {
		return zero
	}
	switch n.Op {
	case ir.Constant:
		zero = n.Cols == 1 && n.Data[i%len(n.Data)] == 0
	case ir.Broadcast:
		zero = z.vanishes(n.Args[0], i)
	case ir.Mul, ir.MulZero:
		zero = z.vanishes(n.Args[0], i) || z.vanishes(n.Args[1], i)
	case ir.Add, ir.Sub:
		zero = z.vanishes(n.Args[0], i) && z.vanishes(n.Args[1], i)
	case ir.Slice:
		zero = z.vanishes(n.Args[0], i+n.Index)
	case ir.Pad:
		zero = i < n.Index || i >= n.Index+n.Args[0].Rows || z.vanishes(n.Args[0], i-n.Index)
	}
	z[row{n, i}] = zero
	return zero
}
