package hybrid

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// table holds functions and their derivatives at the points of a patch, derivative by derivative.
type table struct {
	// Only one of these two is set.
	*mat.Dense
	factored *piece.Factored
	// scales still multiply each derivative.
	scales []float64
	// basis still turns the functions into the cell's. For one vector that is far cheaper to do to the coefficients.
	basis piece.Basis
}

// tabulate makes the tables of the present element.
func (w *worker) tabulate() {
	f, e := w.mesh.Form, w.element
	w.tables = make([]table, len(e.patches))
	for kind, p := range e.patches {
		derivatives, points := sitesOf(f.Broken)[kind].Derivatives, p.rows[:f.Inputs()*p.count]
		if len(w.factored) == kind {
			w.factored = append(w.factored, new(piece.Factored))
		}
		switch t, ones := &w.tables[kind], slices.Repeat([]float64{1}, len(derivatives)); {
		case kind == inside && e.whole:
			*t = table{Dense: f.reference(e.degree).table, scales: e.frame.Scales(derivatives)}
		case p.count == 0:
		case e.factored:
			xi := e.frame.Reference(points)
			if e.whole {
				snapped(xi)
			}
			w.factored[kind].Set(e.frame, e.degree, derivatives, xi)
			*t = table{factored: w.factored[kind], scales: ones, basis: e.basis}
		case e.whole:
			*t = f.boxTable(e, derivatives, points)
		default:
			*t = table{Dense: e.frame.Tabulate(f.Family, e.degree, derivatives, points), scales: ones, basis: e.basis}
		}
	}
}

// evaluate adds a sum of the first functions of the basis to dst, which holds the first columns.
func (t table) evaluate(dst, coefficients []float64) {
	if t.basis.Change != nil {
		plain := make([]float64, t.basis.Change.RawMatrix().Cols)
		t.basis.AddPlain(plain, coefficients)
		coefficients = plain
	}
	if t.factored != nil {
		t.factored.Evaluate(dst, coefficients)
	} else {
		dense.AddMulVecT(dst, 1, block(t.Dense, 0, len(coefficients), 0, len(dst)), coefficients)
	}
}

// test is the transpose of evaluate, times a factor.
func (t table) test(dst []float64, factor float64, weighted []float64) {
	if t.basis.Change == nil && t.factored == nil {
		dense.AddMulVec(dst, factor, block(t.Dense, 0, len(dst), 0, len(weighted)), weighted)
		return
	}
	plain := make([]float64, t.plainRows(len(dst)))
	if t.factored != nil {
		t.factored.Test(plain, weighted)
	} else {
		dense.AddMulVec(plain, 1, columns(t.Dense, 0, len(weighted)), weighted)
	}
	if t.basis.Change == nil {
		floats.AddScaled(dst, factor, plain)
	} else {
		dense.AddMulVec(dst, factor, block(t.basis.Change, 0, len(dst), 0, len(plain)), plain)
	}
}

// plainRows returns how many of the table's functions make up the first n of the basis.
func (t table) plainRows(n int) int {
	if t.basis.Change == nil {
		return n
	}
	return t.basis.Change.RawMatrix().Cols
}

// combine sets each row of dst to the sum of a function's derivatives, each times its factors, before
// any change of basis. It reports false, and does nothing, if all factors are nil.
func (t table) combine(dst *mat.Dense, factors [][]float64) bool {
	if !slices.ContainsFunc(factors, func(factor []float64) bool { return factor != nil }) {
		return false
	}
	if t.factored != nil {
		t.factored.Combine(dst, factors)
		return true
	}
	rows, count := dst.Dims()
	scaled, used := make([]float64, count), false
	for j, factor := range factors {
		if factor == nil {
			continue
		}
		floats.ScaleTo(scaled, t.scales[j], factor)
		for i := range rows {
			out, in := dst.RawRowView(i)[:len(scaled)], t.RawRowView(i)[j*count:][:len(scaled)]
			if !used {
				floats.MulTo(out, in, scaled)
				continue
			}
			for q, v := range scaled {
				out[q] += v * in[q]
			}
		}
		used = true
	}
	return true
}

func matrixIn(buffer *[]float64, rows, cols int) *mat.Dense {
	*buffer = slices.Grow((*buffer)[:0], rows*cols)[:rows*cols]
	return mat.NewDense(rows, cols, *buffer)
}

// plain returns derivative j of all the family's functions, in scratch space.
func (w *worker) plain(t table, j, count int) *mat.Dense {
	values, factors := matrixIn(&w.left, piece.Count(w.mesh.Inputs(), w.element.degree), count), make([][]float64, len(t.scales))
	factors[j] = slices.Repeat([]float64{1}, count)
	t.combine(values, factors)
	return values
}

// expansion is a site's table, with what assembling needs of the basis itself. It lives in the
// worker's scratch space, until the next one is made.
type expansion struct {
	table
	w           *worker
	kind, count int
	// rows and slopes hold what derivative and slope have made.
	rows, slopes []*mat.Dense
}

func (w *worker) expansion(kind int) *expansion {
	t := w.tables[kind]
	for len(w.expanded) < len(t.scales) {
		w.expanded = append(w.expanded, nil)
	}
	return &expansion{t, w, kind, w.element.patches[kind].count, make([]*mat.Dense, len(t.scales)), make([]*mat.Dense, len(t.scales))}
}

// derivative returns derivative j of the basis at the points, without its scale.
func (x *expansion) derivative(j int) *mat.Dense {
	switch {
	case x.rows[j] != nil:
	case x.basis.Change != nil:
		x.rows[j] = matrixIn(&x.w.expanded[j], len(x.basis.Degrees), x.count)
		x.rows[j].Zero()
		x.basis.AddApplied(x.rows[j], x.w.plain(x.table, j, x.count))
	case x.factored != nil:
		x.rows[j] = x.w.plain(x.table, j, x.count)
		x.w.left, x.w.expanded[j] = x.w.expanded[j], x.w.left
	default:
		x.rows[j] = columns(x.Dense, j*x.count, x.count)
	}
	return x.rows[j]
}

// hasProducts reports whether product needs no sum over the points.
func (x *expansion) hasProducts() bool {
	return x.kind == inside && (x.w.element.whole || x.factored != nil && x.basis.Complete())
}

// product returns the means of derivative j of one function times derivative k of another, without their scales.
func (x *expansion) product(j, k int) *mat.Dense {
	if e := x.w.element; e.whole {
		return x.w.mesh.reference(e.degree).product(j, k)
	}
	n := len(x.basis.Degrees)
	product := matrixIn(&x.w.left, n, n)
	product.Zero()
	dense.AddMul(product, 1, x.slope(j).T(), x.slope(k))
	return product
}

// slope has a column for derivative j of each polynomial of the basis, which it writes in that same basis.
func (x *expansion) slope(j int) *mat.Dense {
	if n := len(x.basis.Degrees); x.slopes[j] == nil {
		x.slopes[j] = mat.NewDense(n, n, nil)
		for i := range n {
			x.slopes[j].SetCol(i, x.factored.Derivative(j, x.basis.Change.RawRowView(i)))
		}
		dense.SolveLowerTMatrix(x.basis.Change, x.slopes[j])
	}
	return x.slopes[j]
}
