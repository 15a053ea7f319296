package dense

import "gonum.org/v1/gonum/mat"

// view is a matrix whose entry (i, j) is data[i*rowStep+j*colStep]. One of the
// steps is 1.
type view struct {
	data             []float64
	rows, cols       int
	rowStep, colStep int
}

// viewOf shares the memory of a *mat.Dense or its transpose, and copies any
// other matrix.
func viewOf(m mat.Matrix) view {
	switch m := m.(type) {
	case *mat.Dense:
		raw := m.RawMatrix()
		return view{raw.Data, raw.Rows, raw.Cols, raw.Stride, 1}
	case mat.Transpose:
		return viewOf(m.Matrix).transposed()
	}
	return viewOf(mat.DenseCopyOf(m))
}

func newView(rows, cols int) view { return view{make([]float64, rows*cols), rows, cols, cols, 1} }

func squareView(m *mat.Dense) view {
	v := viewOf(m)
	mustFit(v.rows == v.cols)
	return v
}

func mustFit(ok bool) {
	if !ok {
		panic(mat.ErrShape)
	}
}

func (v view) transposed() view { return view{v.data, v.cols, v.rows, v.colStep, v.rowStep} }

// from is the memory from entry (i, j) on. Like at and row it takes a pointer,
// since copying the view would cost more than the access.
func (v *view) from(i, j int) []float64 { return v.data[i*v.rowStep+j*v.colStep:] }

func (v *view) at(i, j int) *float64 { return &v.data[i*v.rowStep+j*v.colStep] }

// row needs a view whose colStep is 1.
func (v *view) row(i int) []float64 { return v.from(i, 0)[:v.cols] }

// block is the part with the given size from entry (i, j) on.
func (v view) block(i, j, rows, cols int) view {
	if rows == 0 || cols == 0 {
		return view{rows: rows, cols: cols}
	}
	return view{v.from(i, j), rows, cols, v.rowStep, v.colStep}
}

// copyFrom fills v, whose colStep is 1, from a view of the same size.
func (v view) copyFrom(src view) {
	if src.colStep == 1 {
		kernels.copyRows(v.rows, v.cols, v.data, v.rowStep, src.data, src.rowStep)
		return
	}
	j := 0
	for ; j+4 <= v.cols; j += 4 {
		kernels.transpose(v.rows, v.from(0, j), v.rowStep, src.from(0, j), src.colStep)
	}
	for ; j < v.cols; j++ {
		for i, x := range src.from(0, j)[:v.rows] {
			v.data[i*v.rowStep+j] = x
		}
	}
}

// mirror copies the lower triangle of the square v over its upper one, or the
// reverse.
func (v view) mirror(source triangle) {
	const side = 32
	forEach(ceilDiv(v.rows, side), 8*v.rows*v.rows, func(strip int) {
		i := strip * side
		rows := min(side, v.rows-i)
		first, end := 0, i
		if source == lower {
			first, end = i+rows, v.cols
		}
		for j := first; j < end; j += side {
			cols := min(side, end-j)
			v.block(i, j, rows, cols).copyFrom(v.transposed().block(i, j, rows, cols))
		}
		for r := i; r < i+rows; r++ {
			for c := i; c < r; c++ {
				if source == lower {
					*v.at(c, r) = *v.at(r, c)
				} else {
					*v.at(r, c) = *v.at(c, r)
				}
			}
		}
	})
}

func (v view) clearUpper() {
	for i := range v.rows {
		clear(v.row(i)[i+1:])
	}
}

// triangle names a part of a square matrix, diagonal included.
type triangle uint8

const (
	whole triangle = iota
	lower
	upper
)

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func roundUp(a, multiple int) int { return ceilDiv(a, multiple) * multiple }
