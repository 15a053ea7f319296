// Package inspect finds what sampling would miss in a problem's data: small
// inclusions, thin layers, narrow peaks, and jumps under a derivative. It works from
// the interval bounds of package graph, and so knows no function by name.
package inspect

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Box is an axis-aligned box.
type Box struct{ Lower, Upper []float64 }

func (b Box) width(axis int) float64 { return b.Upper[axis] - b.Lower[axis] }

func (b Box) centre() []float64 {
	x := make([]float64, len(b.Lower))
	for k := range x {
		x[k] = (b.Lower[k] + b.Upper[k]) / 2
	}
	return x
}

// bisect cuts the box in half along each of the axes.
func (b Box) bisect(axes ...int) []Box {
	if len(axes) == 0 {
		return []Box{b}
	}
	k := axes[0]
	below, above := Box{b.Lower, slices.Clone(b.Upper)}, Box{slices.Clone(b.Lower), b.Upper}
	below.Upper[k] = (b.Lower[k] + b.Upper[k]) / 2
	above.Lower[k] = below.Upper[k]
	return append(below.bisect(axes[1:]...), above.bisect(axes[1:]...)...)
}

// lattice is the number of cells along an axis on which any rule sees a smooth feature.
const lattice = 16

// Levels returns the functions of x along whose zeros the data jump or change steeply.
func Levels(x graph.Expr, whole Box, data ...graph.Expr) []graph.Expr {
	return append(graph.Interfaces(x, data...), graph.Layers(x, whole.Lower, whole.Upper, lattice, data...)...)
}

// Sides returns the indicator of one side of each level.
func Sides(levels []graph.Expr) []graph.Expr {
	sides := make([]graph.Expr, len(levels))
	for i, level := range levels {
		sides[i] = graph.Less(level, level.Graph().Scalar(0))
	}
	return sides
}
