package hybrid

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Function gives derivatives of each component at points of a cell, which are stored axis by axis.
// The result has a row for each component and derivative, component by component. Several
// goroutines call it at once.
type Function func(cell int, derivatives [][]int, points []float64) []float64

// Project returns the nearest vector to a function in L2, on each cell and on each face.
func (m *Mesh) Project(ctx context.Context, f Function) ([]float64, error) {
	locals := make([][]float64, len(m.elements))
	err := m.each(ctx, func(w *worker, i int) error {
		w.load(i, nil)
		e := w.element
		local, p := make([]float64, e.total), e.patches[inside]
		values := f(i, m.Cell.Derivatives[:1], p.rows)
		for c := range m.Components {
			part, weighted := local[e.starts[c]:e.starts[c+1]], values[c*p.count:][:p.count]
			floats.Mul(weighted, p.weights)
			w.tables[inside].test(part, 1/e.volume, weighted)
		}
		if p = e.patches[between]; p.count > 0 {
			jets := f(i, m.Face.Derivatives, p.rows[:m.Inputs()*p.count])
			e.eachSide(len(m.Held), func(s side, point, h, unknown int) {
				weighted := floats.MulTo(make([]float64, s.count), jets[m.Held[h]*p.count+point:][:s.count], s.weights)
				// Each of a face's two cells gives half.
				dense.AddMulVec(local[unknown:][:len(s.degrees)], 0.5/floats.Sum(s.weights), s.values, weighted)
			})
		}
		locals[i] = local
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m.scatter(locals), nil
}

// Pieces returns a vector's function on each cell, in the family's own functions.
func (m *Mesh) Pieces(x []float64, level Level) []piece.Piece {
	pieces := make([]piece.Piece, len(m.elements))
	for i, e := range m.elements {
		degree := e.degree
		if level == Coarse {
			degree -= Enrichment
		}
		pieces[i] = piece.Piece{Frame: e.frame, Degree: e.degree}
		for c := range m.Components {
			plain := make([]float64, piece.Count(m.Inputs(), degree))
			e.basis.AddPlain(plain, m.Coefficients(x, i, c)[:e.basis.Size(m.degreeOf(c, degree))])
			pieces[i].Coefficients = append(pieces[i].Coefficients, plain)
		}
	}
	return pieces
}
