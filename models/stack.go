package models

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Stack is a model of several components. Each is a model of its own, with its own
// parameters and frame.
type Stack struct{ components []Model }

// NewStack returns the model whose Value has the rows of the components, in order.
func NewStack(first Model, rest ...Model) *Stack { return &Stack{append([]Model{first}, rest...)} }

// Stacked is NewStack for a list, of which a single model stays as it is.
func Stacked(components []Model) Model {
	if len(components) == 1 {
		return components[0]
	}
	return NewStack(components[0], components[1:]...)
}

// Components returns the models of a *Stack, and any other model alone.
func Components(m Model) []Model {
	if s, ok := m.(*Stack); ok {
		return slices.Clone(s.components)
	}
	return []Model{m}
}

// Parameters returns those of each component in turn. They keep their names, so that a
// name which is frozen is frozen in all components.
func (s *Stack) Parameters() []*graph.Variable {
	var all []*graph.Variable
	for _, m := range s.components {
		all = append(all, m.Parameters()...)
	}
	return all
}

// Value builds a row for each component.
func (s *Stack) Value(x graph.Expr) graph.Expr {
	rows := make([]graph.Expr, len(s.components))
	for i, m := range s.components {
		rows[i] = m.Value(x)
	}
	return graph.Stack(rows[0], rows[1:]...)
}

func (s *Stack) rescale(offset, factor float64) {
	for i, m := range s.components {
		s.components[i] = Rescale(m, offset, factor)
	}
}

type stackRecord struct {
	Components []json.RawMessage `json:"components"`
}

func init() {
	RegisterFamily(Family[*Stack, stackRecord]{"stack", (*Stack).describe, (*Stack).record, stackRecord.stack})
}

// describe lets the first component stand for all.
func (s *Stack) describe() Description {
	d := Describe(s.components[0])
	d.Summary = fmt.Sprintf("%s, for each of %d components", d, len(s.components))
	return d
}

func (s *Stack) record() (r stackRecord, err error) {
	r.Components = make([]json.RawMessage, len(s.components))
	for i, m := range s.components {
		if r.Components[i], err = Encode(m); err != nil {
			return r, err
		}
	}
	return r, nil
}

func (r stackRecord) stack(dim int) (s *Stack, err error) {
	if len(r.Components) == 0 {
		return nil, errors.New("it has no components")
	}
	s = &Stack{make([]Model, len(r.Components))}
	for i, data := range r.Components {
		if s.components[i], err = Decode(data, dim); err != nil {
			return nil, err
		}
	}
	return s, nil
}
