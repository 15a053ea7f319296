package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

const modelFormat = 1

// Model is a trained model with all that evaluating it takes.
type Model struct {
	Name string
	// Inputs names the model's inputs: x1, x2, ... for the Dim axes of space, then the Parameters.
	Inputs     []string
	Dim        int
	Parameters []problem.Parameter
	// Domain has an axis for each input; domain.Base gives the spatial one.
	Domain domain.Domain
	Model  models.Model
	// Quantities says what the model's rows mean.
	Quantities quantity.Set
}

// NewModel puts a model together with its domain, whose last axes are the parameters.
func NewModel(name string, d domain.Domain, parameters []problem.Parameter, model models.Model) *Model {
	m := &Model{Name: name, Dim: d.Dim() - len(parameters), Parameters: parameters, Domain: d, Model: model}
	for i := range m.Dim {
		m.Inputs = append(m.Inputs, fmt.Sprintf("x%d", i+1))
	}
	for _, p := range parameters {
		m.Inputs = append(m.Inputs, p.Name)
	}
	return m
}

// AddTime makes t, from 0 to the end, the last parameter: that of a model which is an evolution.
func (m *Model) AddTime(end float64) (err error) {
	m.Parameters = append(slices.Clip(m.Parameters), problem.Parameter{Name: problem.TimeName, Max: end})
	m.Inputs = append(m.Inputs, problem.TimeName)
	delete(m.Quantities.Constants, problem.TimeName)
	var lower, upper []float64
	for _, p := range m.Parameters {
		lower, upper = append(lower, p.Min), append(upper, p.Max)
	}
	// An evolution that has not left its start still needs a box.
	if end == 0 {
		upper[len(upper)-1] = 1
	}
	m.Domain, err = domain.Extrude(domain.Base(m.Domain), lower, upper)
	return err
}

type modelFile struct {
	Format int `json:"format"`
	// Checksum is the CRC-32 of the file's compact JSON with a checksum of 0. Without it, a changed
	// digit would give wrong numbers and no error.
	Checksum   uint32              `json:"checksum"`
	Name       string              `json:"name"`
	Parameters []problem.Parameter `json:"parameters,omitempty"`
	Domain     json.RawMessage     `json:"domain"`
	Model      json.RawMessage     `json:"model"`
	Quantities quantity.Set        `json:"quantities,omitzero"`
}

func (f modelFile) checksum() (uint32, error) {
	f.Checksum = 0
	data, err := json.Marshal(f)
	return crc32.ChecksumIEEE(data), err
}

// Encode returns the content of a model file.
func (m *Model) Encode() (data []byte, err error) {
	file := modelFile{Format: modelFormat, Name: m.Name, Parameters: m.Parameters, Quantities: m.Quantities}
	if file.Domain, err = domain.Encode(m.Domain); err != nil {
		return nil, err
	}
	if file.Model, err = models.Encode(m.Model); err != nil {
		return nil, err
	}
	if file.Checksum, err = file.checksum(); err != nil {
		return nil, err
	}
	data, err = json.Marshal(file)
	return append(data, '\n'), err
}

// ReadModel reads a model file.
func ReadModel(path string) (*Model, error) {
	data, err := problem.ReadLimited(path, maxStoredBytes)
	if err != nil {
		return nil, &problem.Error{Cause: err}
	}
	m, err := DecodeModel(data)
	if err != nil {
		return nil, &problem.Error{File: path, Cause: err}
	}
	return m, nil
}

// CheckModel reports whether a model file is whole, without making its model.
func CheckModel(path string) error {
	var file modelFile
	if err := ReadJSON(path, modelFormat, &file); err != nil {
		return err
	}
	if err := file.verify(); err != nil {
		return &problem.Error{File: path, Cause: err}
	}
	return nil
}

// DecodeModel reads the content of a model file.
func DecodeModel(data []byte) (*Model, error) {
	var file modelFile
	if err := decodeJSON(data, modelFormat, &file); err != nil {
		return nil, err
	}
	if file.Model == nil || file.Domain == nil {
		return nil, fmt.Errorf("the file holds no model; a run's model is its %s", problem.ModelFile)
	}
	if err := file.verify(); err != nil {
		return nil, err
	}
	return file.build()
}

func (f modelFile) verify() error {
	if sum, err := f.checksum(); err != nil || sum != f.Checksum {
		return damaged(errors.New("its checksum does not match"))
	}
	return nil
}

func (f modelFile) build() (*Model, error) {
	d, err := domain.Decode(f.Domain)
	if err != nil {
		return nil, err
	}
	if d.Dim()-domain.Base(d).Dim() != len(f.Parameters) {
		return nil, damaged(errors.New("its parameters do not match its domain"))
	}
	model, err := models.Decode(f.Model, d.Dim())
	if err != nil {
		return nil, err
	}
	m := NewModel(f.Name, d, f.Parameters, model)
	m.Quantities = f.Quantities
	return m, nil
}

// Table returns the columns of eval for a mode, which is counted from 1. 0 stands for the first.
func (m *Model) Table(mode int) (quantity.Table, error) {
	if modes := max(m.Quantities.Modes, 1); mode < 0 || mode > modes {
		return quantity.Table{}, problem.Invalid("--mode %d: the run has %d, counted from 1; loss.count asks for more", mode, modes)
	}
	quantities, err := m.Quantities.Quantities(m.Domain, m.Inputs[m.Dim:])
	return quantity.NewTable(quantities, m.Quantities.Mode(m.Model, max(mode-1, 0)), m.Dim), err
}
