package train

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// networkFamily makes perceptrons, plain or of residual blocks.
type networkFamily struct{}

func (networkFamily) traits() familyTraits {
	return familyTraits{bias: true, larger: "a larger model.width"}
}

func (networkFamily) resolve(a Ansatz, d domain.Domain, _ Settings) (_ Ansatz, err error) {
	dim, width := d.Dim(), 12
	if dim > 32 {
		width = 8
	}
	if a.Fourier > 0 { // the first layer alone then has hundreds of weights for each value
		width = 4
	}
	a.Depth, a.Width = cmp.Or(a.Depth, new(2*max(a.Skip, 1))), cmp.Or(a.Width, width)
	if a.Skip < 0 || a.Skip > 0 && (*a.Depth < a.Skip || *a.Depth%a.Skip != 0) {
		return a, badSetting("model.skip", "the depth %d is no whole number of blocks of %d layers", *a.Depth, a.Skip)
	}
	if *a.Depth < 0 || *a.Depth > maxDepth {
		return a, badSetting("model.depth", "must be from 0 to %d, not %d", maxDepth, *a.Depth)
	}
	if w := float64(a.Width); w < 1 || w*(float64(dim+2*a.Fourier+2)+float64(*a.Depth)*(w+1)) > maxParameters {
		return a, badSetting("model.width", "must be positive and give at most %d parameters, not %d", maxParameters, a.Width)
	}
	if a.Activation.IsZero() {
		a.Activation, err = models.ParseActivation("gelu", nil)
	}
	return a, err
}

func (networkFamily) continues(a Ansatz, from models.Description) bool {
	return from.Depth == *a.Depth && from.Width == a.Width && from.Skip == a.Skip
}

func (f networkFamily) miniature(a Ansatz, d domain.Domain, frame models.Frame) (models.Model, error) {
	return f.build(a, d, frame, nil, 0)
}

func (networkFamily) build(a Ansatz, d domain.Domain, frame models.Frame, _ [][]float64, seed uint64) (models.Model, error) {
	model, err := a.perceptron(frame.Width(d.Dim()), frame, seed)
	if err != nil {
		return nil, &SettingError{"model.type", err}
	}
	return model, a.startFrom(model)
}

func (a Ansatz) perceptron(inputs int, frame models.Frame, seed uint64) (m *models.MLP, err error) {
	if a.Skip > 0 {
		m, err = models.NewResidual(inputs, *a.Depth, a.Width, a.Skip, a.Activation, seed)
	} else {
		m, err = models.NewMLP(inputs, *a.Depth, a.Width, a.Activation, seed)
	}
	if err != nil {
		return nil, err
	}
	if m.Frame = frame; frame.Features != nil && len(frame.Features.Waves) > 0 {
		quietWaves(m, len(frame.Features.Waves))
	}
	return m, nil
}

// quietWaves starts a network as it would without its last inputs, the waves. Random weights on
// those give it a steep gradient, which many steps would go into undoing.
func quietWaves(m *models.MLP, waves int) {
	weights, biases := m.Parameters()[0], m.Parameters()[1]
	_, inputs := weights.Dims()
	gain := math.Sqrt(float64(inputs) / float64(inputs-waves))
	for row := range slices.Chunk(weights.Data(), inputs) {
		floats.Scale(gain, row[:inputs-waves])
		clear(row[inputs-waves:])
	}
	floats.Scale(gain, biases.Data())
}
