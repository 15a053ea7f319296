package losses

import (
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// Region returns 1 where x is in the named region of d, and else 0 (see domain.Region).
func Region(d domain.Domain, name string, x graph.Expr) (graph.Expr, error) {
	if _, err := domain.Region(d, name); err != nil {
		return graph.Expr{}, err
	}
	inside := graph.Sample(indicator{domain.Base(d), name}, x)
	return graph.Less(x.Graph().Scalar(0.5), inside), nil // a comparison, so that it counts as an interface
}

// indicator is a value, so that two uses of a region are one node.
type indicator struct {
	domain domain.Domain
	name   string
}

// Rows implements graph.Sampled.
func (indicator) Rows() int { return 1 }

// Sample implements graph.Sampled.
func (r indicator) Sample(order int, x []float64, count, stride int, dst []float64) {
	holds, err := domain.Region(r.domain, r.name)
	if order > 0 || err != nil {
		return
	}
	point := make([]float64, r.domain.Dim())
	for p := range count {
		for k := range point {
			point[k] = x[k*stride+p]
		}
		if holds(point) {
			dst[p] = 1
		}
	}
}
