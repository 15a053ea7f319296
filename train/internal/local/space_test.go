package local

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/optim"
)

func torsion() *losses.Loss {
	return must(losses.Nitsche(losses.Problem{Domain: lShape(), Source: losses.Constant(1), Boundary: held("0")}))
}

func TestTheSameBitsOnAnyNumberOfThreadsAndAfterACheckpoint(t *testing.T) {
	loss, options := torsion(), Options{Tolerance: 1e-2, Memory: 1e9}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	whole := must(solve(t, loss, options))
	runtime.GOMAXPROCS(3)
	first := must(Open(t.Context(), loss, options, nil))
	must(first.Solve(t.Context()))
	must(first.Refine(t.Context()))
	resumed := must(finish(t, must(Open(t.Context(), loss, options, must(first.MarshalBinary())))))
	if !slices.Equal(whole.space.last.coarse[0], resumed.space.last.coarse[0]) {
		t.Errorf("the energies are %.17g and %.17g", whole.Energy, resumed.Energy)
	}
}

func TestAStoredModelIsTheSameFunction(t *testing.T) {
	t.Parallel()
	gaussian, tanh := must(models.ParseKernel("gaussian", 0, 2)), must(models.ParseActivation("tanh", nil))
	loss := must(losses.Nitsche(losses.Problem{Domain: disc(), Source: density("exp(x)"), Boundary: held("y")}))
	for _, kind := range []Kind{{}, {Kernel: &gaussian}, {Activation: tanh, Seed: 3}} {
		out := must(solve(t, loss, Options{Tolerance: 1e-2, Kind: kind}))
		stored := must(models.Decode(must(models.Encode(out.space.Model())), 2))
		u, _, err := must(models.NewEvaluator(stored, 2)).At([]float64{0.3, -0.6})
		near(t, kind.String(), must(u, err)[0], out.at(0.3, -0.6), 0)
		area := must(stored.(*Model).Integrate(t.Context(), loss.Problem(), []losses.Integral{{Density: density("x < 0.5")}}))
		near(t, "the area left of a line", area[0], 2*math.Pi/3+math.Sqrt(3)/4, 1e-10)
	}
}

func TestIntegralsOfTheGradientHaveASquaredError(t *testing.T) {
	t.Parallel()
	loss := torsion()
	out := must(solve(t, loss, Options{Tolerance: 1e-3}))
	values := must(out.space.model().Integrate(t.Context(), loss.Problem(), []losses.Integral{
		{Density: density("u")}, {Density: density("dot(grad(u), grad(u))")}, {Density: density("sin(60*x)^2")},
	}))
	near(t, "the integral of u", values[0], 0.2140758, 5e-6)
	near(t, "the integral of the squared gradient", values[1], 0.2140758, 5e-6)
	near(t, "the integral of ripples", values[2], 1.5-math.Sin(120)/80, 1e-6)
}

func TestOtherMethodsReachTheSameMinimum(t *testing.T) {
	t.Parallel()
	for _, method := range []optim.Optimizer{&optim.CG{}, &optim.LBFGS{}} {
		out := must(solve(t, torsion(), Options{Tolerance: 0.05}))
		f, start, err := out.space.Objective(t.Context())
		at, _, err := optim.Minimize(must(f, err), start, method, 200)
		out.space.Set(must(at, err).X)
		near(t, "the energy", must(out.space.Finish(t.Context())).Energy, out.Energy, 1e-9)
	}
}

func TestDataThatJumpAreSolvedAwayFromTheJump(t *testing.T) {
	t.Parallel()
	lid := []losses.Condition{{Part: "top", Dirichlet: losses.Constant(1)}, {Dirichlet: losses.Constant(0)}}
	out := must(solve(t, must(losses.Nitsche(losses.Problem{Domain: cube(2, 0), Boundary: lid})), Options{Tolerance: 1e-3}))
	near(t, "the centre, which is the mean of the four sides,", out.at(0.5, 0.5), 0.25, 1e-3)
	if out.Estimate > 1e-3 || !out.warns(adapt.Singular) {
		t.Errorf("estimate %.2g, warnings %v", out.Estimate, out.Warnings)
	}
}

func TestTheMemoryEndsARunWithItsBestModel(t *testing.T) {
	t.Parallel()
	out := must(solve(t, torsion(), Options{Tolerance: 1e-9, Memory: 2e6}))
	if out.stop != adapt.MemoryLimit || !(out.Estimate < 0.1) {
		t.Errorf("stop %q at the estimate %.2g", out.stop, out.Estimate)
	}
}

func TestEachSeparatePieceHasItsOwnMeanAndBalance(t *testing.T) {
	t.Parallel()
	two := must(domain.Union(cube(2, 0), must(domain.Box([]float64{2, 0}, []float64{3, 1}))))
	out := must(solve(t, must(losses.Nitsche(losses.Problem{Domain: two, Source: density("pi^2*cos(pi*x)*(1 + (x > 1.5))")})), Options{Tolerance: 1e-6}))
	near(t, "the first piece", out.at(0, 0.3), 1, 1e-5)
	near(t, "the second piece", out.at(2, 0.3), 2, 1e-5)

	loss, err := losses.Nitsche(losses.Problem{Domain: two, Source: density("if(x < 1.5, 1, -1)")})
	if err == nil {
		_, err = solve(t, loss, Options{Tolerance: 1e-4})
	}
	if fault := new(losses.Error); !errors.As(err, &fault) || !strings.Contains(err.Error(), "no solution") {
		t.Errorf("sources that balance only between the pieces give %v", err)
	}
}

func TestAResonanceIsNamed(t *testing.T) {
	t.Parallel()
	// With the second source there are many solutions.
	for _, source := range []string{"1", "sin(2*pi*x)"} {
		loss := must(losses.Nitsche(losses.Problem{Domain: cube(1, 0), Reaction: density("-pi^2"), Source: density(source), Boundary: held("0")}))
		if out, err := solve(t, loss, Options{Tolerance: 1e-4}); err == nil && !out.warns(adapt.IllPosed) {
			t.Errorf("the source %s gives the estimate %.2g and the warnings %v", source, out.Estimate, out.Warnings)
		}
	}
}

func TestAStoredModelKeepsItsPolynomialsInAParameter(t *testing.T) {
	t.Parallel()
	problem := losses.Problem{Domain: must(domain.Extrude(cube(1, 0), []float64{1}, []float64{4})), Parameters: 1, Source: density("k^2"), Boundary: held("0")}
	out := must(solve(t, must(losses.Nitsche(problem)), Options{Tolerance: 1e-4, Kind: Kind{Activation: must(models.ParseActivation("tanh", nil))}}))
	u, _, err := must(models.NewEvaluator(must(models.Decode(must(models.Encode(out.space.Model())), 2)), 2)).At([]float64{0.5, 3})
	near(t, "u", must(u, err)[0], 9.0/8, 1e-4)
}

func TestAnEvenLoadThatNothingHoldsIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	integrals := []losses.Integral{{Density: density("dot(grad(u), grad(u))/2 - u")}}
	loss := must(losses.Custom(losses.Problem{Domain: cube(2, 0)}, integrals, nil))
	if out, err := solve(t, loss, Options{Tolerance: 1e-4}); err == nil || !strings.Contains(err.Error(), "no solution") || out.stages > 3 {
		t.Errorf("%d stages give %v", out.stages, err)
	}
}
