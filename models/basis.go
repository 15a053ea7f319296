package models

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
)

// SingularError reports a kernel matrix that rounding has made singular.
type SingularError struct {
	// Condition is the matrix's condition number in the 2-norm.
	Condition float64
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("the kernel matrix is numerically singular (condition number %.1e): "+
		"use fewer centres, a larger shape parameter or the orthonormal basis", e.Condition)
}

// factor returns the Cholesky factor of the kernel matrix.
func (m *Expansion) factor() (*mat.Dense, error) {
	if m.shapes != nil {
		return nil, errors.New("centres with their own shape parameters have no symmetric kernel matrix")
	}
	n := len(m.centers)
	values, err := m.featuresAt(m.centers)
	if err != nil {
		return nil, err
	}
	lower := mat.NewDense(n, n, slices.Clone(values))
	if dense.Cholesky(lower) != nil {
		return nil, &SingularError{mat.Cond(mat.NewDense(n, n, values), 2)}
	}
	return lower, nil
}

// plain returns the kernels' own coefficients.
func (m *Expansion) plain() []float64 {
	if m.basis == nil {
		return m.coefficients.Data()
	}
	rows, cols := m.basis.Dims()
	plain := make([]float64, rows)
	dense.MulVec(plain, mat.NewDense(rows, cols, m.basis.Data()), m.coefficients.Data())
	return plain
}

// UseLagrangeBasis makes the parameters c the model's values at the centres,
// before the frame's offset and amplitude. The function stays the same.
func (m *Expansion) UseLagrangeBasis() error {
	lower, err := m.factor()
	if err != nil {
		return err
	}
	n := len(m.centers)
	half, values := make([]float64, n), graph.NewVariable("c", n, 1)
	dense.MulVec(half, lower.T(), m.plain())
	dense.MulVec(values.Data(), lower, half)
	dense.InvertLower(lower)
	m.coefficients, m.basis = values, graph.NewVariable("basis", n, n)
	dense.Mul(mat.NewDense(n, n, m.basis.Data()), lower.T(), lower)
	return nil
}

// UseBasis makes the parameters c the coefficients of new functions, and sets
// them to 0. Column i of the matrix holds the kernels' coefficients in function i.
func (m *Expansion) UseBasis(functions mat.Matrix) error {
	rows, cols := functions.Dims()
	if rows != len(m.centers) || cols < 1 {
		return fmt.Errorf("a %dx%d basis for %d centres", rows, cols, len(m.centers))
	}
	m.coefficients, m.basis = graph.NewVariable("c", cols, 1), graph.NewVariable("basis", rows, cols)
	mat.NewDense(rows, cols, m.basis.Data()).Copy(functions)
	return nil
}

// Interpolate sets the coefficients of a model in the plain basis, so that it takes
// the given values at its centres.
func (m *Expansion) Interpolate(values []float64) error {
	if len(values) != len(m.centers) || m.basis != nil {
		return fmt.Errorf("interpolation takes the plain basis and a value for each of the %d centres", len(m.centers))
	}
	lower, err := m.factor()
	if err != nil {
		return err
	}
	c := m.coefficients.Data()
	for j, v := range values {
		c[j] = (v - m.Offset) / m.amplitude()
	}
	dense.SolveLower(lower, c)
	dense.SolveLowerT(lower, c)
	return nil
}
