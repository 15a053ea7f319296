package hybrid

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// table holds functions and their derivatives at the points of a patch, derivative by derivative.
type table struct {
	*mat.Dense
	// scales still multiply each derivative.
	scales []float64
	// basis still turns the functions into the cell's. For one vector that is far cheaper to do to the coefficients.
	basis piece.Basis
}

// evaluate adds a sum of the first functions of the basis to dst, which holds the first columns.
func (t table) evaluate(dst, coefficients []float64) {
	if t.basis.Change != nil {
		plain := make([]float64, t.RawMatrix().Rows)
		t.basis.AddPlain(plain, coefficients)
		coefficients = plain
	}
	dense.AddMulVecT(dst, 1, block(t.Dense, 0, len(coefficients), 0, len(dst)), coefficients)
}

// test is the transpose of evaluate, times a factor.
func (t table) test(dst []float64, factor float64, weighted []float64) {
	if t.basis.Change == nil {
		dense.AddMulVec(dst, factor, block(t.Dense, 0, len(dst), 0, len(weighted)), weighted)
		return
	}
	plain := make([]float64, t.RawMatrix().Rows)
	dense.AddMulVec(plain, 1, columns(t.Dense, 0, len(weighted)), weighted)
	dense.AddMulVec(dst, factor, block(t.basis.Change, 0, len(dst), 0, len(plain)), plain)
}

// values returns the basis itself at the count points.
func (t table) values(count int) *mat.Dense { return t.basis.Apply(columns(t.Dense, 0, count)) }

// changed returns the table of the basis itself.
func (t table) changed() table { return table{Dense: t.basis.Apply(t.Dense), scales: t.scales} }
