package dense

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Kind is what is known of a matrix, and so how it is factored.
type Kind uint8

// The kinds of matrix.
const (
	// Definite is symmetric and positive definite: uᵀ u.
	Definite Kind = iota
	// Symmetric may be indefinite: uᵀ d u, with pivots of one or two rows.
	Symmetric
	// General is any matrix: l u.
	General
)

// The ways in which an elimination fails.
var (
	ErrIndefinite = errors.New("the matrix is not positive definite")
	ErrSingular   = errors.New("the matrix is singular or not finite")
)

// Elimination is the factor of a matrix's leading unknowns. To solve with the
// whole matrix, call Forward, solve with the Schur complement in x[Pivots():],
// and call Backward. Its methods are safe for concurrent use.
type Elimination struct {
	kind Kind
	// u and lT have a row for each pivot, of which the part left of the diagonal
	// is not used. They are the same unless the kind is General.
	u, lT view
	// diagonal and beside hold the inverse of d.
	diagonal, beside []float64
	// Step j swapped row j with rowSwaps[j], and column j with colSwaps[j].
	rowSwaps, colSwaps []int
	negative           int
	smallest           float64
}

// Condense eliminates the first n unknowns of a on the calling thread, with
// pivoting among them. It leaves their Schur complement in a[n:, n:] and
// overwrites the rest. Both triangles of a must be filled.
func Condense(k Kind, a *mat.Dense, n int) (*Elimination, error) {
	v := squareView(a)
	e, err := front{a: v, candidates: n, tested: n, serial: true}.eliminate(k)
	if err != nil {
		return nil, err
	}
	if k != General {
		v.block(n, n, v.rows-n, v.rows-n).mirror(upper)
	}
	return e, nil
}

// EliminateFront is Condense for a front of a sparse factor. It delays those of
// the n unknowns that have no stable pivot: they lead the Schur complement,
// which starts at Pivots. Unless k is General, only the upper triangles of a and
// of the complement count.
func EliminateFront(k Kind, a *mat.Dense, n int) (*Elimination, error) {
	v := squareView(a)
	return front{a: v, candidates: n, tested: v.rows}.eliminate(k)
}

// front is a matrix whose leading unknowns are to be eliminated.
type front struct {
	a view
	// Pivots come from the first candidates columns, and must be large among the first tested.
	candidates, tested int
	serial             bool
}

func (f front) eliminate(k Kind) (*Elimination, error) {
	mustFit(0 <= f.candidates && f.candidates <= f.a.rows)
	e := &Elimination{kind: k, u: newView(f.candidates, f.a.cols), smallest: math.Inf(1)}
	e.lT = e.u
	if k == Definite {
		return e, f.cholesky(e)
	}
	f.pivoted(e)
	if e.Pivots() < f.candidates && f.tested == f.candidates {
		return nil, ErrSingular
	}
	return e, nil
}

func (f front) cholesky(e *Elimination) error {
	p, b := f.candidates, f.a.rows-f.candidates
	if p == 0 {
		return nil
	}
	e.u.copyFrom(f.a.block(0, 0, p, p+b))
	if !f.factorRows(e.u) {
		return ErrIndefinite
	}
	for j := range p {
		root := *e.u.at(j, j)
		e.smallest = min(e.smallest, root*root / *f.a.at(j, j))
	}
	side := e.u.block(0, p, p, b)
	f.subtract(f.a.block(p, p, b, b), side, side, upper)
	return nil
}

// factorRows is Cholesky's method on the leading rows of a matrix.
func (f front) factorRows(u view) bool {
	if u.rows <= smallSide {
		var column [smallSide]float64
		for j := range u.rows {
			if !usable(eliminate(u, 0, j, column[:]), 0) {
				return false
			}
			scaleRow(u.row(j)[j:])
		}
		return true
	}
	h := half(u.rows)
	if !f.factorRows(u.block(0, 0, h, u.cols)) {
		return false
	}
	rest := u.block(h, h, u.rows-h, u.cols-h)
	f.subtract(rest, u.block(0, h, h, rest.rows), u.block(0, h, h, rest.cols), upper)
	return f.factorRows(rest)
}

