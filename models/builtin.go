package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const (
	flatType     = "kernel"
	twoLayerType = "two-layer"
	mlpType      = "mlp"
)

func init() {
	RegisterFamily(Family[*Expansion, record]{flatType, (*Expansion).describe, (*Expansion).record, record.expansion})
	nameFamily(twoLayerType, lookUp(&familyOfName, flatType))
	RegisterFamily(Family[*MLP, record]{mlpType, (*MLP).describe, (*MLP).record, record.mlp})
}

// record is a kernel model or a network as it is stored. Kernel coefficients are in the
// plain basis.
type record struct {
	family     string
	Frame      Frame        `json:"frame"`
	Kernel     string       `json:"kernel,omitempty"`
	Smoothness int          `json:"smoothness,omitempty"`
	Shape      float64      `json:"shape,omitempty"`
	Centers    [][]float64  `json:"centers,omitempty"`
	Shapes     [][]float64  `json:"shapes,omitempty"`
	Folds      []storedFold `json:"folds,omitempty"`
	Activation string       `json:"activation,omitempty"`
	Constants  []constant   `json:"constants,omitempty"`
	Parameters [][]float64  `json:"parameters"`
}

func (r record) familyName() string { return r.family }

func (r *record) UnmarshalJSON(data []byte) error {
	if hasNull(data) {
		return errors.New("it holds null where a value belongs")
	}
	type plain record
	whole := struct {
		Type string `json:"type"`
		*plain
	}{plain: (*plain)(r)}
	err := json.Unmarshal(data, &whole)
	r.family = whole.Type
	return err
}

// hasNull finds what other tools write for NaN, and Unmarshal would read as 0.
func hasNull(data []byte) bool {
	if !bytes.Contains(data, []byte("null")) {
		return false
	}
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		if token, err := decoder.Token(); token == nil {
			return err == nil
		}
	}
}

func (m *Expansion) describe() Description {
	d := Description{Type: flatType, Frame: m.Frame, Kernel: m.kernel.name, Smoothness: m.kernel.smoothness, Centers: m.centers, Folds: m.folds}
	if m.matrix != nil {
		d.Type = twoLayerType
	}
	if m.shapes == nil {
		d.Shape = m.shape
	}
	return d
}

func (m *Expansion) record() (record, error) {
	if !m.kernel.builtIn {
		return record{}, fmt.Errorf("the kernel %q exists only as Go code, and cannot be stored: register it", m.kernel.name)
	}
	r := record{
		family: m.describe().Type, Frame: m.Frame, Kernel: m.kernel.name, Smoothness: m.kernel.smoothness,
		Shape: m.shape, Centers: m.centers, Shapes: m.shapes, Folds: m.storedFolds(), Parameters: Values(m),
	}
	r.Parameters[0] = m.plain()
	return r, nil
}

func (r record) expansion(dim int) (*Expansion, error) {
	if err := r.Frame.Check(dim); err != nil {
		return nil, err
	}
	kernel, err := ParseKernel(r.Kernel, r.Smoothness, dim)
	if err != nil {
		return nil, err
	}
	if len(r.Centers) > 0 && len(r.Centers[0]) != dim {
		return nil, fmt.Errorf("its centres have %d coordinates, not %d", len(r.Centers[0]), dim)
	}
	var m *Expansion
	switch {
	case r.family == flatType && (r.Shapes != nil || r.Folds != nil):
		m, err = r.local(kernel)
	case r.family == flatType:
		m, err = NewFlat(kernel, r.Centers, r.Shape)
	case len(r.Parameters) == 2 && len(r.Parameters[1]) == dim*dim:
		m, err = NewTwoLayer(kernel, r.Centers, r.Shape)
	default:
		err = fmt.Errorf("the type %.40q lacks its parameters", r.family)
	}
	if err != nil {
		return nil, err
	}
	m.Frame = r.Frame
	return m, SetValues(m, r.Parameters)
}

func (r record) local(kernel Kernel) (*Expansion, error) {
	folds, heights, err := parseFolds(r.Folds, len(r.Centers))
	if err != nil {
		return nil, err
	}
	m, err := NewLocal(kernel, r.Centers, r.Shapes, folds...)
	if err == nil {
		m.heights = heights
	}
	return m, err
}

func (m *MLP) describe() Description {
	width, _ := m.layers[0].Dims()
	return Description{Frame: m.Frame, Depth: len(m.layers)/2 - 2, Width: width, Activation: m.activation}
}

func (m *MLP) record() (record, error) {
	if m.activation.text == "" {
		return record{}, errors.New("the activation exists only as Go code, and cannot be stored: register it")
	}
	return record{family: mlpType, Frame: m.Frame, Activation: m.activation.text, Constants: m.activation.constants, Parameters: Values(m)}, nil
}

func (r record) mlp(dim int) (*MLP, error) {
	if err := r.Frame.Check(dim); err != nil {
		return nil, err
	}
	if len(r.Parameters) < 4 {
		return nil, errors.New("the network has fewer than two layers")
	}
	// The sizes are checked first, so that a small file cannot ask for a huge network.
	depth, width := len(r.Parameters)/2-2, len(r.Parameters[1])
	if len(slices.Concat(r.Parameters...)) != (dim+1)*width+depth*(width+1)*width+width+1 {
		return nil, fmt.Errorf("the layers do not fit %d inputs and the width %d", dim, width)
	}
	activation, err := storedActivation(r.Activation, r.Constants)
	if err != nil {
		return nil, err
	}
	m, err := NewMLP(dim, depth, width, activation, 0)
	if err != nil {
		return nil, err
	}
	m.Frame = r.Frame
	return m, SetValues(m, r.Parameters)
}
