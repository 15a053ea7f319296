package graph

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// nominalPoints is the width that gorgonia sees for a per-point value before the
// number of points is known.
const nominalPoints = 8191

var matrixType = gorgonia.TensorType{Dims: 2, Of: tensor.Float64}

// mirror is the gorgonia graph in which nodes have their twins.
type mirror struct {
	graph *gorgonia.ExprGraph
	nodes map[*gorgonia.Node]*node
	salt  uint32
	pass  *backwardPass
}

func newMirror(salt uint32) *mirror {
	return &mirror{graph: gorgonia.NewGraph(), nodes: map[*gorgonia.Node]*node{}, salt: salt}
}

// twinOf returns n as a gorgonia node. Twins are made on demand, because each
// costs gorgonia time in proportion to their number. A node for which opaque,
// if given, holds becomes an input, and gorgonia sees nothing below it.
func (g *Graph) twinOf(n *node, opaque func(*node) bool) *gorgonia.Node {
	ends := func(m *node) bool { return m.twin != nil || opaque != nil && opaque(m) }
	for _, m := range reachable(ends, n) {
		if m.twin != nil {
			continue
		}
		var args []*gorgonia.Node
		for i := 0; i < len(m.args) && !ends(m); i++ {
			args = append(args, m.args[i].twin)
		}
		var err error
		if m.twin, err = g.mirror.add(m, nominalPoints, args); err != nil {
			g.err = errors.Join(g.err, err)
		}
	}
	return n.twin
}

// add makes the twin of n. Leaves are inputs with names of their own, and each
// operation has a serial number, so that gorgonia merges nothing.
func (m *mirror) add(n *node, points int, args []*gorgonia.Node) (*gorgonia.Node, error) {
	cols, serial := n.Cols, uint32(len(m.nodes))
	if n.PerPoint() {
		cols = points
	}
	var twin *gorgonia.Node
	var err error
	if len(args) == 0 {
		name := fmt.Sprintf("%s#%d.%d", n.name(), serial, m.salt)
		twin = gorgonia.NewMatrix(m.graph, tensor.Float64, gorgonia.WithShape(n.Rows, cols), gorgonia.WithName(name))
	} else if twin, err = gorgonia.ApplyOp(&primitive{n, m, cols, serial}, args...); err != nil {
		return args[0], fmt.Errorf("%s: %w", n.name(), err)
	}
	m.nodes[twin] = n
	return twin, nil
}

// primitive is a node as a gorgonia operation.
type primitive struct {
	node   *node
	mirror *mirror
	cols   int
	serial uint32
}

var _ gorgonia.SDOp = (*primitive)(nil)

func (p *primitive) Arity() int           { return len(p.node.args) }
func (p *primitive) ReturnsPtr() bool     { return false }
func (p *primitive) CallsExtern() bool    { return false }
func (p *primitive) OverwritesInput() int { return -1 }
func (p *primitive) String() string       { return p.node.name() }

// Hashcode is what gorgonia compares when the hashes of two nodes are equal.
func (p *primitive) Hashcode() uint32 { return p.serial }

func (p *primitive) WriteHash(h hash.Hash) {
	_, _ = h.Write(binary.LittleEndian.AppendUint64(nil, uint64(p.mirror.salt)<<32|uint64(p.serial))) // a hash takes every write
}

func (p *primitive) Type() hm.Type {
	types := make([]hm.Type, p.Arity()+1)
	for i := range types {
		types[i] = matrixType
	}
	return hm.NewFnType(types...)
}

func (p *primitive) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return tensor.Shape{p.node.Rows, p.cols}, nil
}

func (p *primitive) Do(values ...gorgonia.Value) (gorgonia.Value, error) {
	if p.node.op >= opFunction {
		return nil, fmt.Errorf("%s runs only in a compiled Program; use the engine Tape", p)
	}
	args := make([]ir.Matrix, len(values))
	for i, v := range values {
		dense, ok := v.(*tensor.Dense)
		if !ok || dense.Dims() != 2 {
			return nil, fmt.Errorf("%s: operand %d is not a dense matrix", p, i)
		}
		args[i] = ir.Matrix{Rows: dense.Shape()[0], Cols: dense.Shape()[1], Data: dense.Float64s()}
	}
	out := zeros(p.node.Rows, p.cols)
	ir.Eval(p.node.op, p.node.Attr, out, args)
	return asTensor(out), nil
}

func asTensor(m ir.Matrix) *tensor.Dense {
	return tensor.New(tensor.WithShape(m.Rows, m.Cols), tensor.WithBacking(m.Data))
}

func (p *primitive) DiffWRT(inputs int) []bool {
	wanted := make([]bool, inputs)
	for i, a := range p.node.args {
		wanted[i] = p.mirror.pass == nil || p.mirror.pass.active[a]
	}
	return wanted
}

func (p *primitive) SymDiff(_ gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	if p.mirror.pass == nil {
		return nil, errors.New("use graph.Gradient: gorgonia differentiates a graph correctly only once")
	}
	return p.mirror.pass.shares(p.node, grad), nil
}
