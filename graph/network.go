package graph

import (
	"errors"
	"fmt"
	"unsafe"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Network is a function written wholly in gorgonia's stock operations, in a gorgonia graph of its
// own. It has the methods of a model.
type Network struct {
	input, output *gorgonia.Node
	variables     []*Variable
	learnable     map[*gorgonia.Node]*Variable
}

// NewNetwork wraps a network of float64 nodes. The input is a matrix with a row for each point of a
// batch of at least two, and the output has an entry or a row for each. The network is translated
// and compiled, so the batch's size does not matter, and no operation may mix its points.
//
// Each learnable node needs a value, whose memory its variable shares: what training writes is in
// the node at once. Other nodes with a value are constants.
//
// The operations may be those of Graph.Adopt, comparisons, Rectify, the Broadcast functions,
// Transpose, and Sum, Mean, Slice and Concat along the features. Any other is refused by name.
func NewNetwork(input, output *gorgonia.Node, learnables ...*gorgonia.Node) (*Network, error) {
	if input == nil || output == nil || len(input.Shape()) != 2 || input.Shape()[0] < 2 {
		return nil, errors.New("network: it needs an output, and an input with a row for each of two or more points")
	}
	n := &Network{input: input, output: output, learnable: map[*gorgonia.Node]*Variable{}}
	for _, learnable := range learnables {
		rows, cols, data := numbersOf(learnable)
		if data == nil || n.learnable[learnable] != nil {
			return nil, fmt.Errorf("network: the learnable %q must be listed once, and hold a float64 scalar, vector or matrix", learnable.Name())
		}
		v := &Variable{learnable.Name(), tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(data)), data}
		n.variables, n.learnable[learnable] = append(n.variables, v), v
	}
	x := New().NewPointSet().Input(input.Shape()[1])
	if n.Value(x); x.Graph().err != nil {
		return nil, x.Graph().err
	}
	return n, nil
}

// numbersOf returns a leaf's own memory, with a vector as a column.
func numbersOf(n *gorgonia.Node) (rows, cols int, data []float64) {
	switch value := n.Value().(type) {
	case *gorgonia.F64:
		return 1, 1, unsafe.Slice((*float64)(value), 1)
	case *tensor.Dense:
		if value.Dtype() == tensor.Float64 && value.Dims() <= 2 && !value.RequiresIterator() && value.DataOrder().IsRowMajor() {
			rows, cols = asMatrix(value.Shape())
			return rows, cols, value.Float64s()
		}
	}
	return 0, 0, nil
}

func asMatrix(shape tensor.Shape) (rows, cols int) {
	sizes := append(shape.Clone(), 1, 1)
	return sizes[0], sizes[1]
}

// Parameters returns a variable for each learnable node.
func (n *Network) Parameters() []*Variable { return n.variables }

// Value builds the network at x, which has a row for each of the input's columns.
func (n *Network) Value(x Expr) Expr {
	g := x.Graph()
	if inputs := n.input.Shape()[1]; x.Rows() != inputs {
		return Expr{g.fail("network: it has %d inputs, but the points have %d", inputs, x.Rows())}
	}
	t := translation{n, g, map[*gorgonia.Node]stockValue{n.input: {x, 0}}}
	u := t.value(n.output)
	if u.batch == noBatch {
		return Expr{g.fail("network: the output does not depend on the input")}
	}
	return u.Expr
}
