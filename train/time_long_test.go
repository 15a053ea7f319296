//go:build long

package train_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

// meets checks the errors at the end, and that the estimate covers that of the gradient.
func (c timed) meets(p losses.Problem, exact string, l2 float64) {
	c.Helper()
	if r := c.solve(p, train.Settings{Exact: c.of(exact)}); !(*r.L2 < l2 && *r.H1 < 1.5**r.Estimate) {
		c.Errorf("the errors are %.1e and %.1e, and the estimate is %.1e", *r.L2, *r.H1, *r.Estimate)
	}
}

func TestThePorousMediumEquationFollowsBarenblatt(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	const exact = "max(0, (t + 1)^(-1/3)*(0.1 - x^2/(12*(t + 1)^(2/3))))"
	c.meets(losses.Problem{Domain: c.box(-2, 2), Diffusion: c.of("2*u"), Boundary: c.held("0"), Time: c.from(exact, 2)}, exact, 5e-4)
}

func TestAPluckedStringComesBack(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	const shape = "min(x/0.3, (1 - x)/0.7)"
	time := c.from(shape, 2)
	time.Velocity = c.of("0")
	c.meets(losses.Problem{Domain: c.box(0, 1), Boundary: c.held("0"), Time: time}, shape, 1e-3)
}

func TestElasticWavesHaveTheirTwoSpeeds(t *testing.T) {
	t.Parallel()
	c := inTime(t, formula.Field{Name: "u", Size: 2})
	const exact = "[sin(3*(x - 2*t)), sin(4*(x - t))]"
	time := c.from(exact, 1)
	time.Velocity = c.of("[-6*cos(3*x), -4*cos(4*x)]")
	c.meets(losses.Problem{
		Domain: c.box(0, 0, 1, 1), Energy: c.of("inner(sym(grad(u)), sym(grad(u))) + div(u)^2"), Boundary: c.held(exact), Time: time,
	}, exact, 1e-4)
}

func TestHeatSpreadsInABall(t *testing.T) {
	t.Parallel()
	for exact, center := range map[string][]float64{
		"exp(-((x - 0.2)^2 + y^2)/(4*(t + 0.1)))/(t + 0.1)": {0, 0}, "exp(-0.75*t)*cos((x + y + z)/2)": {0, 0, 0},
	} {
		c := inTime(t)
		ball, err := domain.Ball(center, 1)
		if err != nil {
			t.Fatal(err)
		}
		c.meets(losses.Problem{Domain: ball, Boundary: c.held(exact), Time: c.from(exact, 0.2)}, exact, 1e-4)
	}
}

func TestANetworkEvolvesInFiveDimensions(t *testing.T) {
	t.Parallel()
	c := inTime(t).with(train.Ansatz{Width: 6, Depth: new(1)})
	const exact = "exp(-5*t/4)*cos((x1 + x2 + x3 + x4 + x5)/2)"
	c.meets(losses.Problem{Domain: c.box(0, 0, 0, 0, 0, 1, 1, 1, 1, 1), Boundary: c.held(exact), Time: c.from(exact, 0.3)}, exact, 1e-2)
}

func TestACubeOfRubberStretches(t *testing.T) {
	t.Parallel()
	c := inTime(t, formula.Field{Name: "u", Size: 3})
	r := c.solve(losses.Problem{
		Domain:   c.box(0, 0, 0, 1, 1, 1),
		Energy:   c.of("inner(identity + grad(u), identity + grad(u))/2 - log(det(identity + grad(u))) + log(det(identity + grad(u)))^2"),
		Boundary: []losses.Condition{{Part: "x1min", On: c.of("u[1]"), Dirichlet: c.of("0")}, {Part: "x1max", On: c.of("u[1]"), Dirichlet: c.of("0.5")}},
	}, train.Settings{})
	// The free sides bear no stress.
	_, gradient := c.at(r.Model, 0.3, 0.6, 0.2)
	across := 1 + gradient[4]
	c.near("the stress across", across*across-1+2*math.Log(1.5*across*across), 0, 1e-6)
}
