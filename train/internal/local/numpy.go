package local

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// NumPy implements graph.NumPySampled.
func (m *Model) NumPy(source *graph.NumPy) (function string, err error) {
	locate, err := m.locator.NumPy(source)
	if err != nil {
		return "", err
	}
	return piece.NumPy(source, m.family, m.pieces, locate)
}

// Weights returns copies of the pieces' numbers, with a row for each cell: its center, its axes one
// after another, its degree, and for each component its coefficients, filled up with zeros.
func (m *Model) Weights() []*graph.Variable {
	table := func(name string, row func(p piece.Piece) []float64) *graph.Variable {
		width := 0
		for _, p := range m.pieces {
			width = max(width, len(row(p)))
		}
		v := graph.NewVariable(name, len(m.pieces), width)
		for i, p := range m.pieces {
			copy(v.Data()[i*width:], row(p))
		}
		return v
	}
	weights := []*graph.Variable{
		table("center", func(p piece.Piece) []float64 { return p.Center }),
		table("axes", func(p piece.Piece) []float64 { return slices.Concat(p.Axes...) }),
		table("degree", func(p piece.Piece) []float64 { return []float64{float64(p.Degree)} }),
	}
	for c := range m.Rows() {
		weights = append(weights, table("c", func(p piece.Piece) []float64 { return p.Coefficients[c] }))
	}
	return weights
}
