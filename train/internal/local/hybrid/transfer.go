package hybrid

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// Transfer takes vectors from one mesh to another of the same domain, by projection in L2.
type Transfer struct {
	from, to *Mesh
	// links has the cells of the old mesh that each new one overlaps.
	links [][]link
	// faces has each face's index in the old mesh, or -1.
	faces []int
}

type link struct {
	cell int
	// matrix has a row for each new function and a column for each old one. It is nil if they are the same.
	matrix *mat.Dense
}

// TransferFrom prepares the way from an old mesh.
func (m *Mesh) TransferFrom(ctx context.Context, old *Mesh) (*Transfer, error) {
	t := &Transfer{from: old, to: m, links: make([][]link, len(m.elements)), faces: slices.Repeat([]int{-1}, len(m.faces))}
	knownFaces, locator := indices(old.faces), old.Partition.Locator()
	for j, f := range m.faces {
		if k, ok := knownFaces[f]; ok {
			t.faces[j] = k
		}
	}
	return t, m.each(ctx, func(w *worker, i int) error {
		cell := m.Partition.Cells[i]
		if j := locator.Locate(cell.Inside); old.Partition.Cells[j].ID == cell.ID && old.Degrees[j] == m.Degrees[i] {
			t.links[i] = []link{{cell: j}}
			return nil
		}
		w.load(i, nil)
		p, point, holders := w.element.patches[inside], make([]float64, m.Dim), map[int][]int{}
		for q := range p.count {
			for k := range point {
				point[k] = p.row(k)[q]
			}
			j := locator.Locate(point)
			if holders[j] = append(holders[j], q); len(holders[j]) == 1 {
				t.links[i] = append(t.links[i], link{cell: j})
			}
		}
		for k, l := range t.links[i] {
			t.links[i][k].matrix = w.overlap(old.elements[l.cell], holders[l.cell])
		}
		return nil
	})
}

// overlap integrates the present element's functions against another's, over some of its points.
func (w *worker) overlap(other *element, members []int) *mat.Dense {
	m, e, n := w.mesh, w.element, len(members)
	p := e.patches[inside]
	own := w.expansion(inside).derivative(0)
	rows, _ := own.Dims()
	points, weighted := make([]float64, m.Inputs()*n), mat.NewDense(rows, n, nil)
	for c, q := range members {
		for k := range m.Inputs() {
			points[k*n+c] = p.row(k)[q]
		}
		for r := range rows {
			weighted.Set(r, c, own.At(r, q)*p.weights[q]/e.volume)
		}
	}
	theirs := other.basis.Apply(other.frame.Tabulate(m.Family, other.degree, m.Cell.Derivatives[:1], points))
	cols, _ := theirs.Dims()
	product := mat.NewDense(rows, cols, nil)
	dense.AddMul(product, 1, weighted, theirs.T())
	return product
}

// Apply returns an old vector in the new mesh. A new face gets the mean of its cells' traces.
func (t *Transfer) Apply(x []float64) []float64 {
	m := t.to
	out := make([]float64, m.Len())
	for i, links := range t.links {
		for c := range m.Components {
			to := m.Coefficients(out, i, c)
			for _, l := range links {
				if from := t.from.Coefficients(x, l.cell, c); l.matrix == nil {
					copy(to, from)
				} else {
					dense.AddMulVec(to, 1, block(l.matrix, 0, len(to), 0, len(from)), from)
				}
			}
		}
	}
	for j, k := range t.faces {
		if k >= 0 {
			copy(m.facePart(out, j), t.from.facePart(x, k))
		}
	}
	m.addTraces(out, func(face int) bool { return t.faces[face] < 0 })
	return out
}

// addTraces adds half of each of its cells' traces to some faces.
func (m *Mesh) addTraces(x []float64, wanted func(face int) bool) {
	w := worker{mesh: m}
	for i, e := range m.elements {
		if !slices.ContainsFunc(m.sides[i], wanted) {
			continue
		}
		local, count, point := w.load(i, x), e.patches[between].count, 0
		jets := w.jets(between, local)
		for k, s := range e.sides {
			for h := 0; h < len(m.Held) && wanted(m.sides[i][k]); h++ {
				weighted := floats.MulTo(zeroed(&w.weighted, s.count), jets[m.Held[h]*count+point:][:s.count], s.weights)
				part := m.facePart(x, m.sides[i][k])[h*len(s.degrees):][:len(s.degrees)]
				dense.AddMulVec(part, 0.5/floats.Sum(s.weights), s.values, weighted)
			}
			point += s.count
		}
	}
}

// ProjectLoad returns the nearest vector to a function, which an operator has as its variation in the cells.
func (m *Mesh) ProjectLoad(ctx context.Context, o *Operator) ([]float64, error) {
	_, x, err := m.Evaluate(ctx, o, nil)
	if err != nil {
		return nil, err
	}
	for i, e := range m.elements {
		floats.Scale(1/e.volume, x[m.starts[i]:m.starts[i+1]])
	}
	m.addTraces(x, func(int) bool { return true })
	return x, nil
}

// Scaled returns x with each component times a factor.
func (m *Mesh) Scaled(x, factors []float64) []float64 {
	out := slices.Clone(x)
	for i := range m.elements {
		for c, factor := range factors {
			floats.Scale(factor, m.Coefficients(out, i, c))
		}
	}
	for j, f := range m.faces {
		for h, entry := range m.Held {
			floats.Scale(factors[entry/len(m.Face.Derivatives)], m.facePart(out, j)[h*len(f.degrees):][:len(f.degrees)])
		}
	}
	return out
}
