package local

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

// The integrand's interface leaves slivers at the sides of the model's cells.
func TestIntegralsKeepEachPieceToItsCell(t *testing.T) {
	t.Parallel()
	problem := losses.Problem{Domain: cube(2, 0), Source: density("-lap(sin(20*x))"), Boundary: held("sin(20*x)")}
	out := must(solve(t, must(losses.Nitsche(problem)), Options{Tolerance: 1e-5}))
	got := must(out.space.model().Integrate(t.Context(), problem, []losses.Integral{{Density: density("if(x < 0.53, u, 0)")}}))
	near(t, "the integral", got[0], (1-math.Cos(20*0.53))/20, 1e-7)
}

func TestALayerAlongASlantedWall(t *testing.T) {
	t.Parallel()
	const width = 1e-6
	triangle := must(domain.Polygon([][]float64{{0, 0}, {4, 0}, {0, 3}}))
	problem := losses.Problem{Domain: triangle, Diffusion: losses.Constant(width * width), Reaction: losses.Constant(1), Source: losses.Constant(1)}
	problem.Boundary = []losses.Condition{{Where: density("x > 1e-9 and y > 1e-9"), Dirichlet: losses.Constant(0)}}
	out := must(solve(t, must(losses.Nitsche(problem)), Options{Tolerance: 1e-3}))
	near(t, "u, one width from the wall", out.at(2-0.6*width, 1.5-0.8*width), 1-math.Exp(-1), 1e-3)
	if cells := len(out.space.mesh.Degrees); cells > 1000 || out.Estimate > 1e-3 {
		t.Errorf("%d cells, and the estimate %.2g", cells, out.Estimate)
	}
}

func TestLayersFollowAnyKindOfEquation(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		problem losses.Problem
		first   float64
	}{
		"energy":     {losses.Problem{Energy: density("1e-8*dot(grad(u), grad(u))/2 + 2*u^2 + u^4 - u")}, 1.5e-4},
		"convection": {losses.Problem{Diffusion: losses.Constant(1e-4), Convection: density("[3, 4]")}, 6e-5},
		"waves":      {losses.Problem{Diffusion: losses.Constant(1e-8), Reaction: losses.Constant(-1)}, 0},
	} {
		c.problem.Domain, c.problem.Boundary = disc(), held("0")
		near(t, name, append(boundaryLayers(must(losses.Nitsche(c.problem))), 0)[0], c.first, 1e-9)
	}
}
