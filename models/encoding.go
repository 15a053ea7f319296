package models

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
)

// formatVersion is raised whenever an older Decode would misread what Encode writes.
// A model is written with the lowest version that holds it.
const formatVersion = 2

// header stands before the keys of a family's own record.
type header struct {
	Version int    `json:"version"`
	Type    string `json:"type"`
}

// MissingError reports a stored model that needs a part which this program lacks.
type MissingError struct {
	// Kind is "model family", "kernel" or "activation".
	Kind, Name string
}

func (e *MissingError) Error() string {
	return fmt.Sprintf("the model needs the %s %.40q, which this program lacks: open it with the program that registers it", e.Kind, e.Name)
}

// Encode writes a model as JSON, with a format version and the name of its family. A
// model, kernel or activation that was not registered is refused.
func Encode(m Model) ([]byte, error) {
	f := lookUp(&familyOfType, reflect.TypeOf(m))
	if f == nil {
		return nil, fmt.Errorf("a %T exists only as Go code, and cannot be stored: register its family", m)
	}
	h, record, err := f.encode(m)
	if err != nil {
		return nil, err
	}
	head, err := json.Marshal(h)
	if string(record) == "{}" {
		return head, err
	}
	return slices.Concat(head[:len(head)-1], []byte(","), record[1:]), err
}

// Decode reads a model of dim inputs that Encode wrote. If its family is not
// registered, the error is a *MissingError.
func Decode(data []byte, dim int) (Model, error) {
	var h header
	err := json.Unmarshal(data, &h)
	switch {
	case h.Version > formatVersion:
		return nil, fmt.Errorf("the model has format version %d, and this ritz reads up to %d: use a newer ritz", h.Version, formatVersion)
	case err != nil:
		return nil, &damagedError{err}
	case h.Version < 1 || h.Type == "" || dim < 1:
		return nil, &damagedError{errors.New("it has no format version, no type or no inputs")}
	}
	f := lookUp(&familyOfName, h.Type)
	if f == nil {
		return nil, &MissingError{"model family", h.Type}
	}
	m, err := f.decode(h.Type, data, dim)
	if err == nil {
		return m, nil
	}
	// A model within this one may have named the cause already.
	if missing, ok := errors.AsType[*MissingError](err); ok {
		return nil, missing
	}
	if changed, ok := errors.AsType[*changedError](err); ok {
		return nil, changed
	}
	if damaged, ok := errors.AsType[*damagedError](err); ok {
		return nil, damaged
	}
	return nil, &damagedError{err}
}

type damagedError struct{ cause error }

func (e *damagedError) Error() string { return "the model is damaged: " + e.cause.Error() }
func (e *damagedError) Unwrap() error { return e.cause }

// Values returns the numbers of each of a model's parameters, for its stored form.
// They are the parameters' own, and no copies.
func Values(m Model) [][]float64 {
	var values [][]float64
	for _, p := range m.Parameters() {
		values = append(values, p.Data())
	}
	return values
}

// SetValues copies what Values gave into a model, and checks that it fits.
func SetValues(m Model, values [][]float64) error {
	parameters := m.Parameters()
	if len(values) != len(parameters) {
		return fmt.Errorf("it has %d parameters, not %d", len(values), len(parameters))
	}
	for i, p := range parameters {
		if len(values[i]) != len(p.Data()) {
			return fmt.Errorf("%s has %d numbers, not %d", p.Name(), len(values[i]), len(p.Data()))
		}
		copy(p.Data(), values[i])
	}
	return nil
}
