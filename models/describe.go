package models

import (
	"cmp"
	"fmt"
	"reflect"
)

// Description is what a model was made from. Fields of another type of model are
// zero. A model that is made of others, such as a Stack, is described by the first.
type Description struct {
	// Type names the family, such as "kernel", "two-layer" or "mlp". It is empty for a
	// model whose family is not registered.
	Type string
	// Summary, if set, is what String returns.
	Summary string
	Frame   Frame

	Kernel     string
	Smoothness int
	// Shape is 0 if each centre has its own.
	Shape   float64
	Centers [][]float64
	Folds   []Fold

	Depth, Width int
	// Skip is the number of layers in a residual block, or 0.
	Skip       int
	Activation Activation

	// Seed is that of a model from New.
	Seed uint64
	// Inner is the model within one that only changes its values, as Compose does. The
	// fields above then describe that.
	Inner Model
	// Ansatz is the formula of Compose, if there is one around or within the model.
	Ansatz *Expression
}

// Describe returns what is known about a model.
func Describe(m Model) Description {
	if f := lookUp(&familyOfType, reflect.TypeOf(m)); f != nil {
		return f.describe(m)
	}
	if centered, ok := m.(Centered); ok {
		return Description{Centers: centered.Centers()}
	}
	return Description{}
}

// Innermost returns the model within all that only change its values.
func Innermost(m Model) Model {
	for inner := m; inner != nil; inner = Describe(m).Inner {
		m = inner
	}
	return m
}

// String describes the model in a few words.
func (d Description) String() string {
	if d.Summary != "" {
		return d.Summary
	}
	return d.plain() + d.Frame.Features.summary()
}

func (d Description) plain() string {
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
		if d.Skip > 0 {
			return fmt.Sprintf("residual network of depth %d in blocks of %d and width %d, %s", d.Depth, d.Skip, d.Width, d.Activation)
		}
		return fmt.Sprintf("network of depth %d and width %d, %s", d.Depth, d.Width, d.Activation)
	default:
		return cmp.Or(d.Type, "custom") + " model"
	}
}
