package hybrid

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
)

// NewInertia returns the operator of a mass matrix, from the capacity of each component.
func (f *Form) NewInertia(capacities func(*losses.JetSite) []graph.Expr) *Operator {
	return f.NewOperator(f.Broken, func(s *losses.JetSite) Weak {
		zero := s.X.Graph().Scalar(0)
		w := Weak{Variation: slices.Repeat([]graph.Expr{zero}, len(s.Unknowns)), Tangent: func(_, _ int) graph.Expr { return zero }}
		if s == f.Cell {
			w.Densities = capacities(s)
			w.Tangent = func(row, unknown int) graph.Expr {
				if jet := len(s.Derivatives); row == unknown && row%jet == 0 {
					return w.Densities[row/jet]
				}
				return zero
			}
		}
		return w
	})
}

// InertiaTimes multiplies v by the mass matrix at x.
func (m *Mesh) InertiaTimes(ctx context.Context, inertia *Operator, x, v []float64) ([]float64, error) {
	product := make([]float64, m.Len())
	return product, m.each(ctx, func(w *worker, i int) error {
		capacities, err := w.compute(inertia, inside, valueJob, w.load(i, x))
		p := w.element.patches[inside]
		for c := 0; c < m.Components && err == nil; c++ {
			if own := m.Coefficients(v, i, c); capacities[c] != nil {
				values := zeroed(&w.weighted, p.count)
				w.tables[inside].evaluate(values, own)
				floats.Mul(values, p.weights)
				floats.Mul(values, capacities[c])
				w.tables[inside].test(m.Coefficients(product, i, c), 1, values)
			}
		}
		return err
	})
}

// Pencil is the loss's tangent and a mass matrix, cell by cell. A new step length then costs a
// factor, but no integrals.
type Pencil struct {
	mesh            *Mesh
	tangent, masses []*mat.Dense
}

// NewPencil takes both at x. It takes over the cells that it shares with an earlier one, which may be nil.
func (m *Mesh) NewPencil(ctx context.Context, inertia *Operator, x []float64, earlier *Pencil) (*Pencil, error) {
	p := &Pencil{m, make([]*mat.Dense, len(m.elements)), make([]*mat.Dense, len(m.elements))}
	var known map[*element]int
	if earlier != nil {
		known = indices(earlier.mesh.elements)
	}
	return p, m.each(ctx, func(w *worker, i int) error {
		e := m.elements[i]
		if j, ok := known[e]; ok {
			p.tangent[i], p.masses[i] = earlier.tangent[j], earlier.masses[j]
			return nil
		}
		local := w.load(i, x)
		a, err := w.tangent([]Term{{m.Loss, 1}}, local)
		if err != nil {
			return err
		}
		p.tangent[i] = mat.DenseCopyOf(a)
		if a, err = w.tangent([]Term{{inertia, 1}}, local); err == nil {
			p.masses[i] = mat.DenseCopyOf(block(a, 0, e.size, 0, e.size))
		}
		return err
	})
}

func indices[T comparable](list []T) map[T]int {
	index := make(map[T]int, len(list))
	for i, entry := range list {
		index[entry] = i
	}
	return index
}

// Mesh returns the mesh that the pencil is of.
func (p *Pencil) Mesh() *Mesh { return p.mesh }

// Mass returns a factor times the mass matrix times x.
func (p *Pencil) Mass(factor float64, x []float64) []float64 {
	m, product := p.mesh, make([]float64, len(x))
	for i, mass := range p.masses {
		dense.AddMulVec(product[m.starts[i]:m.starts[i+1]], factor, mass, x[m.starts[i]:m.starts[i+1]])
	}
	return product
}

// Solver is Factor.Solver for the tangent plus a weight times the mass.
func (p *Pencil) Solver(ctx context.Context, weight float64, kind dense.Kind, level Level) (func(load []float64) []float64, error) {
	m := p.mesh
	f := &Factor{mesh: m, kind: kind, condensed: make([]*condensed, len(m.elements))}
	err := m.each(ctx, func(w *worker, i int) error {
		e, own := m.elements[i], kind
		a := mat.NewDense(e.total, e.total, zeroed(&w.matrix, e.total*e.total))
		a.Copy(p.tangent[i])
		for k := range e.size {
			floats.AddScaled(a.RawRowView(k)[:e.size], weight, p.masses[i].RawRowView(k))
		}
		if w.element = e; w.relaxConstraints(a) && kind == dense.Definite {
			own = dense.Symmetric
		}
		f.condensed[i] = &condensed{}
		return w.condenseLevel(f.condensed[i], a, own, level)
	})
	if err != nil {
		return nil, err
	}
	return f.Solver(ctx, level)
}

// CellSquares returns the function that gives x . A x for each cell, where A is the constant
// tangent of an operator without terms on faces.
func (m *Mesh) CellSquares(ctx context.Context, o *Operator) (func(x []float64) []float64, error) {
	multiply, err := m.CellMatrix(ctx, o)
	return func(x []float64) []float64 {
		squares, product := make([]float64, len(m.elements)), make([]float64, len(x))
		multiply(product, x)
		for i := range squares {
			squares[i] = floats.Dot(x[m.starts[i]:m.starts[i+1]], product[m.starts[i]:m.starts[i+1]])
		}
		return squares
	}, err
}
