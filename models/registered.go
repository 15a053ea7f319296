package models

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models/registry"
)

// Inputs is what a registered model is made for.
type Inputs struct {
	// Dim is the number of rows that its Value gets: the coordinates and then the problem's
	// parameters, or the features in their place.
	Dim int
	// Seed must decide all that is random in it.
	Seed uint64
}

var types registry.Registry[Inputs, Model]

// Types lists the families of RegisterModel.
func Types() registry.Catalog { return &types }

// RegisterModel names a family of scalar models, so that problem files can choose it as
// model.type. Package registry says what names and settings may be.
//
// The model works with numbers of order one: ritz maps the domain's longest side to the
// interval from -1 to 1, and multiplies the value by the solution's size. It is stored as its
// settings, its seed and the values of its parameters. A family that needs to keep more than
// that uses RegisterFamily.
func RegisterModel[S any](name string, defaults S, build func(settings S, in Inputs) (Model, error)) {
	registry.Add(&types, name, defaults, build)
	nameFamily(name, lookUp(&familyOfName, registeredType))
}

// New makes a model of dim inputs in a frame. The text spells a family of RegisterModel and its
// settings, as package registry describes.
func New(text string, dim int, frame Frame, seed uint64) (Model, error) {
	return newRegistered(text, dim, frame, seed)
}

type registered struct {
	Frame
	inner  Model
	choice registry.Choice
	in     Inputs
}

func newRegistered(text string, dim int, frame Frame, seed uint64) (m *registered, err error) {
	if err := frame.Check(dim); err != nil {
		return nil, err
	}
	m = &registered{Frame: frame, in: Inputs{frame.Width(dim), seed}}
	if m.inner, m.choice, err = types.Make(text, m.in); err != nil {
		return nil, err
	}
	if m.inner == nil || len(m.inner.Parameters()) == 0 {
		return nil, errors.New("the family made no model, or one without parameters")
	}
	return m, nil
}

func (m *registered) Parameters() []*graph.Variable { return m.inner.Parameters() }

func (m *registered) Value(x graph.Expr) graph.Expr {
	m.accepts(x, m.in.Dim)
	return m.Output(m.inner.Value(m.Inputs(x)))
}

// signature gives a second model plain parameters, since trained ones may cancel.
func (m *registered) signature() signature {
	twin, _, err := types.Make(m.choice.String(), m.in)
	if err != nil {
		return nil
	}
	count := 0.0
	for _, values := range Values(twin) {
		for i := range values {
			count++
			values[i] = math.Cos(count*count) / math.Sqrt(float64(len(values)))
		}
	}
	return signatureOf(twin.Value, m.in.Dim)
}

const registeredType = "registered"

type registeredRecord struct {
	alias
	Settings   map[string]json.RawMessage `json:"settings"`
	Seed       uint64                     `json:"seed"`
	Frame      Frame                      `json:"frame"`
	Signature  signature                  `json:"signature"`
	Parameters [][]float64                `json:"parameters"`
}

func init() {
	RegisterFamily(Family[*registered, registeredRecord]{
		Name: registeredType,
		Describe: func(m *registered) Description {
			return Description{Type: m.choice.String(), Summary: m.choice.Summary() + m.Features.summary(), Frame: m.Frame, Seed: m.in.Seed}
		},
		Encode: func(m *registered) (registeredRecord, error) {
			return registeredRecord{alias{m.choice.Name}, m.choice.Values, m.in.Seed, m.Frame, m.signature(), Values(m)}, nil
		},
		Decode: func(r registeredRecord, dim int) (*registered, error) {
			m, err := newRegistered(registry.Choice{Name: r.family, Values: r.Settings}.String(), dim, r.Frame, r.Seed)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", r.family, err)
			}
			if err := r.Signature.check(m.signature(), r.family); err != nil {
				return nil, err
			}
			return m, SetValues(m, r.Parameters)
		},
	})
}
