package separable

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

// basis holds functions of one axis, with a column for each and a row for each node.
type basis struct {
	rule
	values, slopes *mat.Dense
	// plain times mix gives them in terms of the constant and the pieces, as a Model has those. The
	// two stay apart: plain is huge for wide kernels, and their product would lose digits.
	plain, mix *mat.Dense
}

// plainBasis has the constant, and each panel's functions, which stay constant beyond it.
// They span the continuous functions that are a piece on each panel.
func plainBasis(r rule, piece Piece, degrees []int) (basis, error) {
	size := 1 + sum(degrees)
	b := basis{r, mat.NewDense(r.size(), size, nil), mat.NewDense(r.size(), size, nil), nil, nil}
	b.values.SetCol(0, slices.Repeat([]float64{1}, r.size()))
	column := 1
	for panel, degree := range degrees {
		t, err := piece.tabulate(degree)
		if err != nil {
			return b, err
		}
		for i := range r.size() {
			within, row := i/panelNodes, i%panelNodes
			if within == r.panels() { // an end
				within, row = row*(r.panels()-1), panelNodes+row
			}
			switch {
			case within < panel:
				row = panelNodes
			case within > panel:
				row = panelNodes + 1
			default:
				floats.ScaleTo(b.slopes.RawRowView(i)[column:][:degree], 2/r.width(panel), t.slopes.RawRowView(row))
			}
			copy(b.values.RawRowView(i)[column:], t.values.RawRowView(row))
		}
		column += degree
	}
	return b, nil
}

func sum(values []int) (total int) {
	for _, v := range values {
		total += v
	}
	return total
}

func (b basis) count() int {
	_, cols := b.values.Dims()
	return cols
}

func (b basis) combined(weights mat.Matrix) basis {
	b.values, b.slopes = product(b.values, weights), product(b.slopes, weights)
	switch {
	case b.plain == nil:
		b.plain = mat.DenseCopyOf(weights)
	case b.mix == nil:
		b.mix = mat.DenseCopyOf(weights)
	default:
		b.mix = product(b.mix, weights)
	}
	return b
}

// orthonormal leaves out the combinations of wide kernels that are lost to rounding.
func (b basis) orthonormal() (basis, error) {
	const faintest = 1e-12
	for range 2 { // the second takes out the rounding of the first
		weighted := scaledRows(roots(b.weights), b.values)
		var svd mat.SVD
		if !svd.Factorize(product(amen.Orthonormal(weighted).T(), weighted), mat.SVDThinV) {
			return b, amen.ErrNotFinite
		}
		var directions mat.Dense
		svd.VTo(&directions)
		var inverses []float64
		for _, value := range svd.Values(nil) {
			if len(inverses) == 0 || value*inverses[0] > faintest {
				inverses = append(inverses, 1/value)
			}
		}
		b = b.combined(scaledRows(inverses, directions.Slice(0, b.count(), 0, len(inverses)).T()).T())
	}
	return b, nil
}

// means are the functions' means, and so the constant 1 in an orthonormal basis.
func (b basis) means() []float64 { return times(b.values.T(), b.weights) }

// from is the L2 projection on an orthonormal basis.
func (b basis) from(other basis) *mat.Dense {
	return product(b.values.T(), scaledRows(b.weights, other.values))
}

// jetWeights are the roots of the weights of values, and then of slopes times a length.
func (r rule) jetWeights(length float64) []float64 {
	weights := roots(r.weights)
	weights[r.end(0)], weights[r.end(1)] = weights[0], weights[0]
	return append(weights, floats.ScaleTo(make([]float64, len(weights)), length, weights)...)
}

// jets stacks the values and slopes, weighted so that their norm is about that of H1.
func (b basis) jets(length float64) *mat.Dense {
	var both mat.Dense
	both.Stack(b.values, b.slopes)
	return scaledRows(b.jetWeights(length), &both)
}

