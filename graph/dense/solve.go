package dense

import "gonum.org/v1/gonum/mat"

// These functions serve one of many small matrices, and so stay on the calling thread.

// SolveLowerMatrix sets x = l⁻¹ x for lower-triangular l, on the calling thread.
func SolveLowerMatrix(l, x *mat.Dense) {
	t, v := squareView(l), viewOf(x)
	mustFit(t.rows == v.rows)
	substitute(t, lower, v)
}

// SolveLowerTMatrix sets x = l⁻ᵀ x for lower-triangular l, on the calling thread.
func SolveLowerTMatrix(l, x *mat.Dense) {
	t, v := squareView(l), viewOf(x)
	mustFit(t.rows == v.rows)
	substitute(t.transposed(), upper, v)
}

// AddMul adds alpha a b to dst, on the calling thread.
func AddMul(dst *mat.Dense, alpha float64, a, b mat.Matrix) {
	p := product{c: viewOf(dst), a: viewOf(a), b: viewOf(b), alpha: alpha}
	mustFit(p.a.rows == p.c.rows && p.b.cols == p.c.cols && p.a.cols == p.b.rows)
	p.runSerial()
}

// AddMulVec adds alpha a x to dst, on the calling thread.
func AddMulVec(dst []float64, alpha float64, a *mat.Dense, x []float64) {
	v := viewOf(a)
	mustFit(v.rows == len(dst) && v.cols == len(x))
	addMulVec(dst, alpha, v, x)
}

// AddMulVecT adds alpha aᵀ x to dst, on the calling thread.
func AddMulVecT(dst []float64, alpha float64, a *mat.Dense, x []float64) {
	v := viewOf(a)
	mustFit(v.cols == len(dst) && v.rows == len(x))
	addColumns(dst, alpha, v.transposed(), x)
}

// SolveMatrix multiplies x by the inverse of the eliminated block, on the
// calling thread. No pivot may have been delayed.
func (e *Elimination) SolveMatrix(x *mat.Dense) {
	v, n := viewOf(x), e.Pivots()
	mustFit(v.rows == n)
	for j, k := range e.rowSwaps {
		swapSlices(v.row(j), v.row(k))
	}
	substitute(e.lT.block(0, 0, n, n).transposed(), lower, v)
	if e.kind == Symmetric {
		column := make([]float64, n)
		for j := range v.cols {
			mat.Col(column, j, x)
			e.divide(column)
			x.SetCol(j, column)
		}
	}
	substitute(e.u.block(0, 0, n, n), upper, v)
	for j := len(e.colSwaps) - 1; j >= 0; j-- {
		swapSlices(v.row(j), v.row(e.colSwaps[j]))
	}
}

// AddMulLower is AddLower on the calling thread.
func AddMulLower(dst, a, b *mat.Dense) {
	p := product{c: squareView(dst), a: viewOf(a), b: viewOf(b).transposed(), alpha: 1, wanted: lower}
	mustFit(p.a.rows == p.c.rows && p.b.cols == p.c.cols && p.a.cols == p.b.rows)
	p.runSerial()
}

// AddLowerMul adds l b to dst for lower-triangular l, on the calling thread.
func AddLowerMul(dst, l, b *mat.Dense) {
	p := product{c: viewOf(dst), a: squareView(l), b: viewOf(b), alpha: 1, lowerA: true}
	mustFit(p.a.rows == p.c.rows && p.b.cols == p.c.cols && p.a.cols == p.b.rows)
	p.runSerial()
}
