package models

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// InnerName stands for the inner model in the formula of Compose.
const InnerName = "model"

// Compose returns the model whose value is a formula in the point, in the inner model and in
// further trained numbers, each of which is known by its variable's name. Its parameters are
// the inner model's, and then those.
func Compose(inner Model, ansatz *Expression, trainable ...*graph.Variable) Model {
	return &composed{inner, ansatz, trainable}
}

type composed struct {
	inner     Model
	ansatz    *Expression
	trainable []*graph.Variable
}

func (m *composed) Parameters() []*graph.Variable {
	return slices.Concat(m.inner.Parameters(), m.trainable)
}

func (m *composed) Value(x graph.Expr) graph.Expr {
	g, inner := x.Graph(), m.inner.Value(x)
	names := map[string]graph.Expr{InnerName: inner}
	for _, v := range m.trainable {
		names[v.Name()] = g.Use(v)
	}
	u, err := m.ansatz.Build(x, names)
	if err != nil {
		return g.Fail(fmt.Errorf("ansatz: %w", err))
	}
	return u
}

type composedRecord struct {
	Ansatz    *Expression     `json:"ansatz"`
	Trainable []namedNumber   `json:"trainable,omitempty"`
	Model     json.RawMessage `json:"model"`
}

type namedNumber struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

func init() {
	RegisterFamily(Family[*composed, composedRecord]{"ansatz", (*composed).describe, (*composed).record, composedRecord.composed})
}

func (m *composed) describe() Description {
	d := Describe(m.inner)
	d.Summary, d.Inner, d.Ansatz = d.String()+", within a formula", m.inner, m.ansatz
	return d
}

func (m *composed) record() (r composedRecord, err error) {
	r.Ansatz = m.ansatz
	for _, v := range m.trainable {
		if len(v.Data()) != 1 {
			return r, fmt.Errorf("%s is no single number, and cannot be stored with a formula", v.Name())
		}
		r.Trainable = append(r.Trainable, namedNumber{v.Name(), v.Data()[0]})
	}
	r.Model, err = Encode(m.inner)
	return r, err
}

func (r composedRecord) composed(dim int) (m *composed, err error) {
	if r.Ansatz == nil {
		return nil, errors.New("it has no formula")
	}
	m = &composed{ansatz: r.Ansatz}
	for _, number := range r.Trainable {
		v := graph.NewVariable(number.Name, 1, 1)
		v.Data()[0] = number.Value
		m.trainable = append(m.trainable, v)
	}
	if m.inner, err = Decode(r.Model, dim); err != nil {
		return nil, err
	}
	x := graph.New().NewPointSet().Input(dim)
	m.Value(x)
	return m, x.Graph().Err()
}
