package dense

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Both factorisations work on u = lᵀ in the upper triangle, where every step
// runs along rows.

// Cholesky replaces the symmetric a by the lower-triangular l with l lᵀ = a,
// with zeros above the diagonal. If a is not positive definite to rounding, or
// not finite, it returns an error and leaves a overwritten.
func Cholesky(a *mat.Dense) error {
	u := squareView(a)
	u.mirror(lower)
	if done := factor(u); done < u.rows {
		return fmt.Errorf("the matrix is not positive definite: pivot %d of %d is %.3g", done+1, u.rows, *u.at(done, done))
	}
	u.mirror(upper)
	u.clearUpper()
	return nil
}

// factor returns the number of rows that it finished before a bad pivot.
func factor(u view) int {
	n := u.rows
	if n <= 2*smallSide {
		var column [2 * smallSide]float64
		for j := range n {
			if pivot := eliminate(u, 0, j, column[:]); !usable(pivot, 0) {
				return j
			}
			scaleRow(u.row(j)[j:])
		}
		return n
	}
	h := half(n)
	corner, side, rest := u.block(0, 0, h, h), u.block(0, h, h, n-h), u.block(h, h, n-h, n-h)
	if done := factor(corner); done < h {
		return done
	}
	work := h * h * side.cols
	width := shareOf(side.cols, blockCols, kernels.tileCols(), threadsFor(work))
	forEach(ceilDiv(side.cols, width), work, func(task int) {
		j := task * width
		substitute(corner.transposed(), lower, side.block(0, j, h, min(width, side.cols-j)))
	})
	subtractSquare(rest, side)
	return h + factor(rest)
}

// usable is false for a NaN too.
func usable(pivot, tolerance float64) bool { return pivot > tolerance && pivot <= math.MaxFloat64 }

// eliminate takes the finished rows from first up to j out of row j, and
// returns its pivot. The column is scratch space.
func eliminate(u view, first, j int, column []float64) float64 {
	column = column[:j-first]
	for k := range column {
		column[k] = *u.at(first+k, j)
	}
	addColumns(u.row(j)[j:], -1, u.block(first, j, len(column), u.cols-j).transposed(), column)
	return *u.at(j, j)
}

// scaleRow divides a row by the root of its first entry.
func scaleRow(row []float64) {
	row[0] = math.Sqrt(row[0])
	floats.Scale(1/row[0], row[1:])
}

// subtractSquare takes sideᵀ side from the upper triangle of rest.
func subtractSquare(rest, side view) {
	product{c: rest, a: side.transposed(), b: side, alpha: -1, wanted: upper}.run()
}
