package dense

import "gonum.org/v1/gonum/mat"

// Mul sets dst = a b. An operand that is neither a *mat.Dense nor the
// transpose of one is copied first.
func Mul(dst *mat.Dense, a, b mat.Matrix) {
	product{c: viewOf(dst), a: viewOf(a), b: viewOf(b), alpha: 1, overwrite: true}.run()
}

// AddLower adds a bᵀ to the lower triangle of dst, in half the time of a full
// product. It may change the upper triangle in any way.
func AddLower(dst, a, b *mat.Dense) {
	product{c: squareView(dst), a: viewOf(a), b: viewOf(b).transposed(), alpha: 1, wanted: lower}.run()
}

// MulLower sets dst = l b for lower-triangular l, in half the time of a full
// product.
func MulLower(dst, l, b *mat.Dense) {
	product{c: viewOf(dst), a: squareView(l), b: viewOf(b), alpha: 1, overwrite: true, lowerA: true}.run()
}

// MulVec sets dst = a x.
func MulVec(dst []float64, a mat.Matrix, x []float64) {
	v := viewOf(a)
	mustFit(v.rows == len(dst) && v.cols == len(x))
	if v.rows == 0 {
		return
	}
	work := memoryCost * v.rows * v.cols
	share := roundUp(ceilDiv(v.rows, threadsFor(work)), 32)
	forEach(ceilDiv(v.rows, share), work, func(task int) {
		first := task * share
		part := dst[first:min(first+share, v.rows)]
		clear(part)
		addMulVec(part, 1, v.block(first, 0, len(part), v.cols), x)
	})
}

// memoryCost is the time of a multiply-add whose operand comes from a far
// cache, in multiply-adds of a product.
const memoryCost = 8

// addMulVec adds alpha a x to y.
func addMulVec(y []float64, alpha float64, a view, x []float64) {
	if a.rows == 0 || a.cols == 0 {
		return
	}
	if a.colStep != 1 {
		addColumns(y, alpha, a, x)
		return
	}
	i := 0
	for ; i+4 <= a.rows; i += 4 {
		for r, dot := range kernels.dotRows(x, a.from(i, 0), a.rowStep) {
			y[i+r] += alpha * dot
		}
	}
	for ; i < a.rows; i++ {
		y[i] += alpha * kernels.dotRows(x, a.from(i, 0), 0)[0]
	}
}

// addColumns is addMulVec for a matrix whose columns lie in one piece.
func addColumns(y []float64, alpha float64, a view, x []float64) {
	for j := 0; j < a.cols; j += streams {
		var weights [streams]float64
		n := copy(weights[:], x[j:])
		for k := range weights {
			weights[k] *= alpha
		}
		kernels.addRows(y, weights, n, a.from(0, j), a.colStep)
	}
}
