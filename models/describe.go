package models

import "fmt"

// Description is what a built-in model was made from. Fields of another type of
// model are zero.
type Description struct {
	// Type is "kernel", "two-layer" or "mlp", and empty for any other model.
	Type  string
	Frame Frame

	Kernel     string
	Smoothness int
	// Shape is 0 if each centre has its own.
	Shape   float64
	Centers [][]float64
	Folds   []Fold

	Depth, Width int
	Activation   Activation
}

// Describe returns what is known about a model.
func Describe(m Model) Description {
	switch m := m.(type) {
	case *Expansion:
		d := Description{Type: flatType, Frame: m.Frame, Kernel: m.kernel.name, Smoothness: m.kernel.smoothness, Centers: m.centers, Folds: m.folds}
		if m.matrix != nil {
			d.Type = twoLayerType
		}
		if m.shapes == nil {
			d.Shape = m.shape
		}
		return d
	case *MLP:
		width, _ := m.layers[0].Dims()
		return Description{Type: mlpType, Frame: m.Frame, Depth: len(m.layers)/2 - 2, Width: width, Activation: m.activation}
	default:
		return Description{}
	}
}

// String describes the model in a few words.
func (d Description) String() string {
	kernel := fmt.Sprintf("%s of smoothness %d", d.Kernel, d.Smoothness)
	if d.Kernel != matern && d.Kernel != wendland {
		kernel = d.Kernel
	}
	switch d.Type {
	case flatType:
		folds := []string{"", ", 1 fold", fmt.Sprintf(", %d folds", len(d.Folds))}[min(len(d.Folds), 2)]
		return fmt.Sprintf("flat kernel, %s, %d centres%s", kernel, len(d.Centers), folds)
	case twoLayerType:
		return fmt.Sprintf("two-layered kernel, %s, %d centres", kernel, len(d.Centers))
	case mlpType:
		return fmt.Sprintf("network of depth %d and width %d, %s", d.Depth, d.Width, d.Activation)
	default:
		return "custom model"
	}
}
