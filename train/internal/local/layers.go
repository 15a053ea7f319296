package local

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

const (
	// thinLayer is the width, as a share of the domain, below which cuts along a wall pay.
	thinLayer = 1e-3
	// unevenLayer is the most by which the width may vary.
	unevenLayer = 4
)

// boundaryLayers returns depths at which to cut cells along the boundary, where a reaction or a
// flow decides the solution everywhere but in a thin layer. Halving along the axes would need
// cells as small as the layer is thin all along a slanted or curved wall.
func boundaryLayers(loss *losses.Loss) []float64 {
	p := loss.Problem()
	if p.Domain.Dim() != 2 || p.Parameters > 0 || p.Time != nil || p.Reaction == nil && p.Convection == nil && p.Energy == nil ||
		!slices.ContainsFunc(p.Boundary, func(c losses.Condition) bool { return c.Dirichlet != nil }) {
		return nil
	}
	broken, err := loss.Broken()
	if err != nil || broken.Components > 1 || broken.Order > 1 || broken.Modes > 0 {
		return nil
	}
	// The coefficients are those of the equation linearised at u = 0.
	site := broken.Cell
	tangent := func(row, unknown int) graph.Expr {
		return graph.ReplaceEach(site.Tangent(row, unknown), site.Unknowns, func(graph.Expr) graph.Expr { return site.X.Graph().Scalar(0) })
	}
	diffusion, reaction := graph.Scale(0.5, graph.Add(tangent(1, 1), tangent(2, 2))), tangent(0, 0)
	if !broken.Linear { // a negative one makes waves only in a linear equation
		reaction = graph.Abs(reaction)
	}
	speed := graph.Sqrt(graph.Add(graph.Square(graph.Sub(tangent(0, 1), tangent(1, 0))), graph.Square(graph.Sub(tangent(0, 2), tangent(2, 0)))))
	bounds, err := graph.NewBounds(site.X, graph.Div(reaction, diffusion), graph.Div(speed, diffusion))
	if err != nil {
		return nil
	}
	lower, upper := p.Domain.Bounds()
	length := max(upper[0]-lower[0], upper[1]-lower[1])
	var rates [2]graph.Interval
	bounds.Over(lower, upper, rates[:], nil)
	reacting, flowing := graph.Interval{Lo: math.Sqrt(rates[0].Lo), Hi: math.Sqrt(rates[0].Hi)}, rates[1]
	if flowing.Hi > max(math.Sqrt(max(rates[0].Hi, 0)), 1/(thinLayer*length)) && !math.IsInf(flowing.Hi, 1) {
		// Where the flow turns along the wall, the layer widens to the root of its width.
		depths := []float64{3 / flowing.Hi}
		for last := depths[0]; last < math.Sqrt(length/flowing.Hi); depths = append(depths, last) {
			last *= 4
		}
		return depths
	}
	width := 1 / math.Sqrt(reacting.Lo*reacting.Hi)
	if !(reacting.Hi <= unevenLayer*reacting.Lo && width > 0 && width < thinLayer*length) {
		return nil
	}
	// The layer decays as exp(-depth/width), to 1e-9 at the last cut.
	return []float64{3 * width, 9 * width, 21 * width}
}
