package models

import (
	"strings"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

// Activation is a network's element-wise function.
type Activation struct {
	// text is what ParseActivation makes it from, and empty for one written in Go.
	text string
	// constants holds the definitions that a formula uses.
	constants []constant
	function  *graph.Function
}

// String returns what the activation was parsed from, and is empty for one
// written in Go.
func (a Activation) String() string { return a.text }

// IsZero reports whether a is the zero Activation, which is none.
func (a Activation) IsZero() bool { return a.function == nil }

var activations = map[string]func(t graph.Expr) graph.Expr{
	"gelu":     graph.GELU,
	"tanh":     graph.Tanh,
	"relu":     func(t graph.Expr) graph.Expr { return graph.Max(t.Graph().Scalar(0), t) },
	"silu":     func(t graph.Expr) graph.Expr { return graph.Mul(t, graph.Sigmoid(t)) },
	"sin":      graph.Sin,
	"softplus": graph.Softplus,
}

// ParseActivation returns "gelu" (the exact one), "tanh", "relu", "silu", "sin"
// or "softplus", or else reads a formula in t, such as "max(t, 0)^3".
// The definitions, which may be nil, are names that the formula can use.
func ParseActivation(text string, definitions formula.Definitions) (Activation, error) {
	if name := strings.ToLower(strings.TrimSpace(text)); activations[name] != nil {
		activation, err := NewActivation(name, activations[name])
		activation.text = name
		return activation, err
	}
	parsed, err := formula.Parse(text)
	if err != nil {
		return Activation{}, err
	}
	activation := Activation{text: text, constants: constantsOf(parsed, definitions)}
	activation.function, err = parsed.Activation(definitions)
	return activation, err
}

func storedActivation(text string, constants []constant) (Activation, error) {
	definitions, err := parseConstants(constants)
	if err != nil {
		return Activation{}, err
	}
	return ParseActivation(text, definitions)
}

// NewActivation makes an activation from its value. Its derivatives follow
// symbolically.
func NewActivation(name string, value func(t graph.Expr) graph.Expr) (Activation, error) {
	function, err := graph.NewFunction(name, value)
	return Activation{function: function}, err
}
