package local

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Model is a function with a piece on each cell. Outside the domain the nearest piece goes on.
type Model struct {
	kind    Kind
	family  piece.Family
	locator *partition.Locator
	tree    *partition.Tree
	pieces  []piece.Piece
	// errors has each cell's share of the relative error, or is nil. Their squares add up.
	errors []float64
	// origin is nil for a model that was read from a file.
	origin *origin
}

// newModel has the rows of each vector in turn.
func newModel(kind Kind, mesh *hybrid.Mesh, vectors ...[]float64) *Model {
	m := &Model{kind: kind, family: mesh.Family, locator: mesh.Partition.Locator(), tree: mesh.Partition.Tree()}
	m.pieces = mesh.Pieces(vectors[0], hybrid.Coarse)
	for _, x := range vectors[1:] {
		for i, more := range mesh.Pieces(x, hybrid.Coarse) {
			m.pieces[i].Coefficients = append(m.pieces[i].Coefficients, more.Coefficients...)
		}
	}
	return m
}

// Parameters is empty, since only the loss's face terms can train the pieces together.
func (m *Model) Parameters() []*graph.Variable { return nil }

// Value builds the function.
func (m *Model) Value(x graph.Expr) graph.Expr {
	if x.Rows() != m.inputs() {
		return x.Graph().Fail(fmt.Errorf("the model has %d inputs, but the points have %d", m.inputs(), x.Rows()))
	}
	return graph.Sample(m, x)
}

func (m *Model) inputs() int { return len(m.pieces[0].Center) }

// Rows implements graph.Sampled.
func (m *Model) Rows() int { return len(m.pieces[0].Coefficients) }

// Sample implements graph.Sampled.
func (m *Model) Sample(order int, x []float64, count, stride int, dst []float64) {
	inputs := m.inputs()
	derivatives := piece.Exponents(inputs, order)[piece.Count(inputs, order-1):]
	rows := tensorRows(inputs, order, derivatives)
	cells, sorted, point := make([]int, count), make([]int, 0, count), make([]float64, inputs)
	for p := range count {
		for k := range point {
			point[k] = x[k*stride+p]
		}
		if finite.All(point...) {
			cells[p], sorted = m.locator.Locate(point), append(sorted, p)
			continue
		}
		for row := range m.Rows() * len(rows) {
			dst[row*stride+p] = math.NaN()
		}
	}
	slices.SortFunc(sorted, func(p, q int) int { return cmp.Compare(cells[p], cells[q]) })
	for len(sorted) > 0 {
		n := 1
		for n < len(sorted) && cells[sorted[n]] == cells[sorted[0]] {
			n++
		}
		points := make([]float64, inputs*n)
		for k := range points {
			points[k] = x[k/n*stride+sorted[k%n]]
		}
		values := m.pieces[cells[sorted[0]]].At(m.family, derivatives, points)
		for row := range m.Rows() * len(rows) {
			from := values[(row/len(rows)*len(derivatives)+rows[row%len(rows)])*n:]
			for q, p := range sorted[:n] {
				dst[row*stride+p] = from[q]
			}
		}
		sorted = sorted[n:]
	}
}

// tensorRows returns, for each entry of the tensor of derivatives of an order, its multi-index in a list.
func tensorRows(inputs, order int, derivatives [][]int) []int {
	rows := make([]int, int(math.Pow(float64(inputs), float64(order))))
	for row := range rows {
		index := make([]int, inputs)
		for k, rest := 0, row; k < order; k, rest = k+1, rest/inputs {
			index[rest%inputs]++
		}
		rows[row] = slices.IndexFunc(derivatives, func(d []int) bool { return slices.Equal(d, index) })
	}
	return rows
}

// Locator returns the cells.
func (m *Model) Locator() *partition.Locator { return m.locator }

// Degrees returns the degree of each cell.
func (m *Model) Degrees() []int {
	degrees := make([]int, len(m.pieces))
	for i, p := range m.pieces {
		degrees[i] = p.Degree - hybrid.Enrichment
	}
	return degrees
}

// Errors returns each cell's share of the estimate, or nil. Their squares add up to its square.
func (m *Model) Errors() []float64 { return m.errors }

// onCellsOf returns the model's first rows on the cells of a partition whose cells lie within its own.
func (m *Model) onCellsOf(p *partition.Partition, rows int) (u hybrid.Function, degree func(cell int) int) {
	holders := make([]piece.Piece, len(p.Cells))
	for i, cell := range p.Cells {
		holders[i] = m.pieces[m.locator.Locate(cell.Inside)]
		holders[i].Coefficients = holders[i].Coefficients[:rows]
	}
	return func(cell int, derivatives [][]int, points []float64) []float64 {
			return holders[cell].At(m.family, derivatives, points)
		}, func(cell int) int {
			return holders[cell].Degree
		}
}
