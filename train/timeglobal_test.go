package train_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

func (c timed) with(a train.Ansatz) timed {
	c.ansatz = a
	return c
}

func TestGlobalModelsEvolveWithAnHonestEstimate(t *testing.T) {
	t.Parallel()
	const exact = "300 + exp(-pi^2*t)*sin(pi*x) + t*x + x^3/6"
	for name, a := range map[string]train.Ansatz{
		"kernel": {Type: train.Kernel, Centers: 30}, "two-layer": {Type: train.TwoLayer, Centers: 20}, "mlp": {Type: train.MLP, Width: 4, Depth: new(1)},
	} {
		c := inTime(t).with(a)
		r := c.solve(losses.Problem{Domain: c.box(0, 1), Boundary: c.held(exact), Time: c.from(exact, 0.2)}, train.Settings{})
		worst := 0.0
		for _, time := range []float64{0.003, 0.031, 0.11, 0.2} {
			var miss, size float64
			for x := 0.005; x < 1; x += 0.01 {
				_, gradient := c.at(r.Evolution.At(time), x)
				slope := math.Pi*math.Exp(-math.Pi*math.Pi*time)*math.Cos(math.Pi*x) + time + x*x/2
				miss, size = math.Hypot(miss, gradient[0]-slope), math.Hypot(size, slope)
			}
			worst = max(worst, miss/size)
		}
		if !(worst < 5e-3 && worst < 3**r.Estimate && *r.Estimate < 10*worst+1e-4) || models.Describe(r.Model).Type != name {
			t.Errorf("%s: the error is %.1e and its estimate %.1e", models.Describe(r.Model), worst, *r.Estimate)
		}
	}
}

func TestKernelsCarryWavesAndNonlinearSystems(t *testing.T) {
	t.Parallel()
	kernel := train.Ansatz{Type: train.Kernel, Centers: 40}
	c := inTime(t).with(kernel)
	time := c.from("sin(pi*x)", 3)
	time.Velocity = c.of("0")
	r := c.solve(losses.Problem{Domain: c.box(0, 1), Boundary: c.held("0"), Time: time}, train.Settings{})
	c.near("the wave", c.worst(r.Evolution, 0, func(x, t float64) float64 { return math.Sin(math.Pi*x) * math.Cos(math.Pi*t) }), 0, 1e-4)

	c = inTime(t, formula.Field{Name: "u", Size: 2}).with(kernel)
	const exact = "[x/(1 + t), 2*x/(1 + t)]"
	r = c.solve(losses.Problem{Domain: c.box(0, 1), Diffusion: c.of("0.1"), Convection: c.of("u[1]"), Boundary: c.held(exact), Time: c.from(exact, 1)}, train.Settings{})
	c.near("u2", c.worst(r.Evolution, 1, func(x, t float64) float64 { return 2 * x / (1 + t) }), 0, 1e-4)
}

func TestANetworkInTimeResumesWithTheSameBits(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	loss, err := losses.Nitsche(losses.Problem{Domain: c.box(0, 1), Source: c.of("u^2"), Boundary: c.held("0"), Time: c.from("sin(pi*x)", 0.1)})
	if err != nil {
		t.Fatal(err)
	}
	network := train.Ansatz{Type: train.MLP, Width: 4, Depth: new(0)}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var saved []byte
	_, err = train.Solve(ctx, loss, network, train.Settings{
		NoEstimate: true, Save: func(checkpoint []byte) error { saved = slices.Clone(checkpoint); return nil },
		OnStep: func(p train.Progress) {
			if p.Time > 0.003 {
				stop()
			}
		},
	})
	if !errors.Is(err, context.Canceled) || saved == nil {
		t.Fatalf("got %v, and a checkpoint of %d bytes", err, len(saved))
	}
	var encoded [2][]byte
	for i, resume := range [][]byte{nil, saved} {
		r, err := train.Solve(t.Context(), loss, network, train.Settings{NoEstimate: true, Resume: resume})
		if err != nil {
			t.Fatal(err)
		}
		encoded[i], _ = models.Encode(r.Evolution)
	}
	if !slices.Equal(encoded[0], encoded[1]) {
		t.Error("the resumed run differs")
	}
}

func TestKernelsSolveTheWeakForm(t *testing.T) {
	t.Parallel()
	c := inTime(t).with(train.Ansatz{Type: train.Kernel})
	ends := []losses.Condition{{Part: "left", Dirichlet: c.of("1")}, {Part: "right", Dirichlet: c.of("0")}}
	for name, k := range map[string]struct {
		losses.Problem
		x, want float64
	}{
		"a layer":             {losses.Problem{Diffusion: c.of("1e-3"), Convection: c.of("1"), Boundary: ends}, 0.999, 1 - 1/math.E},
		"a conductivity in u": {losses.Problem{Diffusion: c.of("1 + 9*u"), Boundary: ends}, 0.5, (math.Sqrt(50.5) - 1) / 9},
		"two materials":       {losses.Problem{Diffusion: c.of("if(x < 0.5, 1, 3)*(1 + u)"), Boundary: ends}, 0.5, math.Sqrt(1.75) - 1},
		"a standing wave":     {losses.Problem{Reaction: c.of("-400"), Boundary: ends}, 0.3, math.Sin(14) / math.Sin(20)},
		"radiation": {
			losses.Problem{Source: c.of("1e5"), Diffusion: c.of("u - 250"), Boundary: []losses.Condition{{Neumann: c.of("5e-8*(300^4 - u^4)")}}},
			0, math.Pow(1e12+81e8, 0.25),
		},
	} {
		k.Domain = c.box(0, 1)
		r, err := c.try(k.Problem, train.Settings{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		u, _ := c.at(r.Model, k.x)
		if c.near(name, u[0]/k.want, 1, 1e-4); r.Loss != "nitsche" || *r.Estimate > 1e-3 {
			t.Errorf("%s: the loss is %s and the estimate %.1e", name, r.Loss, *r.Estimate)
		}
	}
	// Centres that are too few for a layer leave the rest without wiggles.
	r := c.with(train.Ansatz{Type: train.Kernel, Layout: train.GridLayout, Centers: 40}).solve(
		losses.Problem{Domain: c.box(0, 1), Diffusion: c.of("1e-5"), Convection: c.of("1"), Source: c.of("2*x"), Boundary: c.held("0")}, train.Settings{})
	u, _ := c.at(r.Model, 0.61)
	if c.near("upstream of the layer", u[0], 0.61*0.61, 1e-3); *r.Estimate < 0.1 {
		t.Errorf("the layer is not resolved, and the estimate is %.1e", *r.Estimate)
	}
	_, err := c.try(losses.Problem{Domain: c.box(0, 1), Diffusion: c.of("1 - u"), Source: c.of("10"), Boundary: c.held("0")}, train.Settings{})
	if err == nil || !strings.Contains(err.Error(), "turns negative") && !strings.Contains(err.Error(), "no solution") {
		t.Errorf("a diffusion that turns negative gives %v", err)
	}
}

func TestANetworkTakesLeastSquaresWhereThereIsNoMinimum(t *testing.T) {
	t.Parallel()
	c := inTime(t).with(train.Ansatz{Type: train.MLP, Width: 8, Depth: new(0)})
	r := c.solve(losses.Problem{Domain: c.box(0, 1), Reaction: c.of("-16"), Boundary: c.held("sin(4*x)")}, train.Settings{Tolerance: 1e-3})
	u, _ := c.at(r.Model, 0.3)
	if c.near("u", u[0], math.Sin(1.2), 1e-3); r.Loss != "residual" {
		t.Errorf("the loss is %s", r.Loss)
	}
}