// span returns functions that span two bases, and the matrices that write those in them.
func span(a, b basis) (common basis, fromA, fromB *mat.Dense) {
	// The norm must be nearly that of L2, or its product over many axes would be far from it.
	const length = 1e-3
	var both mat.Dense
	both.Augment(a.jets(length), b.jets(length))
	q, inverses := amen.Orthonormal(&both), a.jetWeights(length)
	for i, v := range inverses {
		inverses[i] = 1 / v
	}
	_, count := q.Dims()
	jets := scaledRows(inverses, q)
	common = basis{rule: a.rule, values: mat.DenseCopyOf(jets.Slice(0, a.size(), 0, count)), slopes: mat.DenseCopyOf(jets.Slice(a.size(), 2*a.size(), 0, count))}
	return common, product(q.T(), a.jets(length)), product(q.T(), b.jets(length))
}

// traceConstant is the largest ratio of a v'^2 at an end to the integral of a v'^2 + a v^2.
func (b basis) traceConstant(a []float64, face int) (float64, error) {
	weights := floats.MulTo(make([]float64, len(a)), a, b.weights)
	norm := product(b.slopes.T(), scaledRows(weights, b.slopes))
	norm.Add(norm, product(b.values.T(), scaledRows(weights, b.values)))
	if dense.Cholesky(norm) != nil {
		return 0, amen.ErrIndefinite
	}
	slopes := slices.Clone(b.slopes.RawRowView(b.end(face)))
	dense.SolveLower(norm, slopes)
	return a[b.end(face)] * floats.Dot(slopes, slopes), nil
}

// layout has the panels of each axis, on [0, 1].
type layout []axis

// bases has a basis for each axis.
type bases []basis

func (l layout) plainBases(piece Piece) (made bases, err error) {
	made = make(bases, len(l))
	for k := 0; k < len(l) && err == nil; k++ {
		made[k], err = plainBasis(newRule(l[k].Breaks), piece, l[k].Degrees)
	}
	return made, err
}

// bases are orthonormal.
func (l layout) bases(piece Piece) (bases, error) {
	made, err := l.plainBases(piece)
	for k := 0; k < len(l) && err == nil; k++ {
		if k > 0 && slices.Equal(l[k].Breaks, l[k-1].Breaks) && slices.Equal(l[k].Degrees, l[k-1].Degrees) {
			made[k] = made[k-1]
		} else {
			made[k], err = made[k].orthonormal()
		}
	}
	return made, err
}

// on returns the same functions at the nodes of a grid with more panels.
func (bs bases) on(g grid) bases {
	made := slices.Clone(bs)
	for k, b := range bs {
		if !slices.Equal(b.breaks, g[k].breaks) {
			interpolation := b.interpolation(g[k])
			made[k] = basis{g[k], product(interpolation, b.values), product(interpolation, b.slopes), b.plain, b.mix}
		}
	}
	return made
}

// constants has only the function 1 on each axis.
func (bs bases) constants() bases {
	made := make(bases, len(bs))
	for k, r := range bs {
		made[k] = basis{rule: r.rule, values: mat.NewDense(r.size(), 1, slices.Repeat([]float64{1}, r.size())), slopes: mat.NewDense(r.size(), 1, nil)}
	}
	return made
}

// one is the function 1 in orthonormal bases.
func (bs bases) one() []tt.Core { return tt.Outer(bs.means()).Cores }

func (bs bases) means() [][]float64 {
	means := make([][]float64, len(bs))
	for k, b := range bs {
		means[k] = b.means()
	}
	return means
}

// from projects a train in other bases on orthonormal ones.
func (bs bases) from(other bases, cores []tt.Core) []tt.Core {
	return amen.Mapped(cores, func(k int) mat.Matrix { return bs[k].from(other[k]) })
}

// inPlain writes a train in the plain bases.
func (bs bases) inPlain(cores []tt.Core) []tt.Core {
	mixed := amen.Mapped(cores, func(k int) mat.Matrix { return bs[k].mix })
	return amen.Mapped(mixed, func(k int) mat.Matrix { return bs[k].plain })
}
