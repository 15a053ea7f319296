package models

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ritz-go/ritz/graph"
)

// MLP is a multilayer perceptron. Its parameters are the weights and biases "W0",
// "b0", "W1", "b1" and so on.
type MLP struct {
	// Frame may be set before the model is used.
	Frame
	activation Activation
	// layers holds weights and biases in turn.
	layers []*graph.Variable
	// skip is the number of layers in a residual block, or 0.
	skip int
}

// NewMLP returns a network that maps dim inputs to width values, has depth more
// layers of that width, each activated, and ends in one affine output. It has
// (dim+1) width + depth (width+1) width + width + 1 parameters, which start
// uniform within one over the root of a layer's number of inputs.
func NewMLP(dim, depth, width int, activation Activation, seed uint64) (*MLP, error) {
	if dim < 1 || depth < 0 || width < 1 {
		return nil, fmt.Errorf("no network has %d inputs, depth %d and width %d", dim, depth, width)
	}
	if activation.function == nil {
		return nil, errors.New("the activation is missing")
	}
	m, rng := &MLP{activation: activation}, rand.New(rand.NewPCG(seed, 0x6d6c70))
	for layer := range depth + 2 {
		inputs, outputs := width, width
		if layer == 0 {
			inputs = dim
		}
		if layer == depth+1 {
			outputs = 1
		}
		for _, v := range []*graph.Variable{
			graph.NewVariable(fmt.Sprint("W", layer), outputs, inputs), graph.NewVariable(fmt.Sprint("b", layer), outputs, 1),
		} {
			for i := range v.Data() {
				v.Data()[i] = (2*rng.Float64() - 1) / math.Sqrt(float64(inputs))
			}
			m.layers = append(m.layers, v)
		}
	}
	return m, nil
}

// NewResidual returns E and Yu's network, with the parameters of NewMLP. Its first
// layer is not activated. The depth further layers form blocks of skip layers, and each
// block adds its input to its output.
func NewResidual(dim, depth, width, skip int, activation Activation, seed uint64) (*MLP, error) {
	if skip < 1 || depth < skip || depth%skip != 0 {
		return nil, fmt.Errorf("the depth %d is no whole number of blocks of %d layers", depth, skip)
	}
	m, err := NewMLP(dim, depth, width, activation, seed)
	if err == nil {
		m.skip = skip
	}
	return m, err
}

// Parameters returns each layer's weights and biases.
func (m *MLP) Parameters() []*graph.Variable { return m.layers }

// Value builds the network.
func (m *MLP) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	_, dim := m.layers[0].Dims()
	m.accepts(x, dim)
	affine := func(layer int, h graph.Expr) graph.Expr {
		return graph.Add(graph.MatMul(g.Use(m.layers[2*layer]), h), g.Use(m.layers[2*layer+1]))
	}
	h, last := affine(0, m.Inputs(x)), len(m.layers)/2-1
	if m.skip == 0 {
		h = m.activation.function.Of(h)
	}
	blockInput := h
	for layer := 1; layer < last; layer++ {
		if h = m.activation.function.Of(affine(layer, h)); m.skip > 0 && layer%m.skip == 0 {
			h = graph.Add(h, blockInput)
			blockInput = h
		}
	}
	return m.Output(affine(last, h))
}
