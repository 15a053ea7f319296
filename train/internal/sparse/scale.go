package sparse

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"
)

// ruizPasses bounds the passes that equilibrate. Each halves the exponent of what is amiss.
const ruizPasses = 8

// collect asks for all the elements that have unknowns.
func (a *Analysis) collect(ctx context.Context, element func(int) *mat.Dense) ([]*mat.Dense, error) {
	matrices := make([]*mat.Dense, len(a.pattern.Elements))
	var next atomic.Int64
	var threads sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		threads.Go(func() {
			for e := int(next.Add(1)) - 1; e < len(matrices) && ctx.Err() == nil; e = int(next.Add(1)) - 1 {
				if slices.ContainsFunc(a.pattern.Elements[e], func(b int) bool { return a.pattern.Sizes[b] > 0 }) {
					matrices[e] = element(e)
				}
			}
		})
	}
	threads.Wait()
	return matrices, ctx.Err()
}

// eachRow visits each row of each element, with the unknowns of its columns.
// The row is number k of its element.
func (a *Analysis) eachRow(matrices []*mat.Dense, visit func(k int, row []float64, unknowns []int)) {
	var unknowns []int
	for e, m := range matrices {
		unknowns = unknowns[:0]
		for _, b := range a.pattern.Elements[e] {
			for i := a.starts[b]; i < a.starts[b+1]; i++ {
				unknowns = append(unknowns, i)
			}
		}
		for k := range unknowns {
			visit(k, m.RawRowView(k), unknowns)
		}
	}
}

// equilibrate finds powers of two that bring the largest entry of each row and
// column near one, by Ruiz's iteration.
func (a *Analysis) equilibrate(k Kind, matrices []*mat.Dense) (rows, cols []float64) {
	rows = a.diagonalScales(matrices)
	cols = slices.Clone(rows)
	inRow, inCol := make([]float64, len(rows)), make([]float64, len(rows))
	for range ruizPasses {
		clear(inRow)
		clear(inCol)
		a.eachRow(matrices, func(k int, row []float64, unknowns []int) {
			i := unknowns[k]
			scale, largest := rows[i], inRow[i]
			for c, j := range unknowns {
				v := math.Abs(row[c]) * scale * cols[j]
				if v > largest {
					largest = v
				}
				if v > inCol[j] {
					inCol[j] = v
				}
			}
			inRow[i] = largest
		})
		if k == Symmetric {
			copy(inCol, inRow)
		}
		if rowsFit, colsFit := rescale(rows, inRow), rescale(cols, inCol); rowsFit && colsFit {
			break
		}
	}
	return rows, cols
}

// rescale divides the scales by the roots of the sizes, and reports whether all were near one.
func rescale(scales, sizes []float64) (fit bool) {
	fit = true
	for i, size := range sizes {
		if size > 8 || size > 0 && size < 1.0/8 {
			scales[i] *= powerOfTwo(1 / math.Sqrt(size))
			fit = false
		}
	}
	return fit
}

// diagonalScales makes the diagonal one, which undoes any scaling of a
// Galerkin basis. A constraint has next to nothing there, and takes its scale
// from the unknowns that it binds.
func (a *Analysis) diagonalScales(matrices []*mat.Dense) []float64 {
	roots := make([]float64, a.Unknowns())
	a.eachRow(matrices, func(k int, row []float64, unknowns []int) { roots[unknowns[k]] += math.Abs(row[k]) })
	for i, v := range roots {
		roots[i] = math.Sqrt(v)
	}
	sizes := slices.Clone(roots)
	a.eachRow(matrices, func(k int, row []float64, unknowns []int) {
		i := unknowns[k]
		for c, j := range unknowns {
			if v := math.Abs(row[c]); v > sizes[i]*roots[j] && roots[j] > roots[i] {
				sizes[i] = v / roots[j]
			}
		}
	})
	for i, size := range sizes {
		sizes[i] = powerOfTwo(1 / size)
	}
	return sizes
}

// powerOfTwo rounds x down to one, so that scaling adds no rounding error. It
// gives 1 for what is no scale.
func powerOfTwo(x float64) float64 {
	if !(x > 0 && x <= math.MaxFloat64) {
		return 1
	}
	_, exponent := math.Frexp(x)
	return math.Ldexp(0.5, exponent)
}
