package hybrid

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Term is an operator with a factor.
type Term struct {
	*Operator
	Factor float64
}

// coupling holds, for each pair of a site's unknowns, the tangent times the weight at each point, or nil.
type coupling struct {
	rows     [][]float64
	unknowns int
}

func (c coupling) at(row, unknown int) []float64 { return c.rows[row*c.unknowns+unknown] }

func (w *worker) coupling(terms []Term, kind int, local []float64) (coupling, error) {
	p := w.element.patches[kind]
	c := coupling{unknowns: len(sitesOf(w.mesh.Broken)[kind].Unknowns)}
	c.rows = make([][]float64, c.unknowns*c.unknowns)
	for len(w.couplings) <= kind {
		w.couplings = append(w.couplings, nil)
	}
	room := w.couplings[kind][:0]
	for _, term := range terms {
		list, err := w.compute(term.Operator, kind, tangentJob, local)
		if err != nil {
			return c, err
		}
		for k, row := range list {
			if slices.ContainsFunc(row, func(v float64) bool { return v != 0 }) {
				if c.rows[k] == nil {
					room = append(room, make([]float64, p.count)...)
					c.rows[k] = room[len(room)-p.count:]
				}
				floats.AddScaled(c.rows[k], term.Factor, row)
			}
		}
	}
	w.couplings[kind] = room
	for k, row := range c.rows {
		if a, b := k/c.unknowns, k%c.unknowns; w.mesh.Symmetric && b < a {
			c.rows[k] = c.rows[b*c.unknowns+a]
		} else if row != nil {
			floats.Mul(row, p.weights)
		}
	}
	return c, nil
}

// tangent returns the element's matrix, which is valid until the next call.
func (w *worker) tangent(terms []Term, local []float64) (*mat.Dense, error) {
	all, err := w.allCouplings(terms, local)
	if err != nil {
		return nil, err
	}
	return w.assemble(all), nil
}

func (w *worker) allCouplings(terms []Term, local []float64) (all []coupling, err error) {
	all = make([]coupling, len(w.element.patches))
	for kind := 0; kind < len(all) && err == nil; kind++ {
		if w.element.patches[kind].count > 0 {
			all[kind], err = w.coupling(terms, kind, local)
		}
	}
	return all, err
}

func (w *worker) assemble(all []coupling) *mat.Dense {
	e := w.element
	a := mat.NewDense(e.total, e.total, zeroed(&w.matrix, e.total*e.total))
	for kind, c := range all {
		if c.rows == nil {
			continue
		}
		t := w.tables[kind].changed()
		for test := range w.mesh.Components {
			for trial := range w.mesh.Components {
				if trial <= test || !w.mesh.Symmetric {
					w.addCellBlock(a, c, t, kind, test, trial)
				}
			}
		}
		if kind == between {
			w.addFaceBlocks(a, c, t)
		}
	}
	if w.mesh.Symmetric {
		for i := range e.total {
			for j, v := range a.RawRowView(i)[:i] {
				w.matrix[j*e.total+i] = v
			}
		}
	}
	return a
}

// combine sets each row of dst to the sum of a function's derivatives, each times its factors. It
// reports false, and does nothing, if all factors are nil.
func combine(dst *mat.Dense, t table, scale float64, factors func(derivative int) []float64) (used bool) {
	rows, count := dst.Dims()
	for j, own := range t.scales {
		factor := factors(j)
		if factor == nil {
			continue
		}
		factor = floats.ScaleTo(make([]float64, count), scale*own, factor)
		for i := range rows {
			out, in := dst.RawRowView(i)[:len(factor)], t.RawRowView(i)[j*count:][:len(factor)]
			if !used {
				floats.MulTo(out, in, factor)
				continue
			}
			for q, v := range factor {
				out[q] += v * in[q]
			}
		}
		used = true
	}
	return used
}

func (w *worker) scratch(rows, cols int) *mat.Dense {
	w.left = slices.Grow(w.left[:0], rows*cols)[:rows*cols]
	return mat.NewDense(rows, cols, w.left)
}

