package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// assemble returns the element's matrix, which is valid until the next call.
func (w *worker) assemble(all []coupling) *mat.Dense {
	e := w.element
	a := mat.NewDense(e.total, e.total, zeroed(&w.matrix, e.total*e.total))
	for kind, c := range all {
		if c.rows == nil {
			continue
		}
		x := w.expansion(kind)
		for test := range w.mesh.Components {
			for trial := range w.mesh.Components {
				if trial <= test || !w.mesh.Symmetric {
					w.addCellBlock(a, c, x, test, trial)
				}
			}
		}
		if kind == between {
			w.addFaceBlocks(a, c, x.table)
		}
	}
	if w.mesh.Symmetric {
		mirror(w.matrix, e.total)
	}
	return a
}

// mirror copies the lower triangle of a square matrix to the upper, in strips that stay in the cache.
func mirror(a []float64, n int) {
	const strip = 16
	for first := 0; first < n; first += strip {
		for j := range min(first+strip, n) {
			for i := max(first, j+1); i < min(first+strip, n); i++ {
				a[j*n+i] = a[i*n+j]
			}
		}
	}
}

// addCellBlock couples two components of the cell.
func (w *worker) addCellBlock(a *mat.Dense, c coupling, x *expansion, test, trial int) {
	e, jet := w.element, len(x.scales)
	rows, cols := e.starts[test+1]-e.starts[test], e.starts[trial+1]-e.starts[trial]
	target := block(a, e.starts[test], rows, e.starts[trial], cols)
	symmetric := test == trial && w.mesh.Symmetric
	// A symmetric block is a matrix plus its transpose. On a face, that one needs only the test functions' values.
	halved := symmetric && (x.kind != inside || x.basis.Change != nil)
	var sum *mat.Dense
	for j, scale := range x.scales {
		factors := make([][]float64, jet)
		for k := range factors {
			switch row := c.at(test*jet+j, trial*jet+k); {
			case row == nil:
			case x.hasProducts() && proportional(row, e.patches[inside].weights):
				product, factor := x.product(j, k), floats.Sum(row)*scale*x.scales[k]
				for i := range rows {
					floats.AddScaled(target.RawRowView(i), factor, product.RawRowView(i)[:cols])
				}
			case halved && k == j:
				factors[k] = floats.ScaleTo(make([]float64, x.count), scale/2, row)
			case !halved || k > j:
				factors[k] = floats.ScaleTo(make([]float64, x.count), scale, row)
			}
		}
		if !slices.ContainsFunc(factors, func(factor []float64) bool { return factor != nil }) {
			continue
		}
		tests := block(x.derivative(j), 0, rows, 0, x.count)
		trials := matrixIn(&w.left, x.plainRows(cols), x.count)
		if x.combine(trials, factors); symmetric && !halved {
			dense.AddMulLower(target, tests, trials)
			continue
		}
		if sum == nil {
			sum = mat.NewDense(rows, x.plainRows(cols), zeroed(&w.right, rows*x.plainRows(cols)))
		}
		dense.AddMul(sum, 1, tests, trials.T())
	}
	if sum == nil {
		return
	}
	changed := mat.NewDense(rows, cols, zeroed(&w.left, rows*cols))
	if x.addChanged(changed, sum); halved {
		for i := range rows {
			for j := range i + 1 {
				w.left[i*cols+j] += w.left[j*cols+i]
			}
		}
	}
	for i := range rows {
		floats.Add(target.RawRowView(i), changed.RawRowView(i))
	}
}

// addChanged adds a matrix with a column for each of the table's functions to one with a column for each of the basis.
func (t table) addChanged(dst, plain *mat.Dense) {
	rows, cols := dst.Dims()
	if t.basis.Change != nil {
		dense.AddMul(dst, 1, plain, block(t.basis.Change, 0, cols, 0, t.plainRows(cols)).T())
		return
	}
	for i := range rows {
		floats.Add(dst.RawRowView(i), plain.RawRowView(i))
	}
}

// proportional reports whether a is a multiple of b, but for the rounding of that product.
func proportional(a, b []float64) bool {
	ratio := a[0] / b[0]
	for q, v := range a {
		if !(math.Abs(v-ratio*b[q]) <= 0x1p-50*math.Abs(v)) {
			return false
		}
	}
	return true
}

// addFaceBlocks couples the held values with the cell and with each other.
func (w *worker) addFaceBlocks(a *mat.Dense, c coupling, t table) {
	e, held, jet := w.element, len(w.mesh.Held), len(t.scales)
	first, factors := w.mesh.Components*jet, make([][]float64, jet)
	for h := range held {
		for component := range w.mesh.Components {
			start, n := e.starts[component], e.starts[component+1]-e.starts[component]
			for k := range factors {
				factors[k] = c.at(first+h, component*jet+k)
			}
			w.eachFaceBlock(t, h, n, factors, func(unknown int, b *mat.Dense) {
				t.addChanged(block(a, unknown, b.RawMatrix().Rows, start, n), b)
			})
			if w.mesh.Symmetric {
				continue
			}
			for k := range factors {
				factors[k] = c.at(component*jet+k, first+h)
			}
			w.eachFaceBlock(t, h, n, factors, func(unknown int, b *mat.Dense) {
				changed := mat.NewDense(b.RawMatrix().Rows, n, nil)
				t.addChanged(changed, b)
				block(a, start, n, unknown, b.RawMatrix().Rows).Copy(changed.T())
			})
		}
		for other := range held {
			factors := c.at(first+h, first+other)
			e.eachSide(held, func(s side, point, own, unknown int) {
				if n := len(s.degrees); own == h && factors != nil {
					sum := matrixIn(&w.left, n, s.count)
					table{Dense: s.values, scales: []float64{1}}.combine(sum, [][]float64{factors[point:][:s.count]})
					dense.AddMul(block(a, unknown, n, unknown+(other-h)*n, n), 1, s.values, sum.T())
				}
			})
		}
	}
}

// eachFaceBlock integrates the polynomials of held value h on each face against a combination of the
// derivatives of those functions that make up the first n of the basis.
func (w *worker) eachFaceBlock(t table, h, n int, factors [][]float64, visit func(unknown int, b *mat.Dense)) {
	e, rows := w.element, t.plainRows(n)
	sum := matrixIn(&w.left, rows, e.patches[between].count)
	if !t.combine(sum, factors) {
		return
	}
	e.eachSide(len(w.mesh.Held), func(s side, point, own, unknown int) {
		if own == h {
			b := mat.NewDense(len(s.degrees), rows, zeroed(&w.right, len(s.degrees)*rows))
			dense.AddMul(b, 1, s.values, columns(sum, point, s.count).T())
			visit(unknown, b)
		}
	})
}
