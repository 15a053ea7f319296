package local

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// boundaryLayers returns depths at which to cut cells along the boundary, where a
// reaction pins the solution everywhere but in a thin layer. Halving along the axes
// would need cells as small as the layer is thin all along a slanted or curved wall.
func boundaryLayers(p losses.Problem) []float64 {
	const (
		thin   = 1e-3 // the width, as a share of the domain, below which layers pay
		uneven = 16   // the most by which the square of the width may vary
	)
	if p.Domain.Dim() != 2 || p.Parameters > 0 || p.Reaction == nil || p.Time != nil ||
		!slices.ContainsFunc(p.Boundary, func(c losses.Condition) bool { return c.Dirichlet != nil }) {
		return nil
	}
	x := graph.New().NewPointSet().Input(2)
	at := losses.Point{X: x, Dim: 2, U: graph.Field(graph.Row(x, 0))}
	square := graph.Div(x.Graph().Scalar(1), p.Reaction(at))
	if p.Diffusion != nil {
		square = graph.Mul(p.Diffusion(at), square)
	}
	if x.Graph().Err() != nil || square.Rows() != 1 || len(graph.Fields(square)) > 0 {
		return nil
	}
	bounds, err := graph.NewBounds(x, square)
	if err != nil {
		return nil
	}
	lower, upper := p.Domain.Bounds()
	var squares [1]graph.Interval
	bounds.Over(lower, upper, squares[:], nil)
	width := math.Sqrt(math.Sqrt(squares[0].Lo * squares[0].Hi))
	if !(squares[0].Lo > 0 && squares[0].Hi <= uneven*squares[0].Lo && width < thin*max(upper[0]-lower[0], upper[1]-lower[1])) {
		return nil
	}
	// The layer decays as exp(-depth/width), to 1e-9 at the last cut.
	return []float64{3 * width, 9 * width, 21 * width}
}
