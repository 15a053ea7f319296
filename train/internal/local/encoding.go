package local

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Name is the model's type, in problem files and in stored models.
const Name = "local"

type record struct {
	Kind    storedKind         `json:"kind"`
	Locator *partition.Locator `json:"locator"`
	Tree    *partition.Tree    `json:"tree,omitempty"`
	Pieces  []piece.Piece      `json:"pieces"`
	Errors  []float64          `json:"errors,omitempty"`
}

func init() {
	models.RegisterFamily(models.Family[*Model, record]{Name: Name, Describe: (*Model).describe, Encode: (*Model).record, Decode: record.model})
}

func (m *Model) describe() models.Description {
	degrees := m.Degrees()
	span, cells := fmt.Sprint(slices.Min(degrees)), fmt.Sprint(len(degrees), " cells")
	if slices.Max(degrees) > slices.Min(degrees) {
		span += fmt.Sprint(" to ", slices.Max(degrees))
	}
	if len(degrees) == 1 {
		cells = "1 cell"
	}
	return models.Description{Summary: fmt.Sprintf("local %s, degree %s, %s", m.kind, span, cells), Activation: m.kind.Activation}
}

func (m *Model) record() (record, error) {
	kind, err := m.kind.stored(m.inputs())
	r := record{kind, m.locator, m.tree, m.pieces, m.errors}
	if r.Tree != nil && len(r.Tree.At) == 0 {
		r.Tree = &partition.Tree{Axis: r.Tree.Axis, At: []float64{}} // a stored model holds no null
	}
	return r, err
}

func (r record) model(inputs int) (m *Model, err error) {
	m = &Model{locator: r.Locator, tree: r.Tree, pieces: r.Pieces, errors: r.Errors}
	if m.kind, err = r.Kind.kind(inputs); err != nil {
		return nil, err
	}
	if r.Kind.Extruded && r.Locator != nil {
		m.kind.coordinates = r.Locator.Dim()
	}
	if m.family, err = m.kind.family(); err != nil {
		return nil, err
	}
	switch {
	case r.Locator == nil || r.Locator.Dim() > inputs || inputs > MaxInputs:
		return nil, fmt.Errorf("its cells do not fit %d inputs", inputs)
	case len(r.Pieces) == 0 || len(r.Pieces) != r.Locator.Cells() || (r.Errors != nil && len(r.Errors) != len(r.Pieces)):
		return nil, fmt.Errorf("it has %d pieces for %d cells", len(r.Pieces), r.Locator.Cells())
	}
	for i, p := range r.Pieces {
		if err := m.check(p, inputs); err != nil {
			return nil, fmt.Errorf("piece %d: %w", i, err)
		}
	}
	return m, nil
}

func (m *Model) check(p piece.Piece, inputs int) error {
	flat := func(axis []float64) bool { return len(axis) != inputs || floats.Norm(axis, 2) == 0 }
	wrong := func(row []float64) bool { return len(row) == 0 || len(row) > piece.Count(inputs, p.Degree) }
	switch {
	case len(p.Center) != inputs || len(p.Axes) != inputs || slices.ContainsFunc(p.Axes, flat):
		return fmt.Errorf("its frame does not span %d axes", inputs)
	case p.Degree <= hybrid.Enrichment || p.Degree > m.family.MaxDegree():
		return fmt.Errorf("no piece has the degree %d", p.Degree)
	case len(p.Coefficients) == 0 || len(p.Coefficients) != m.Rows() || slices.ContainsFunc(p.Coefficients, wrong):
		return errors.New("its coefficients do not fit its degree, or the other pieces")
	}
	return nil
}
