package local

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/losses"
)

// The integrand's interface leaves slivers at the sides of the model's cells.
func TestIntegralsKeepEachPieceToItsCell(t *testing.T) {
	t.Parallel()
	problem := losses.Problem{Domain: cube(2, 0, 1), Source: density("-lap(sin(20*x))"), Boundary: held("sin(20*x)")}
	out := must(solve(t, must(losses.Nitsche(problem)), Options{Tolerance: 1e-5}))
	got := must(out.space.model().Integrate(t.Context(), problem, []losses.Integral{{Density: density("if(x < 0.53, u, 0)")}}))
	near(t, "the integral", got[0], (1-math.Cos(20*0.53))/20, 1e-7)
}