// subtract takes aᵀ b from c.
func (f front) subtract(c, a, b view, wanted triangle) {
	if c.rows == 0 || a.rows == 0 {
		return
	}
	p := product{c: c, a: a.transposed(), b: b, alpha: -1, wanted: wanted}
	if f.serial || threadsFor(c.rows*c.cols*a.rows/4) == 1 {
		p.runSerial()
	} else {
		p.run()
	}
}

// Pivots is the number of unknowns that were eliminated.
func (e *Elimination) Pivots() int { return e.u.rows }

// Negative is the number of negative eigenvalues of the eliminated block. It is
// zero for a General matrix.
func (e *Elimination) Negative() int { return e.negative }

// SmallestPivot is the least size of a pivot, for a Definite matrix relative to
// its entry on the diagonal.
func (e *Elimination) SmallestPivot() float64 { return e.smallest }

// Forward turns x[Pivots():] into the right-hand side of the Schur complement.
// The rest of x is for Backward.
func (e *Elimination) Forward(x []float64) {
	swapForward(x, e.rowSwaps)
	forward(&e.lT, x)
	e.divide(x)
}

// Backward completes the solution whose part x[Pivots():] is known.
func (e *Elimination) Backward(x []float64) {
	backward(&e.u, x)
	swapBack(x, e.colSwaps)
}

// ForwardTransposed is Forward for the transposed matrix.
func (e *Elimination) ForwardTransposed(x []float64) {
	swapForward(x, e.colSwaps)
	forward(&e.u, x)
	e.divide(x)
}

// BackwardTransposed is Backward for the transposed matrix.
func (e *Elimination) BackwardTransposed(x []float64) {
	backward(&e.lT, x)
	swapBack(x, e.rowSwaps)
}

// divide applies the inverse of d.
func (e *Elimination) divide(x []float64) {
	for j := 0; j < len(e.diagonal); j++ {
		if b := e.beside[j]; b != 0 {
			x[j], x[j+1] = e.diagonal[j]*x[j]+b*x[j+1], b*x[j]+e.diagonal[j+1]*x[j+1]
			j++
		} else {
			x[j] *= e.diagonal[j]
		}
	}
}

// forward substitutes with the transpose of the trapezoid u.
func forward(u *view, x []float64) {
	mustFit(len(x) == u.cols)
	for first := 0; first < u.rows; first += streams {
		end := min(first+streams, u.rows)
		var weights [streams]float64
		for i := first; i < end; i++ {
			row, y := u.data[i*u.rowStep:][i:end], x[i:end]
			v := y[0] / row[0]
			y[0], weights[i-first] = v, -v
			for j := 1; j < len(row); j++ {
				y[j] -= v * row[j]
			}
		}
		if end < len(x) {
			kernels.addRows(x[end:], weights, end-first, u.from(first, end), u.rowStep)
		}
	}
}

// backward substitutes with the trapezoid u.
func backward(u *view, x []float64) {
	mustFit(len(x) == u.cols)
	for end := u.rows; end > 0; end -= 4 {
		first := max(0, end-4)
		var known [4]float64
		switch {
		case end == len(x):
		case end-first == 4:
			known = kernels.dotRows(x[end:], u.from(first, end), u.rowStep)
		default:
			for i := range end {
				known[i] = kernels.dotRows(x[end:], u.from(i, end), 0)[0]
			}
		}
		for i := end - 1; i >= first; i-- {
			row, y := u.data[i*u.rowStep:][i:end], x[i:end]
			v := y[0] - known[i-first]
			for j := 1; j < len(row); j++ {
				v -= y[j] * row[j]
			}
			y[0] = v / row[0]
		}
	}
}

func swapForward(x []float64, swaps []int) {
	for j, k := range swaps {
		x[j], x[k] = x[k], x[j]
	}
}

func swapBack(x []float64, swaps []int) {
	for j := len(swaps) - 1; j >= 0; j-- {
		x[j], x[swaps[j]] = x[swaps[j]], x[j]
	}
}