// addCellBlock couples two components of the cell.
func (w *worker) addCellBlock(a *mat.Dense, c coupling, t table, kind, test, trial int) {
	e := w.element
	count, jet := e.patches[kind].count, len(t.scales)
	rows, cols := e.starts[test+1]-e.starts[test], e.starts[trial+1]-e.starts[trial]
	target, sum := block(a, e.starts[test], rows, e.starts[trial], cols), w.scratch(cols, count)
	for j, scale := range t.scales {
		if !combine(sum, t, scale, func(k int) []float64 {
			// A constant coefficient on a whole cell multiplies a matrix of the reference cell.
			if row := c.at(test*jet+j, trial*jet+k); row == nil || kind != inside || !e.whole || !proportional(row, e.patches[inside].weights) {
				return row
			}
			product, factor := w.mesh.reference(e.degree).product(j, k), floats.Sum(c.at(test*jet+j, trial*jet+k))*scale*t.scales[k]
			for i := range rows {
				floats.AddScaled(target.RawRowView(i), factor, product.RawRowView(i)[:cols])
			}
			return nil
		}) {
			continue
		}
		if tests := block(t.Dense, 0, rows, j*count, count); test == trial && w.mesh.Symmetric {
			dense.AddMulLower(target, tests, sum)
		} else {
			dense.AddMul(target, 1, tests, sum.T())
		}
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
	e, held := w.element, len(w.mesh.Held)
	count, jet := e.patches[between].count, len(t.scales)
	first := w.mesh.Components * jet
	for h := range held {
		own := func(visit func(s side, point, unknown int)) {
			e.eachSide(held, func(s side, point, other, unknown int) {
				if other == h {
					visit(s, point, unknown)
				}
			})
		}
		for component := range w.mesh.Components {
			start, n := e.starts[component], e.starts[component+1]-e.starts[component]
			sum := w.scratch(n, count)
			if combine(sum, t, 1, func(k int) []float64 { return c.at(first+h, component*jet+k) }) {
				own(func(s side, point, unknown int) {
					dense.AddMul(block(a, unknown, len(s.degrees), start, n), 1, s.values, columns(sum, point, s.count).T())
				})
			}
			if !w.mesh.Symmetric && combine(sum, t, 1, func(k int) []float64 { return c.at(component*jet+k, first+h) }) {
				own(func(s side, point, unknown int) {
					dense.AddMul(block(a, start, n, unknown, len(s.degrees)), 1, columns(sum, point, s.count), s.values.T())
				})
			}
		}
		for other := range held {
			factors := c.at(first+h, first+other)
			if factors == nil {
				continue
			}
			own(func(s side, point, unknown int) {
				n := len(s.degrees)
				sum := w.scratch(n, s.count)
				combine(sum, table{Dense: s.values, scales: []float64{1}}, 1, func(int) []float64 { return factors[point:][:s.count] })
				dense.AddMul(block(a, unknown, n, unknown+(other-h)*n, n), 1, s.values, sum.T())
			})
		}
	}
}

// Gram returns for each cell the tangent at x between any two of some functions that have no jumps,
// and the sum of the sizes of its terms, against which a diagonal entry can be judged.
func (m *Mesh) Gram(ctx context.Context, o *Operator, x []float64, functions []Function) (grams []*mat.Dense, sizes [][]float64, err error) {
	grams, sizes = make([]*mat.Dense, len(m.elements)), make([][]float64, len(m.elements))
	return grams, sizes, m.each(ctx, func(w *worker, i int) error {
		local, n := w.load(i, x), len(functions)
		grams[i], sizes[i] = mat.NewDense(n, n, nil), make([]float64, n)
		for kind, p := range w.element.patches {
			if p.count == 0 || kind == between {
				continue
			}
			c, err := w.coupling([]Term{{o, 1}}, kind, local)
			if err != nil {
				return err
			}
			jets, weighted := make([][]float64, n), make([]float64, p.count)
			for k, f := range functions {
				jets[k] = f(i, sitesOf(m.Broken)[kind].Derivatives, p.rows[:m.Inputs()*p.count])
			}
			for pair, row := range c.rows {
				for k := 0; k < n && row != nil; k++ {
					floats.MulTo(weighted, row, jets[k][pair/c.unknowns*p.count:][:p.count])
					for l, jet := range jets {
						product := floats.Dot(weighted, jet[pair%c.unknowns*p.count:][:p.count])
						if grams[i].Set(k, l, grams[i].At(k, l)+product); k == l {
							sizes[i][k] += max(product, -product)
						}
					}
				}
			}
		}
		return nil
	})
}

// CellMatrix returns the product with the constant tangent of an operator that has no terms on
// faces, such as the mass. Each cell keeps its block for later meshes.
func (m *Mesh) CellMatrix(ctx context.Context, o *Operator) (func(dst, x []float64), error) {
	err := m.each(ctx, func(w *worker, i int) error {
		e := m.elements[i]
		if e.matrices[o] != nil {
			return nil
		}
		a, err := w.tangent([]Term{{o, 1}}, w.load(i, nil))
		if err != nil {
			return err
		}
		if e.matrices == nil {
			e.matrices = map[*Operator]*mat.Dense{}
		}
		e.matrices[o] = mat.DenseCopyOf(block(a, 0, e.size, 0, e.size))
		return nil
	})
	return func(dst, x []float64) {
		clear(dst)
		for i, e := range m.elements {
			dense.AddMulVec(dst[m.starts[i]:m.starts[i+1]], 1, e.matrices[o], x[m.starts[i]:m.starts[i+1]])
		}
	}, err
}

// Ratio returns how many times larger the tangent of one operator is than another's, by their
// diagonals at the points of the cells. It is 1 where that says nothing.
func (m *Mesh) Ratio(ctx context.Context, a, b *Operator, x []float64) (float64, error) {
	cells := make([][]float64, len(m.elements))
	err := m.each(ctx, func(w *worker, i int) error {
		local := w.load(i, x)
		cells[i] = make([]float64, 2)
		for k, o := range []*Operator{a, b} {
			c, err := w.coupling([]Term{{o, 1}}, inside, local)
			if err != nil {
				return err
			}
			for row := range c.unknowns {
				// A derivative counts as it does for a function of the domain's size.
				order := piece.Order(m.Cell.Derivatives[row%len(m.Cell.Derivatives)])
				cells[i][k] += floats.Norm(c.at(row, row), 1) / math.Pow(m.Length, float64(2*order))
			}
		}
		return nil
	})
	if sums := sumRows(cells); err == nil && sums[0] > 0 && !math.IsInf(sums[0], 0) {
		return sums[0] / sums[1], nil
	}
	return 1, err
}
