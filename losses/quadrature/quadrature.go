// Package quadrature gives the points and weights with which integrals over a
// domain and over its boundary are summed.
//
// A [Rule] is two [Set]s of points. A set is read in tiles, from any goroutine,
// and each point depends on its index alone, so a sum does not depend on how
// the work was shared out. Weights are positive and add up to the measure of
// the domain or of its boundary. Normals are outward unit vectors.
//
//   - [Gauss] is the choice in up to three dimensions: composite high-order
//     rules on the exact geometry, refined where the caller asks and where
//     coefficients are rough.
//   - [Sampler.Sobol] is the choice above: scrambled Sobol points.
//   - [Sampler.Random] and [Grid] are the Monte Carlo and the fixed points of
//     the classical Deep Ritz method.
package quadrature

import "github.com/ritz-go/ritz/losses/internal/sample"

// maxCount is the largest number of points that may be asked of a set.
const maxCount = 1 << 30

// Block is room for a tile of Count points, stored axis by axis: coordinate k
// of point i is X[k*Stride+i], and Normal is laid out likewise. Normal and
// Patch are nil for interior sets.
type Block struct {
	Count, Stride            int
	Weight, X, Normal, Patch []float64
}

// Set is a sequence of weighted points.
type Set interface {
	// Len returns the number of points.
	Len() int
	// Fill writes b.Count points, from index first on. It is safe for
	// concurrent use and does not allocate.
	Fill(first int, b Block)
}

// Rule holds the points for a domain and for its boundary.
type Rule struct{ Interior, Boundary Set }

// Points is a stored Set, laid out point by point: coordinate k of point i is
// X[i*Dim+k], and Normal likewise. Normal and Patch are nil for interior points.
type Points struct {
	Dim                      int
	X, Weight, Normal, Patch []float64
}

// Len returns the number of points.
func (p *Points) Len() int { return len(p.Weight) }

// At returns the coordinates of point i, which are not a copy.
func (p *Points) At(i int) []float64 { return p.X[i*p.Dim:][:p.Dim:p.Dim] }

// Fill implements Set.
func (p *Points) Fill(first int, b Block) {
	dim := p.Dim
	copy(b.Weight[:b.Count], p.Weight[first:])
	transpose(b.X, b.Stride, p.X[first*dim:], dim, b.Count, dim)
	if b.Normal != nil && p.Normal != nil {
		transpose(b.Normal, b.Stride, p.Normal[first*dim:], dim, b.Count, dim)
	}
	if b.Patch != nil && p.Patch != nil {
		copy(b.Patch[:b.Count], p.Patch[first:])
	}
}

// transpose copies the rows of src into the columns of dst.
func transpose(dst []float64, dstStride int, src []float64, srcStride, rows, columns int) {
	for k := range columns {
		for i := range rows {
			dst[k*dstStride+i] = src[i*srcStride+k]
		}
	}
}

// Collect stores a set of points in dim dimensions.
func Collect(set Set, dim int, boundary bool) *Points {
	const tile = 256
	count := set.Len()
	p := &Points{Dim: dim, X: make([]float64, count*dim), Weight: make([]float64, count)}
	b := Block{Stride: tile, X: make([]float64, tile*dim)}
	if boundary {
		p.Normal, p.Patch, b.Normal = make([]float64, count*dim), make([]float64, count), make([]float64, tile*dim)
	}
	for first := 0; first < count; first += tile {
		b.Count, b.Weight = min(tile, count-first), p.Weight[first:]
		if boundary {
			b.Patch = p.Patch[first:]
		}
		set.Fill(first, b)
		transpose(p.X[first*dim:], dim, b.X, tile, dim, b.Count)
		if boundary {
			transpose(p.Normal[first*dim:], dim, b.Normal, tile, dim, b.Count)
		}
	}
	return p
}

// newPoints returns an empty set with room for count points.
func newPoints(dim, count int, boundary bool) *Points {
	p := &Points{Dim: dim, X: make([]float64, 0, count*dim), Weight: make([]float64, 0, count)}
	if boundary {
		p.Normal, p.Patch = make([]float64, 0, count*dim), make([]float64, 0, count)
	}
	return p
}

// add appends a point; an interior set ignores the normal and the patch.
func (p *Points) add(x, normal []float64, weight float64, patch int) {
	p.X, p.Weight = append(p.X, x...), append(p.Weight, weight)
	if p.Normal != nil {
		p.Normal, p.Patch = append(p.Normal, normal...), append(p.Patch, float64(patch))
	}
}

// share gives the points equal weights that add up to measure.
func (p *Points) share(measure float64) { sample.Set(p.Weight, measure/float64(p.Len())) }
