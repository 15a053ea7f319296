package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// formatVersion is raised whenever an older Decode would misread what Encode writes.
const formatVersion = 1

const (
	flatType     = "kernel"
	twoLayerType = "two-layer"
	mlpType      = "mlp"
)

// record is a model as it is stored. Kernel coefficients are in the plain basis.
type record struct {
	Version    int          `json:"version"`
	Type       string       `json:"type"`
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

// Encode writes an Expansion or an MLP as JSON, with a format version. A model,
// kernel or activation that exists only as Go code is refused.
func Encode(m Model) ([]byte, error) {
	r := record{Version: formatVersion}
	for _, p := range m.Parameters() {
		r.Parameters = append(r.Parameters, p.Data())
	}
	switch m := m.(type) {
	case *Expansion:
		if !m.kernel.builtIn {
			return nil, fmt.Errorf("the kernel %q exists only as Go code, and cannot be stored", m.kernel.name)
		}
		r.Type, r.Frame, r.Kernel, r.Smoothness = flatType, m.Frame, m.kernel.name, m.kernel.smoothness
		r.Shape, r.Centers, r.Shapes, r.Parameters[0] = m.shape, m.centers, m.shapes, m.plain()
		if r.Folds = m.storedFolds(); m.matrix != nil {
			r.Type = twoLayerType
		}
	case *MLP:
		if m.activation.text == "" {
			return nil, errors.New("the activation exists only as Go code, and cannot be stored")
		}
		r.Type, r.Frame, r.Activation, r.Constants = mlpType, m.Frame, m.activation.text, m.activation.constants
	default:
		return nil, fmt.Errorf("a %T exists only as Go code, and cannot be stored", m)
	}
	return json.Marshal(r)
}

// Decode reads a model of dim inputs that Encode wrote.
func Decode(data []byte, dim int) (Model, error) {
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err == nil && header.Version > formatVersion {
		return nil, fmt.Errorf("the model has format version %d, and this ritz reads up to %d: use a newer ritz",
			header.Version, formatVersion)
	}
	var r record
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("the model is damaged: %w", err)
	}
	if hasNull(data) {
		return nil, errors.New("the model is damaged: it holds null where a value belongs")
	}
	m, err := r.model(dim)
	if err != nil {
		return nil, fmt.Errorf("the model is damaged: %w", err)
	}
	return m, nil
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

func (r record) model(dim int) (Model, error) {
	if r.Version < 1 || dim < 1 {
		return nil, errors.New("it has no format version, or no inputs")
	}
	if err := r.Frame.check(dim); err != nil {
		return nil, err
	}
	build := r.expansion
	if r.Type == mlpType {
		build = r.mlp
	}
	m, err := build(dim)
	if err != nil {
		return nil, err
	}
	if len(r.Parameters) != len(m.Parameters()) {
		return nil, fmt.Errorf("it has %d parameters, not %d", len(r.Parameters), len(m.Parameters()))
	}
	for i, p := range m.Parameters() {
		if len(r.Parameters[i]) != len(p.Data()) {
			return nil, fmt.Errorf("%s has %d numbers, not %d", p.Name(), len(r.Parameters[i]), len(p.Data()))
		}
		copy(p.Data(), r.Parameters[i])
	}
	return m, nil
}

func (r record) expansion(dim int) (Model, error) {
	kernel, err := ParseKernel(r.Kernel, r.Smoothness, dim)
	if err != nil {
		return nil, err
	}
	if len(r.Centers) > 0 && len(r.Centers[0]) != dim {
		return nil, fmt.Errorf("its centres have %d coordinates, not %d", len(r.Centers[0]), dim)
	}
	var m *Expansion
	switch {
	case r.Type == flatType && (r.Shapes != nil || r.Folds != nil):
		m, err = r.local(kernel)
	case r.Type == flatType:
		m, err = NewFlat(kernel, r.Centers, r.Shape)
	case r.Type == twoLayerType && len(r.Parameters) == 2 && len(r.Parameters[1]) == dim*dim:
		m, err = NewTwoLayer(kernel, r.Centers, r.Shape)
	default:
		err = fmt.Errorf("the type %.40q is unknown, or lacks its parameters", r.Type)
	}
	if err != nil {
		return nil, err
	}
	m.Frame = r.Frame
	return m, nil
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

func (r record) mlp(dim int) (Model, error) {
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
	return m, nil
}
