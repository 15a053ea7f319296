package train_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train"
)

func TestACantileverPlateHasItsKnownFrequencies(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	loss, err := losses.Rayleigh(losses.Problem{
		Domain: c.box(0, 0, 1, 1), Energy: c.of("(0.7*inner(hess(u), hess(u)) + 0.3*lap(u)^2)/2"), Count: 3,
		Boundary: []losses.Condition{{Part: "left", Dirichlet: c.of("0")}, {Part: "left", On: c.of("dot(grad(u), n)"), Dirichlet: c.of("0")}},
	})
	if err != nil {
		t.Fatal(err)
	}
	r, err := train.Solve(t.Context(), loss, train.Ansatz{}, train.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range []float64{3.4710, 8.5062, 21.284} {
		c.near("a frequency", math.Sqrt(r.Eigenvalues[k])/want, 1, 5e-5)
	}
}

// With two sides free, the deflection of the corner between them follows from the twist u = xy alone.
func TestAPlatesFreeCornerSagsAsReciprocitySays(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	r := c.solve(losses.Problem{
		Domain: c.box(0, 0, 1, 1), Energy: c.of("(0.7*inner(hess(u), hess(u)) + 0.3*lap(u)^2)/2 - u"),
		Boundary: []losses.Condition{{Part: "left", Dirichlet: c.of("0")}, {Part: "bottom", Dirichlet: c.of("0")}},
	}, train.Settings{})
	u, _ := c.at(r.Model, 1, 1)
	c.near("the corner", u[0]*8*0.7, 1, 1e-4)
}
