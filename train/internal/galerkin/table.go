package galerkin

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
)

// table is a space of functions, by their jets at the points of all sites. A vector has the
// coefficients of each component in turn. The first of each is the model at the origin of the space,
// and has the coefficient 1 in a state and 0 in a difference of two.
type table struct {
	sites  []site
	engine graph.Engine
	blocks []block
	size   int
}

// block has the functions of one component.
type block struct {
	first, count int
	// jets[site][k] has a row for each function, with its derivative k at the site's points.
	jets [][]*mat.Dense
	// toParameters has a row for each function but the first, with its change of the parameters.
	toParameters *mat.Dense
}

// panel is how many points are taken at once. It trades scratch memory against the speed of products.
const panel = 1024

func rowsOf(m *mat.Dense, first, count int) *mat.Dense {
	return m.Slice(first, first+count, 0, m.RawMatrix().Cols).(*mat.Dense)
}

func panelOf(m *mat.Dense, first int) *mat.Dense {
	return m.Slice(0, m.RawMatrix().Rows, first, min(first+panel, m.RawMatrix().Cols)).(*mat.Dense)
}

// upTo is how many of the block's functions a share of them is.
func (b block) upTo(share float64) int { return min(2+int(share*float64(b.count-1)), b.count) }

// free lists the entries of a share of the functions, without the origins.
func (t *table) free(share float64) (entries []int) {
	for _, b := range t.blocks {
		for i := 1; i < b.upTo(share); i++ {
			entries = append(entries, b.first+i)
		}
	}
	return entries
}

// keep returns the part of x that lies in a share of the functions.
func (t *table) keep(x []float64, share float64) []float64 {
	x = slices.Clone(x)
	for _, b := range t.blocks {
		clear(x[b.first+b.upTo(share) : b.first+b.count])
	}
	return x
}

// jetsOf gives a vector's values of a site's unknowns.
func (t *table) jetsOf(x []float64, site int) (jets columns) {
	for _, b := range t.blocks {
		own := x[b.first:][:b.count]
		for len(own) > 1 && own[len(own)-1] == 0 {
			own = own[:len(own)-1]
		}
		for k := range t.sites[site].Derivatives {
			values := make([]float64, t.sites[site].points.Len())
			if len(values) > 0 {
				dense.AddMulVecT(values, 1, rowsOf(b.jets[site][k], 0, len(own)), own)
			}
			jets = append(jets, values)
		}
	}
	return jets
}

// test adds to a vector the sums of weighted values against the jets of a share of the functions.
func (t *table) test(sum []float64, site int, weighted columns, share float64) {
	count := len(t.sites[site].Derivatives)
	for row, values := range weighted {
		if b := t.blocks[row/count]; len(values) > 0 {
			dense.AddMulVec(sum[b.first:][:b.upTo(share)], 1, rowsOf(b.jets[site][row%count], 0, b.upTo(share)), values)
		}
	}
}

// vary adds a form's variation at some jets.
func (t *table) vary(sum []float64, f *form, jets columns, share float64) error {
	weighted, err := f.variation.run(t.sites[f.site], jets, t.engine)
	t.test(sum, f.site, weighted, share)
	return err
}

// matrix is the tangent of some forms at x, which may be nil for zero.
func (t *table) matrix(ctx context.Context, x []float64, forms ...*form) (*mat.Dense, error) {
	sum := mat.NewDense(t.size, t.size, nil)
	for _, f := range forms {
		var jets columns
		if x != nil {
			jets = t.jetsOf(x, f.site)
		}
		tangent, err := f.tangent.run(t.sites[f.site], jets, t.engine)
		if err == nil {
			err = t.assemble(ctx, sum, f.site, tangent, f.symmetric)
		}
		if err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// assemble adds the matrix of a weighted tangent, which has an entry for each pair of unknowns.
func (t *table) assemble(ctx context.Context, sum *mat.Dense, site int, tangent columns, symmetric bool) error {
	count, unknowns := len(t.sites[site].Derivatives), len(t.sites[site].Unknowns)
	for c, test := range t.blocks {
		for d, trial := range t.blocks {
			part, half := mat.NewDense(test.count, trial.count, nil), symmetric && c == d
			for k := range count {
				if err := ctx.Err(); err != nil {
					return err
				}
				addProducts(part, test.jets[site][k], trial.jets[site], tangent[(c*count+k)*unknowns+d*count:][:count], half)
			}
			if half {
				mirror(part)
			}
			for i := range test.count {
				floats.Add(sum.RawRowView(test.first + i)[trial.first:][:trial.count], part.RawRowView(i))
			}
		}
	}
	return nil
}

// addProducts adds the products of test functions with weighted sums of the trial functions' jets:
// to the whole matrix, or to its lower half.
func addProducts(sum, test *mat.Dense, trial []*mat.Dense, weights columns, half bool) {
	if !slices.ContainsFunc(weights, func(w []float64) bool { return len(w) > 0 }) {
		return
	}
	rows, points := trial[0].Dims()
	scratch := make([]float64, rows*panel)
	for first := 0; first < points; first += panel {
		width := min(panel, points-first)
		weighed := mat.NewDense(rows, width, scratch[:rows*width])
		weighed.Zero()
		for k, w := range weights {
			for i := 0; i < rows && w != nil; i++ {
				addProduct(weighed.RawRowView(i), w[first:], trial[k].RawRowView(i)[first:])
			}
		}
		if half {
			dense.AddLower(sum, panelOf(test, first), weighed)
		} else {
			dense.AddMul(sum, 1, panelOf(test, first), weighed.T())
		}
	}
}

func addProduct(sum, a, b []float64) {
	a, b = a[:len(sum)], b[:len(sum)]
	for i := range sum {
		sum[i] += a[i] * b[i]
	}
}

// mirror copies the lower triangle to the upper one.
func mirror(m *mat.Dense) {
	for i := range m.RawMatrix().Rows {
		for j, v := range m.RawRowView(i)[:i] {
			m.Set(j, i, v)
		}
	}
}

// factor inverts a matrix among some entries, and gives zero at the others.
func factor(m *mat.Dense, entries []int, kind dense.Kind) (func(load []float64) []float64, error) {
	small := mat.NewDense(len(entries), len(entries), nil)
	for i, from := range entries {
		gather(small.RawRowView(i), m.RawRowView(from), entries)
	}
	elimination, err := dense.Condense(kind, small, len(entries))
	if err != nil {
		return nil, err
	}
	return func(load []float64) []float64 {
		x, y := make([]float64, len(load)), gather(make([]float64, len(entries)), load, entries)
		elimination.Forward(y)
		elimination.Backward(y)
		for i, k := range entries {
			x[k] = y[i]
		}
		return x
	}, nil
}

func gather(dst, from []float64, entries []int) []float64 {
	for i, k := range entries {
		dst[i] = from[k]
	}
	return dst
}

func times(m *mat.Dense, x []float64) []float64 {
	product := make([]float64, len(x))
	dense.AddMulVec(product, 1, m, x)
	return product
}
