package dense

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// smallSide is the size at which the recursive methods turn to plain loops.
const smallSide = 16

// half splits n so that the first part is made of whole tiles.
func half(n int) int { return roundUp(n/2, 8) }

// SolveLower sets x = l⁻¹ x for lower-triangular l.
func SolveLower(l *mat.Dense, x []float64) {
	t := squareView(l)
	mustFit(t.rows == len(x))
	for first := 0; first < len(x); first += streams {
		end := min(first+streams, len(x))
		addMulVec(x[first:end], -1, t.block(first, 0, end-first, first), x[:first])
		for i := first; i < end; i++ {
			row := t.row(i)
			x[i] = (x[i] - floats.Dot(row[first:i], x[first:i])) / row[i]
		}
	}
}

// SolveLowerT sets x = l⁻ᵀ x for lower-triangular l.
func SolveLowerT(l *mat.Dense, x []float64) {
	t := squareView(l)
	mustFit(t.rows == len(x))
	for end := len(x); end > 0; end -= streams {
		first := max(0, end-streams)
		for i := end - 1; i >= first; i-- {
			row := t.row(i)
			x[i] /= row[i]
			floats.AddScaled(x[first:i], -x[i], row[first:i])
		}
		addMulVec(x[:first], -1, t.block(first, 0, end-first, first).transposed(), x[first:end])
	}
}

// InvertLower replaces the lower-triangular l by its inverse x, with zeros above
// the diagonal. It keeps x l - I small, which is the error that counts when x
// turns a basis into an orthonormal one.
func InvertLower(l *mat.Dense) {
	t := squareView(l)
	n := t.rows
	// Strips of xᵀ solve lᵀ xᵀ = I and wait in the free upper triangle.
	const width = 96
	strips := ceilDiv(n, width)
	forEach(strips, n*n*n/2, func(task int) {
		cols := span{0, n}.piece((strips-1-task)*width, width)
		x := view{make([]float64, cols.end*cols.len()), cols.end, cols.len(), cols.len(), 1}
		for j := range x.cols {
			*x.at(cols.first+j, j) = 1
		}
		substitute(t.transposed().block(0, 0, x.rows, x.rows), upper, x)
		for i := range x.rows {
			above := max(cols.first, i+1)
			copy(t.row(i)[above:cols.end], x.row(i)[above-cols.first:])
		}
	})
	for i := range n {
		*t.at(i, i) = 1 / *t.at(i, i)
	}
	t.mirror(upper)
	t.clearUpper()
}

// substitute sets x = t⁻¹ x, where only the given part of t is read.
func substitute(t view, part triangle, x view) {
	n := t.rows
	if n <= smallSide {
		substituteSmall(t, part, x)
		return
	}
	early, late := span{0, half(n)}, span{half(n), n}
	if part == upper {
		early, late = late, early
	}
	known, rest := x.block(early.first, 0, early.len(), x.cols), x.block(late.first, 0, late.len(), x.cols)
	substitute(t.block(early.first, early.first, early.len(), early.len()), part, known)
	product{c: rest, a: t.block(late.first, early.first, late.len(), early.len()), b: known, alpha: -1}.runSerial()
	substitute(t.block(late.first, late.first, late.len(), late.len()), part, rest)
}

func substituteSmall(t view, part triangle, x view) {
	var weights [smallSide]float64
	for step := range t.rows {
		i, known := step, 0
		if part == upper {
			i, known = t.rows-1-step, t.rows-step
		}
		for k := range step {
			weights[k] = *t.at(i, known+k)
		}
		addColumns(x.row(i), -1, x.block(known, 0, step, x.cols).transposed(), weights[:step])
		floats.Scale(1 / *t.at(i, i), x.row(i))
	}
}
