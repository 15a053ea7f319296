package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// gridCenters leaves out the upper face of a periodic axis, which is the lower one.
func gridCenters(d domain.Domain, most int) [][]float64 {
	lower, upper := d.Bounds()
	axes := domain.PeriodicAxes(d)
	return slices.DeleteFunc(domain.GridCenters(d, most), func(x []float64) bool {
		return slices.ContainsFunc(axes, func(k int) bool { return upper[k]-x[k] < 1e-9*(upper[k]-lower[k]) })
	})
}

// defaultShape makes a kernel about as wide as the domain, and a Gaussian, which is
// far smoother, a few centres wide.
func (a Ansatz) defaultShape(d domain.Domain, frame models.Frame) float64 {
	if a.From != nil && models.Describe(a.From).Shape > 0 {
		return models.Describe(a.From).Shape
	}
	length, dim := 1.0, float64(d.Dim())
	if frame.Unit == nil {
		length = slices.Max(cells.Extents(d))
	}
	perAxis := math.Pow(float64(a.Centers), 1/dim)
	switch {
	case d.Dim() > lowDim && a.Kernel == "gaussian":
		return max(1/dim, 16/(dim*dim)) / length
	case d.Dim() > lowDim:
		return 1 / dim / length
	case a.Kernel == "gaussian":
		return cmp.Or(a.narrowing, 1) * max(1, 0.13*perAxis) / length
	case a.Kernel == "wendland":
		return max(0.5, perAxis/40) / length
	default:
		return max(1, perAxis/20) / length
	}
}

// greedyPool has Kleikamp and Wenzel's 5,000 candidates inside and as many on the
// boundary, or more for a large model.
func (a Ansatz) greedyPool(d domain.Domain, shape float64, frame models.Frame, seed uint64) (*models.Expansion, error) {
	count := max(5000, 2*a.Centers)
	sampler, err := quadrature.NewSampler(d, count, count)
	if err != nil {
		return nil, err
	}
	rule := sampler.Random(seed, rules.PoolBatch)
	points := slices.Concat(quadrature.Collect(rule.Interior, d.Dim(), false).X, quadrature.Collect(rule.Boundary, d.Dim(), true).X)
	return a.expansion(cells.NewChart(d, frame.Logarithmic).Spread(slices.Collect(slices.Chunk(points, d.Dim()))), shape, frame)
}
