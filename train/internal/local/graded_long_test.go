//go:build long

package local

import (
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

func TestCellsStayLongOnAnEdge(t *testing.T) {
	t.Parallel()
	prism := must(domain.Difference(cube(3, -1), must(domain.Box([]float64{0, -2, -2}, []float64{2, 0, 2}))))
	const exact = "(x^2 + y^2)^(1/3) * sin(2/3 * (atan2(-x - y, y - x) + 3*pi/4)) * (2 + z)"
	problem := losses.Problem{Domain: prism, Source: losses.Constant(0), Boundary: held(exact)}
	out := must(solve(t, must(losses.Nitsche(problem)), Options{Tolerance: 4e-3, Exact: density(exact)}))
	if cells := len(out.space.mesh.Degrees); cells > 150 || out.Estimate > 4e-3 || out.H1 > 3*out.Estimate {
		t.Errorf("%d cells, the estimate %.2g and the error %.2g", cells, out.Estimate, out.H1)
	}
}

// The integral is the torsion function at the source, by reciprocity.
func TestASourceFarSmallerThanTheDomain(t *testing.T) {
	t.Parallel()
	problem := losses.Problem{Domain: disc(), Source: density("if(norm(X - [0.3, 0.4]) < 1e-9, 1e18/pi, 0)"), Boundary: held("0")}
	out := must(solve(t, must(losses.Nitsche(problem)), Options{Tolerance: 0.03}))
	got := must(out.space.model().Integrate(t.Context(), problem, []losses.Integral{{Density: density("u")}}))
	near(t, "the integral", got[0], (1-0.25)/4, 1e-3)
}

func TestTheLowestToneOfTheFicheraCube(t *testing.T) {
	t.Parallel()
	fichera := must(domain.Difference(cube(3, -1), cube(3, 0)))
	out := must(solve(t, must(losses.Rayleigh(losses.Problem{Domain: fichera, Boundary: held("0")})), Options{Tolerance: 0.05}))
	// The estimate is within threefold of the error, whose square is that of the eigenvalue.
	near(t, "the eigenvalue", out.Eigenvalues[0], 10.5321, 9*out.Estimate*out.Estimate)
	if out.stop != "" {
		t.Errorf("stop %q at the estimate %.2g", out.stop, out.Estimate)
	}
}
