package tangent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/optim"
)

func inverseRoots(m *mat.Dense) []float64 {
	scale := make([]float64, m.RawMatrix().Rows)
	for i := range scale {
		if d := math.Abs(m.At(i, i)); d > 0 {
			scale[i] = 1 / math.Sqrt(d)
		}
	}
	return scale
}

func scaleBoth(m *mat.Dense, scale []float64) {
	for i, left := range scale {
		row := m.RawRowView(i)
		for j, right := range scale {
			row[j] *= left * right
		}
	}
}

// Cholesky returns the Cholesky factor of m plus shift times the identity, or nil.
func Cholesky(m *mat.Dense, shift float64) *mat.Dense {
	lower := mat.DenseCopyOf(m)
	for i := range lower.RawMatrix().Rows {
		lower.Set(i, i, lower.At(i, i)+shift)
	}
	if dense.Cholesky(lower) != nil {
		return nil
	}
	return lower
}

// Inverse returns the inverse of the matrix with a Cholesky factor, or nil without one.
func Inverse(lower *mat.Dense) optim.Preconditioner {
	if lower == nil {
		return nil
	}
	return func(v []float64) []float64 { return solveCholesky(lower, slices.Clone(v)) }
}

// solveCholesky works in place, and returns x.
func solveCholesky(lower *mat.Dense, x []float64) []float64 {
	dense.SolveLower(lower, x)
	dense.SolveLowerT(lower, x)
	return x
}
