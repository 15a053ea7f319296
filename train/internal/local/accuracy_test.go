package local

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

const corner = "norm(X)^(2/3) * sin(2/3 * (atan2(-x - y, y - x) + 3*pi/4))"

// trueError is the relative error in the energy norm, against the options' exact solution.
func (o outcome) trueError(t *testing.T) float64 {
	s := o.space
	squares := must(s.compare(t.Context(), s.meter, s.last.coarse[0], true))
	var norm float64
	for _, r := range s.last.readings {
		norm += r.Norm
	}
	return math.Sqrt(squares[energyGap] / norm)
}

func TestTheToleranceIsMetWithAnEstimateWithinThreefold(t *testing.T) {
	t.Parallel()
	gaussian, tanh := must(models.ParseKernel("gaussian", 0, 2)), must(models.ParseActivation("tanh", nil))
	wave, strip := "sin(5*x)*exp(y)", must(domain.Polygon([][]float64{{0, 0}, {1, 1}, {0.999, 1.001}, {-0.001, 0.001}}))
	for name, c := range map[string]struct {
		problem   losses.Problem
		exact     string
		options   Options
		construct func(losses.Problem) (*losses.Loss, error)
	}{
		"rod":    {problem: losses.Problem{Domain: cube(1, 0)}, exact: "sin(40*x)", options: Options{Tolerance: 1e-9}},
		"square": {problem: losses.Problem{Domain: cube(2, 0)}, exact: wave, options: Options{Tolerance: 1e-9}},
		"disc":   {problem: losses.Problem{Domain: disc()}, exact: wave, options: Options{Tolerance: 1e-8}},
		"cube":   {problem: losses.Problem{Domain: cube(3, 0)}, exact: "exp(x*y)*cos(2*z)", options: Options{Tolerance: 1e-5}},
		"strip":  {problem: losses.Problem{Domain: strip}, exact: wave, options: Options{Tolerance: 1e-6}},
		"corner": {problem: losses.Problem{Domain: lShape(), Source: losses.Constant(0)}, exact: corner, options: Options{Tolerance: 1e-6}},
		"strong corner": {
			problem: losses.Problem{Domain: lShape(), Source: losses.Constant(0)}, options: Options{Tolerance: 1e-3},
			exact: "norm(X)^0.2 * sin(0.2 * (atan2(-x - y, y - x) + 3*pi/4))",
		},
		"fixed degree": {problem: losses.Problem{Domain: cube(2, 0)}, exact: wave, options: Options{Tolerance: 1e-3, Degree: 2}},
		"kernels":      {problem: losses.Problem{Domain: disc()}, exact: wave, options: Options{Tolerance: 1e-4, Kind: Kind{Kernel: &gaussian}}},
		"networks":     {problem: losses.Problem{Domain: cube(2, 0)}, exact: wave, options: Options{Tolerance: 1e-4, Kind: Kind{Activation: tanh}}},
		"residual":     {problem: losses.Problem{Domain: cube(2, 0)}, exact: wave, options: Options{Tolerance: 1e-5}, construct: losses.Residual},
		"inclusion": {
			problem: losses.Problem{Domain: cube(2, -1), Diffusion: density("if(norm(X) < 0.5, 9, 1)"), Source: losses.Constant(0)},
			exact:   "if(norm(X) < 0.5, 0.2*x, x - 0.2*x/dot(X, X))", options: Options{Tolerance: 1e-7},
		},
		"layer": {
			problem: losses.Problem{Domain: cube(2, 0), Diffusion: losses.Constant(1e-12), Reaction: losses.Constant(1), Source: losses.Constant(0)},
			exact:   "exp(-1e6*x)", options: Options{Tolerance: 1e-4},
		},
		"nonlinear": {
			problem: losses.Problem{Domain: cube(2, -1), Energy: density("sqrt(1 + dot(grad(u), grad(u)))")},
			exact:   "log(cos(y)/cos(x))", options: Options{Tolerance: 1e-6},
		},
		"kernels with a parameter": {
			problem: losses.Problem{Domain: must(domain.Extrude(cube(1, 0), []float64{1}, []float64{4})), Parameters: 1},
			exact:   "sin(10*x)*k^2", options: Options{Tolerance: 1e-6, Kind: Kind{Kernel: &gaussian}},
		},
		"parameter": {
			problem: losses.Problem{Domain: must(domain.Extrude(cube(1, 0), []float64{1}, []float64{4})), Parameters: 1},
			exact:   "sin(k*x)", options: Options{Tolerance: 1e-6},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if c.problem.Source == nil && c.problem.Energy == nil {
				c.problem.Source = density("-lap(" + c.exact + ")")
			}
			if c.construct == nil {
				c.construct = losses.Nitsche
			}
			c.problem.Boundary = held(c.exact)
			c.options.Exact = density(c.exact)
			out := must(solve(t, must(c.construct(c.problem)), c.options))
			truth := out.trueError(t)
			t.Logf("estimate over error: %.2f", out.Estimate/truth)
			if out.Estimate > c.options.Tolerance || len(out.Warnings) > 0 || !(out.Estimate < 3*truth && truth < 3*out.Estimate) {
				t.Errorf("estimate %.2g, error %.2g, stop %q, warnings %v", out.Estimate, truth, out.stop, out.Warnings)
			}
		})
	}
}

func TestTheLowestToneOfTheLShape(t *testing.T) {
	t.Parallel()
	out := must(solve(t, must(losses.Rayleigh(losses.Problem{Domain: lShape(), Boundary: held("0")})), Options{Tolerance: 1e-5}))
	near(t, "the eigenvalue", out.Eigenvalues[0], 9.6397238440219, 1e-9) // Trefethen and Betcke
	near(t, "the energy", out.Energy, out.Eigenvalues[0], 1e-11)
	square := must(out.space.model().Integrate(t.Context(), out.space.loss.Problem(), []losses.Integral{{Density: density("u^2")}}))
	near(t, "the square integral", square[0], 1, 1e-10)
}
