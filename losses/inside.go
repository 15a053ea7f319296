package losses

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// An interface can run along the boundary, as if(x < 1, a, b) does on the unit square. The
// flux there is that of the domain's side, whatever the comparison gives on the interface itself.

// justInside returns the boundary point, moved inwards by a little more than a domain's tolerance.
func (b *builder) justInside() graph.Expr {
	const share, ulps = 4e-9, 32 * 0x1p-52
	if b.onCells() {
		return b.inside
	}
	s := b.boundary
	lower, upper := b.problem.Domain.Bounds()
	depth := make([]float64, s.Dim)
	for k := range depth {
		depth[k] = share*(upper[k]-lower[k]) + ulps*max(math.Abs(lower[k]), math.Abs(upper[k]))
	}
	return graph.Sub(s.X, b.padded(graph.Mul(s.Normal, b.graph.Vector(depth...))))
}

func (b *builder) onCells() bool { return b.inside != graph.Expr{} }

// padded gives a vector in space a zero for each parameter.
func (b *builder) padded(v graph.Expr) graph.Expr {
	if b.problem.Parameters == 0 {
		return v
	}
	return graph.Stack(v, b.graph.Vector(make([]float64, b.problem.Parameters)...))
}

// decidedInside returns an expression on the boundary, taken just inside.
func (b *builder) decidedInside(e graph.Expr) graph.Expr {
	return graph.Replace(e, b.boundary.X, b.justInside())
}

// interfaces returns the comparisons in the equation's terms that the point alone decides,
// on the boundary.
func (b *builder) interfaces() []graph.Expr {
	return slices.DeleteFunc(pointSwitches(b.givenEnergy(b.boundary)), func(e graph.Expr) bool { return !e.DependsOn(b.boundary.X) })
}

func pointSwitches(e graph.Expr) []graph.Expr {
	return slices.DeleteFunc(graph.Switches(e), func(e graph.Expr) bool { return len(graph.Fields(e)) > 0 })
}

// inMaterial gives a density on the boundary the coefficients of the domain's side.
func (b *builder) inMaterial(s *site, density graph.Expr) graph.Expr {
	if s != b.boundary {
		return density
	}
	return graph.ReplaceEach(density, pointSwitches(density), b.decidedInside)
}
