// Package dense is the matrix work of linear solves.
package dense

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Mul sets dst = a b. The operands are *mat.Dense or their transposes.
func Mul(dst *mat.Dense, a, b mat.Matrix) { dst.Mul(a, b) }

// AddLower adds a bᵀ to the lower triangle of dst; the upper triangle is unspecified.
func AddLower(dst, a, b *mat.Dense) {
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, a.RawMatrix(), b.RawMatrix(), 1, dst.RawMatrix())
}

// MulLower sets dst = l b for lower-triangular l.
func MulLower(dst, l, b *mat.Dense) { dst.Mul(l, b) }

func lower(l *mat.Dense) blas64.Triangular {
	r := l.RawMatrix()
	return blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: r.Rows, Stride: r.Stride, Data: r.Data}
}

func symmetric(l *mat.Dense) blas64.Symmetric {
	r := l.RawMatrix()
	return blas64.Symmetric{Uplo: blas.Lower, N: r.Rows, Stride: r.Stride, Data: r.Data}
}

func zeroUpper(a *mat.Dense) {
	for i := range a.RawMatrix().Rows {
		clear(a.RawRowView(i)[i+1:])
	}
}

// Cholesky replaces a by its lower factor.
func Cholesky(a *mat.Dense) error {
	if _, ok := lapack64.Potrf(symmetric(a)); !ok {
		return errors.New("matrix is not positive definite")
	}
	zeroUpper(a)
	return nil
}

// PivotedCholesky gives l with l lᵀ = a[order, order].
func PivotedCholesky(a *mat.Dense, tolerance float64) (l *mat.Dense, order []int) {
	n, _ := a.Dims()
	order = make([]int, n)
	_, rank, _ := lapack64.Pstrf(symmetric(a), order, tolerance, make([]float64, 2*n))
	if rank == 0 {
		return nil, nil
	}
	l = mat.DenseCopyOf(a.Slice(0, rank, 0, rank))
	zeroUpper(l)
	return l, order[:rank]
}

// InvertLower inverts l in place.
func InvertLower(l *mat.Dense) { lapack64.Trtri(lower(l)) }

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

// SolveLower sets x = l⁻¹ x.
func SolveLower(l *mat.Dense, x []float64) { blas64.Trsv(blas.NoTrans, lower(l), vector(x)) }

// SolveLowerT sets x = l⁻ᵀ x.
func SolveLowerT(l *mat.Dense, x []float64) { blas64.Trsv(blas.Trans, lower(l), vector(x)) }

// MulVec sets dst = a x.
func MulVec(dst []float64, a mat.Matrix, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
}
