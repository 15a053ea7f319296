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

// Parameters returns each layer's weights and biases.
func (m *MLP) Parameters() []*graph.Variable { return m.layers }

// Value builds the network.
func (m *MLP) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	_, dim := m.layers[0].Dims()
	m.accepts(x, dim)
	h := m.Inputs(x)
	for i := 0; i < len(m.layers); i += 2 {
		if i > 0 {
			h = m.activation.function.Of(h)
		}
		h = graph.Add(graph.MatMul(g.Use(m.layers[i]), h), g.Use(m.layers[i+1]))
	}
	return m.Output(h)
}
