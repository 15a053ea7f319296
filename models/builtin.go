package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/models/registry"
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
	alias
	Frame      Frame        `json:"frame"`
	Kernel     string       `json:"kernel,omitempty"`
	Smoothness int          `json:"smoothness,omitempty"`
	Shape      float64      `json:"shape,omitempty"`
	Centers    [][]float64  `json:"centers,omitempty"`
	Shapes     [][]float64  `json:"shapes,omitempty"`
	Folds      []storedFold `json:"folds,omitempty"`
	Activation string       `json:"activation,omitempty"`
	Constants  []constant   `json:"constants,omitempty"`
	Skip       int          `json:"skip,omitempty"`
	Signature  signature    `json:"signature,omitempty"`
	Parameters [][]float64  `json:"parameters"`
}

func (r record) formatVersion() int {
	if r.Frame.Features != nil || r.Skip != 0 || r.family == twoLayerType && r.Shapes != nil {
		return 2
	}
	return 1
}

func (r *record) UnmarshalJSON(data []byte) error {
	if hasNull(data) {
		return errors.New("it holds null where a value belongs")
	}
	type plain record
	return json.Unmarshal(data, (*plain)(r))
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
	if !m.kernel.registered {
		return record{}, fmt.Errorf("the kernel %q exists only as Go code, and cannot be stored: register it", m.kernel.name)
	}
	r := record{
		alias: alias{m.describe().Type}, Signature: m.kernel.signature(), Frame: m.Frame, Kernel: m.kernel.name, Smoothness: m.kernel.smoothness,
		Shape: m.shape, Centers: m.centers, Shapes: m.shapes, Folds: m.storedFolds(), Parameters: Values(m),
	}
	r.Parameters[0] = m.plain()
	return r, nil
}

func (r record) expansion(dim int) (*Expansion, error) {
	if err := r.Frame.Check(dim); err != nil {
		return nil, err
	}
	if !kernels.Has(r.Kernel) {
		return nil, &MissingError{"kernel", registry.Name(r.Kernel)}
	}
	width := r.Frame.Width(dim)
	kernel, err := ParseKernel(r.Kernel, r.Smoothness, width)
	if err != nil {
		return nil, err
	}
	if err := r.Signature.check(kernel.signature(), registry.Name(r.Kernel)); err != nil {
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
	case len(r.Parameters) != 2 || len(r.Parameters[1]) != width*width:
		err = fmt.Errorf("the type %.40q lacks its parameters", r.family)
	case r.Shapes != nil:
		m, err = NewLocalTwoLayer(kernel, r.Centers, r.Shapes)
	default:
		m, err = NewTwoLayer(kernel, r.Centers, r.Shape)
	}
	if err != nil {
		return nil, err
	}
	m.UseFrame(r.Frame)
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
	return Description{Frame: m.Frame, Depth: len(m.layers)/2 - 2, Width: width, Skip: m.skip, Activation: m.activation}
}

func (m *MLP) record() (record, error) {
	if m.activation.text == "" {
		return record{}, errors.New("the activation exists only as Go code, and cannot be stored: register it")
	}
	return record{
		alias: alias{mlpType}, Frame: m.Frame, Skip: m.skip, Parameters: Values(m),
		Activation: m.activation.text, Constants: m.activation.constants, Signature: m.activation.signature(),
	}, nil
}

func (r record) mlp(dim int) (*MLP, error) {
	if err := r.Frame.Check(dim); err != nil {
		return nil, err
	}
	if len(r.Parameters) < 4 {
		return nil, errors.New("the network has fewer than two layers")
	}
	dim = r.Frame.Width(dim)
	// The sizes are checked first, so that a small file cannot ask for a huge network.
	depth, width := len(r.Parameters)/2-2, len(r.Parameters[1])
	if len(slices.Concat(r.Parameters...)) != (dim+1)*width+depth*(width+1)*width+width+1 {
		return nil, fmt.Errorf("the layers do not fit %d inputs and the width %d", dim, width)
	}
	if r.Signature != nil && !activations.Has(r.Activation) {
		return nil, &MissingError{"activation", registry.Name(r.Activation)}
	}
	activation, err := storedActivation(r.Activation, r.Constants)
	if err != nil {
		return nil, err
	}
	if err := r.Signature.check(activation.signature(), registry.Name(r.Activation)); err != nil {
		return nil, err
	}
	m, err := NewMLP(dim, depth, width, activation, 0)
	if r.Skip != 0 {
		m, err = NewResidual(dim, depth, width, r.Skip, activation, 0)
	}
	if err != nil {
		return nil, err
	}
	m.Frame = r.Frame
	return m, SetValues(m, r.Parameters)
}
