package local

import (
	"encoding/json"
	"errors"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Kind says what the pieces are made of. Its zero value stands for polynomials.
type Kind struct {
	// Kernel, if set, makes them sums of its translates.
	Kernel *models.Kernel
	// Activation, if set, makes them networks with one hidden layer, which is drawn from the Seed.
	Activation models.Activation
	Seed       uint64
	// coordinates, if set, counts the inputs before the parameters.
	coordinates int
}

// family returns the functions of a piece.
func (k Kind) family() (family piece.Family, err error) {
	switch {
	case k.Kernel != nil:
		family, err = piece.Kernels(*k.Kernel)
	case !k.Activation.IsZero():
		family, err = piece.Networks(k.Activation, k.Seed)
	default:
		return piece.Polynomials{}, nil
	}
	if k.coordinates > 0 {
		family = piece.Extruded{Family: family, Dim: k.coordinates}
	}
	return family, err
}

func (k Kind) String() string {
	switch {
	case k.Kernel != nil:
		return "kernels"
	case !k.Activation.IsZero():
		return "networks"
	}
	return "polynomials"
}

// storedKind keeps a kernel or an activation as the smallest model that has it.
type storedKind struct {
	Sample json.RawMessage `json:"sample,omitempty"`
	Seed   uint64          `json:"seed,omitempty"`
	// Extruded says that the pieces are polynomials in the parameters.
	Extruded bool `json:"extruded,omitempty"`
}

func (k Kind) stored(inputs int) (stored storedKind, err error) {
	var sample models.Model
	stored.Extruded = k.coordinates > 0
	switch {
	case k.Kernel != nil:
		sample, err = models.NewFlat(*k.Kernel, [][]float64{make([]float64, inputs)}, 1)
	case !k.Activation.IsZero():
		stored.Seed = k.Seed
		sample, err = models.NewMLP(inputs, 0, 1, k.Activation, 0)
	}
	if sample != nil && err == nil {
		stored.Sample, err = models.Encode(sample)
	}
	return stored, err
}

func (s storedKind) kind(inputs int) (Kind, error) {
	if s.Sample == nil {
		return Kind{}, nil
	}
	sample, err := models.Decode(s.Sample, inputs)
	if err != nil {
		return Kind{}, err
	}
	if withKernel, ok := sample.(interface{ Kernel() models.Kernel }); ok {
		return Kind{Kernel: new(withKernel.Kernel())}, nil
	}
	if activation := models.Describe(sample).Activation; !activation.IsZero() {
		return Kind{Activation: activation, Seed: s.Seed}, nil
	}
	return Kind{}, errors.New("its pieces are neither kernels nor networks")
}

// MaxDegree returns the highest degree of a model's piece, or why there can be no such piece.
func (k Kind) MaxDegree() (int, error) {
	family, err := k.family()
	if err != nil {
		return 0, err
	}
	return family.MaxDegree() - hybrid.Enrichment, nil
}
