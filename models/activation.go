package models

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/models/registry"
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

var activations registry.Registry[struct{}, Activation]

// Activations lists the activations that have a name.
func Activations() registry.Catalog { return &activations }

var builtInActivations = []string{"gelu", "tanh", "relu", "silu", "sin", "softplus"}

func init() {
	relu := func(t graph.Expr) graph.Expr { return graph.Max(t.Graph().Scalar(0), t) }
	silu := func(t graph.Expr) graph.Expr { return graph.Mul(t, graph.Sigmoid(t)) }
	for i, value := range []func(graph.Expr) graph.Expr{graph.GELU, graph.Tanh, relu, silu, graph.Sin, graph.Softplus} {
		RegisterActivation(builtInActivations[i], struct{}{}, func(_ struct{}, t graph.Expr) graph.Expr { return value(t) })
	}
}

// RegisterActivation names an activation, so that problem files can choose it and networks
// with it can be stored. The function refuses its settings through Graph.Fail. Package
// registry says what names and settings may be.
func RegisterActivation[S any](name string, defaults S, value func(settings S, t graph.Expr) graph.Expr) {
	registry.Add(&activations, name, defaults, func(settings S, _ struct{}) (Activation, error) {
		return NewActivation(name, func(t graph.Expr) graph.Expr { return value(settings, t) })
	})
}

// signature is nil unless the activation is a user's code.
func (a Activation) signature() signature {
	if !activations.Has(a.text) || slices.Contains(builtInActivations, a.text) {
		return nil
	}
	return signatureOf(a.function.Of, 1)
}

// ParseActivation returns "gelu" (the exact one), "tanh", "relu", "silu", "sin",
// "softplus" or another registered one, or else reads a formula in t, such as "max(t, 0)^3".
// The definitions, which may be nil, are names that the formula can use.
func ParseActivation(text string, definitions formula.Definitions) (Activation, error) {
	if name := strings.ToLower(text); !activations.Has(text) && activations.Has(name) {
		text = name
	}
	if activations.Has(text) {
		activation, full, err := activations.Make(text, struct{}{})
		activation.text = full.String()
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
