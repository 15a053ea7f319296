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
