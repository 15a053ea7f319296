package piece

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// Basis is a family's functions made orthonormal in the mean over a region, in their order.
type Basis struct {
	// Change has a row of the family's coefficients for each function. It is nil for the identity.
	Change *mat.Dense
	// Degrees has the degree of each function.
	Degrees []int
}

// Plain returns the family's own functions as a basis.
func Plain(inputs, degree int) Basis {
	var b Basis
	for _, exponent := range Exponents(inputs, degree) {
		b.Degrees = append(b.Degrees, Order(exponent))
	}
	return b
}

// Orthonormal makes a basis from the functions' values at the points of a rule, by shifted
// Cholesky QR (Fukaya and others). It leaves out those that the earlier ones span but for rounding.
// It overwrites the values.
func Orthonormal(inputs, degree int, values *mat.Dense, weights []float64) Basis {
	const (
		shift = 1e-15
		// least is the smallest pivot of the second pass. With the shift it bounds the growth of
		// rounding errors by 1e9.
		least = 0.03
	)
	n, count := values.Dims()
	scaled, roots, total := values, make([]float64, count), floats.Sum(weights)
	for p, w := range weights {
		roots[p] = math.Sqrt(w / total)
	}
	change := mat.NewDense(n, n, nil)
	for i := range n {
		multiply(scaled.RawRowView(i), scaled.RawRowView(i), roots)
		change.Set(i, i, 1)
	}
	gram := gramOf(scaled)
	trace := gram.Trace()
	for i := 1; i < n; i++ {
		gram.Set(i, i, gram.At(i, i)+shift*trace)
	}
	first, kept := choleskyInOrder(gram, 0)
	scaled, change = solveRows(first, kept, scaled), solveRows(first, kept, change)
	second, again := choleskyInOrder(gramOf(scaled), least)
	b, degrees := Basis{Change: solveRows(second, again, change)}, Plain(inputs, degree).Degrees
	for _, i := range again {
		b.Degrees = append(b.Degrees, degrees[kept[i]])
	}
	return b
}

// gramOf fills the lower triangle.
func gramOf(rows *mat.Dense) *mat.Dense {
	n, _ := rows.Dims()
	gram := mat.NewDense(n, n, nil)
	dense.AddMulLower(gram, rows, rows)
	return gram
}

// choleskyInOrder factors without the rows whose pivot is not above least.
func choleskyInOrder(gram *mat.Dense, least float64) (factor *mat.Dense, kept []int) {
	n, _ := gram.Dims()
	factor = mat.NewDense(n, n, nil)
	for i := range n {
		row := factor.RawRowView(len(kept))
		for k, j := range kept {
			earlier := factor.RawRowView(k)
			row[k] = (gram.At(i, j) - floats.Dot(row[:k], earlier[:k])) / earlier[k]
		}
		if square := gram.At(i, i) - floats.Dot(row[:len(kept)], row[:len(kept)]); square > least*least {
			row[len(kept)], kept = math.Sqrt(square), append(kept, i)
		}
	}
	return factor.Slice(0, len(kept), 0, len(kept)).(*mat.Dense), kept
}

// solveRows works in place.
func solveRows(factor *mat.Dense, kept []int, all *mat.Dense) *mat.Dense {
	for k, i := range kept {
		if k < i {
			all.SetRow(k, all.RawRowView(i))
		}
	}
	_, cols := all.Dims()
	rows := all.Slice(0, len(kept), 0, cols).(*mat.Dense)
	dense.SolveLowerMatrix(factor, rows)
	return rows
}

// Size returns the number of functions up to a degree.
func (b Basis) Size(degree int) int {
	n := len(b.Degrees)
	for n > 0 && b.Degrees[n-1] > degree {
		n--
	}
	return n
}

// Apply turns a table of the family's functions into one of the basis.
func (b Basis) Apply(table *mat.Dense) *mat.Dense {
	if b.Change == nil {
		return table
	}
	_, cols := table.Dims()
	changed := mat.NewDense(len(b.Degrees), cols, nil)
	b.AddApplied(changed, table)
	return changed
}

// AddApplied adds what Apply gives to dst. The basis must have a Change.
func (b Basis) AddApplied(dst, table *mat.Dense) {
	if b.Complete() {
		dense.AddLowerMul(dst, b.Change, table)
	} else {
		dense.AddMul(dst, 1, b.Change, table)
	}
}

// Complete reports whether none of the family's functions was left out.
func (b Basis) Complete() bool {
	return b.Change == nil || b.Change.RawMatrix().Cols == len(b.Degrees)
}

// AddPlain adds the family's coefficients for some leading functions of the basis to dst.
func (b Basis) AddPlain(dst, coefficients []float64) {
	if b.Change == nil {
		floats.Add(dst[:len(coefficients)], coefficients)
		return
	}
	if len(coefficients) > 0 {
		dense.AddMulVecT(dst, 1, b.Change.Slice(0, len(coefficients), 0, len(dst)).(*mat.Dense), coefficients)
	}
}
