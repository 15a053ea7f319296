package hybrid

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// nodes is the number of Gauss points along an axis for a rich degree: one more than products of
// the basis need, for the data.
func nodes(degree int) int { return degree + 2 }

// exactness is the degree that as many Gauss points integrate.
func exactness(degree int) int { return 2*nodes(degree) - 2 }

// rule is points with weights, as rows of equal length.
type rule struct {
	count   int
	weights []float64
	// rows holds whatever else belongs to a point.
	rows []float64
}

func (r rule) row(k int) []float64 { return r.rows[k*r.count:][:r.count] }

// transposed turns numbers that are stored point by point into rows.
func transposed(count int, values []float64) []float64 {
	rows, width := make([]float64, len(values)), len(values)/count
	for i, v := range values {
		rows[i%width*count+i/width] = v
	}
	return rows
}

func ruleOf(points *quadrature.Points, values []float64) rule {
	return rule{points.Len(), points.Weight, transposed(points.Len(), values)}
}

// times returns the product with a Gauss rule for the mean from lower to upper, which gives one more row.
func (r rule) times(n int, lower, upper float64) rule {
	at, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(at, weights, lower, upper)
	out := rule{count: n * r.count}
	for k := range len(r.rows) / r.count {
		out.rows = append(out.rows, slices.Repeat(r.row(k), n)...)
	}
	for i := range n {
		for _, w := range r.weights {
			out.weights, out.rows = append(out.weights, w*weights[i]/(upper-lower)), append(out.rows, at[i])
		}
	}
	return out
}

// extruded adds the parameters to a rule.
func (f *Form) extruded(r rule, degree int) rule {
	for k := range f.Lower {
		r = r.times(nodes(degree), f.Lower[k], f.Upper[k])
	}
	return r
}

// reference is what the whole cells of a degree share.
type reference struct {
	rule
	basis piece.Basis
	table *mat.Dense
	// products holds a matrix for each pair of derivatives.
	products sync.Map
}

// product returns the means of derivative j of one function times derivative k of another.
func (r *reference) product(j, k int) *mat.Dense {
	if known, ok := r.products.Load([2]int{j, k}); ok {
		return known.(*mat.Dense)
	}
	n := len(r.basis.Degrees)
	product, weighted := mat.NewDense(n, n, nil), mat.NewDense(n, r.count, nil)
	for i := range n {
		floats.MulTo(weighted.RawRowView(i), r.table.RawRowView(i)[k*r.count:][:r.count], r.weights)
	}
	dense.AddMul(product, 1, columns(r.table, j*r.count, r.count), weighted.T())
	r.products.Store([2]int{j, k}, product)
	return product
}

func (f *Form) reference(degree int) *reference {
	if known, ok := f.references.Load(degree); ok {
		return known.(*reference)
	}
	r := &reference{rule: rule{count: 1, weights: []float64{1}}, basis: piece.Plain(f.Inputs(), degree)}
	for range f.Inputs() {
		r.rule = r.times(nodes(degree), -1, 1)
	}
	r.table = f.Family.Tabulate(f.Inputs(), degree, f.Cell.Derivatives, r.rows)
	if _, orthonormal := f.Family.(piece.Polynomials); !orthonormal {
		r.basis = piece.Orthonormal(f.Inputs(), degree, mat.DenseCopyOf(columns(r.table, 0, r.count)), r.weights)
		r.table = r.basis.Apply(r.table)
	}
	f.references.Store(degree, r)
	return r
}

func columns(table *mat.Dense, first, count int) *mat.Dense {
	rows, _ := table.Dims()
	return block(table, 0, rows, first, count)
}

func block(a *mat.Dense, row, rows, column, columns int) *mat.Dense {
	return a.Slice(row, row+rows, column, column+columns).(*mat.Dense)
}

// pointPatches gives each point at which a loss has terms to one cell, and returns a cell's patch for each set.
func pointPatches(b *losses.Broken, p *partition.Partition) func(cell int) []patch {
	if len(b.Points) == 0 {
		return func(int) []patch { return nil }
	}
	locator, members := p.Locator(), make([]map[int][]int, len(b.Points))
	for set, site := range b.Points {
		members[set] = map[int][]int{}
		for k, x := range site.At.X {
			cell := locator.Locate(x)
			members[set][cell] = append(members[set][cell], k)
		}
	}
	return func(cell int) []patch {
		patches := make([]patch, len(b.Points))
		for set, site := range b.Points {
			var values []float64
			own := members[set][cell]
			for _, k := range own {
				if values = append(values, site.At.X[k]...); site.At.Columns != nil {
					values = append(values, site.At.Columns[k]...)
				}
			}
			if n := len(own); n > 0 {
				patches[set].rule = rule{n, slices.Repeat([]float64{1 / float64(len(site.At.X))}, n), transposed(n, values)}
			}
		}
		return patches
	}
}

type faceKey struct {
	id     uint64
	degree int
}

// face has a rule in the inputs, with normals out of its first cell.
type face struct {
	faceKey
	rule
	normals []float64
	patch   int
	shift   []float64
	// faceBasis is zero on the boundary.
	faceBasis
}

// side is a face as one of its cells sees it.
type side struct {
	*face
	flipped bool
}

// faceRule returns a face without held values, and a rule in its chart.
func (f *Form) faceRule(given *partition.Face, degree int) (*face, rule) {
	points, chart := given.Rule(exactness(degree))
	out := &face{faceKey: faceKey{given.ID, degree}, rule: f.extruded(ruleOf(points, points.X), degree), patch: given.Patch, shift: given.Shift}
	out.normals = f.extruded(ruleOf(points, points.Normal), degree).rows[:f.Dim*out.count]
	return out, ruleOf(points, chart)
}

func (f *Form) newFace(given *partition.Face, key faceKey) *face {
	out, charted := f.faceRule(given, key.degree)
	if given.Cells[1] < 0 {
		return out
	}
	if f.Inputs() == 1 {
		out.values, out.degrees = mat.NewDense(1, 1, []float64{1}), []int{0}
		return out
	}
	for range f.Lower {
		charted = charted.times(nodes(key.degree), -1, 1)
	}
	out.faceBasis = f.faceBasis(key.degree, charted.rows, out.weights)
	return out
}

// appendUnknowns lists those of a level, if the face's begin at first.
func (f *face) appendUnknowns(entries []int, first, held int, level Level) []int {
	for h := range held {
		for k, degree := range f.degrees {
			if level == Rich || degree <= f.degree-Enrichment {
				entries = append(entries, first+h*len(f.degrees)+k)
			}
		}
	}
	return entries
}
