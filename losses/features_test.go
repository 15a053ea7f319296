package losses_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// integral takes a density on the rule that its probes ask for.
func integral(d domain.Domain, density string, boundary bool) (value float64, points int) {
	loss := sure(losses.Custom(losses.Problem{Domain: d}, []losses.Integral{{Density: of(density), Boundary: boundary}}, nil))
	options := sure(loss.Probes())
	options.Divisions, options.Tolerance, options.MaxPoints = slices.Repeat([]int{4}, d.Dim()), 1e-5, 40_000
	rule := sure(quadrature.Gauss(d, options))
	form := sure(loss.Build(func(x graph.Expr) graph.Expr { return graph.Row(x, 0) }))
	program := sure(graph.Compile(graph.Compiled, form.Integrals()...))
	return sure(program.Run(loss.Sources(rule, nil)...))[0][0], rule.Interior.Len()
}

func TestSmallFeaturesAreFoundAnywhere(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	cube := sure(domain.Box([]float64{0, 0, 0}, []float64{1, 1, 1}))
	for range 3 {
		x, y, r := 0.1+0.8*rng.Float64(), 0.1+0.8*rng.Float64(), math.Pow(10, -2.5-2*rng.Float64())
		for _, c := range []struct {
			domain   domain.Domain
			pattern  string
			want     float64
			boundary bool
		}{
			{square, "norm(X - [%[1]v, %[2]v]) < %[3]v", math.Pi * r * r, false},
			{square, "if((x - %[1]v)^2 + ((y - %[2]v)/3)^2 > %[3]v^2, 0, 1)", 3 * math.Pi * r * r, false},
			{square, "exp(-(norm(X - [%[1]v, %[2]v]) / %[3]v)^2)", math.Pi * r * r, false},
			{square, "abs(x - %[1]v) < %[3]v and abs(y - %[2]v) < %[3]v", 4 * r * r, false},
			{square, "abs(x + y/20 - %[1]v) < %[3]v", 2 * r, false},
			{square, "(x - %[1]v)^2 < %[3]v^2", 2 * r, false},
			{square, "4*((y - %[2]v)/%[3]v)^4 < 1", math.Sqrt2 * r, false},
			{square, "exp(-(x - %[1]v)^2 / (2*%[3]v^2))", math.Sqrt(2*math.Pi) * r, false},
			{square, "(1 - tanh((norm(X - [%[1]v, %[2]v]) - %[3]v) / (%[3]v/50))) / 2", math.Pi * r * r, false},
			{square, "(erf((y - %[2]v + %[3]v)/1e-6) - erf((y - %[2]v - %[3]v)/1e-6)) / 2", 2 * r, false},
			{square, "1/cosh((x + y/20 - %[1]v)/%[3]v)^2", 2 * r, false},
			{square, "1/(1 + (norm(X - [%[1]v, %[2]v])/%[3]v)^2)^6", math.Pi * r * r / 5, false},
			{square, "exp(-((norm(X - 0.5) - %[1]v/2) / %[3]v)^2)", math.Pow(math.Pi, 1.5) * x * r, false},
			{square, "abs(x - %[1]v) + abs(y - %[2]v) < %[3]v", 2 * r * r, false},
			{square, "x^2 - 2*x*%[1]v + %[1]v^2 + (y - %[2]v)^2 < %[3]v^2", math.Pi * r * r, false},
			{square, "(mod(x, 0.5) - %[1]v/2)^2 + (mod(y, 0.5) - %[2]v/2)^2 < %[3]v^2", 4 * math.Pi * r * r, false},
			{square, "exp(-(x + y/20 - %[1]v)^2 / (2*%[3]v^2))", math.Sqrt(2*math.Pi) * r, false},
			{square, "((x - %[1]v)/%[3]v)^2 + ((y - %[2]v)/0.08)^2 < 1", math.Pi * r * 0.08, false},
			{square, "(y - %[2]v)^2 < %[3]v^2 and x > 0.5", 2 * r, true},
			{square, "norm(X - [1, %[2]v]) < %[3]v", 2 * r, true},
			{cube, "norm(X - [%[1]v, %[2]v, 0.4]) < %[3]v", 4 * math.Pi / 3 * r * r * r, false},
		} {
			density := fmt.Sprintf(c.pattern, x, y, r)
			if got, _ := integral(c.domain, density, c.boundary); !(math.Abs(got/c.want-1) < 1e-3) {
				t.Errorf("the integral of %s is %v, want %v", density, got, c.want)
			}
		}
	}
}

func TestARidgeAlongAnAxisIsRefinedOnlyAcross(t *testing.T) {
	for _, width := range []float64{1e-3, 1e-6} {
		got, points := integral(square, fmt.Sprintf("exp(-((y - 0.43)/%v)^2)", width), false)
		if want := math.Sqrt(math.Pi) * width; !(math.Abs(got/want-1) < 1e-5) || points > 4000 {
			t.Errorf("a ridge %v wide has the integral %v on %d points, want %v on few", width, got, points, want)
		}
	}
}

func TestWideFeaturesCostNoPoints(t *testing.T) {
	_, plain := integral(square, "1", false)
	for _, density := range []string{"exp(-dot(X, X))", "exp(-x^2)", "(x - 0.5)^2 < -1", "norm(X - [5, 5]) < 0.01", "dot(X, X) + 1 < 0"} {
		if _, points := integral(square, density, false); points != plain {
			t.Errorf("%s takes %d points, and a constant %d", density, points, plain)
		}
	}
}

func TestAJumpUnderADerivativeIsNamed(t *testing.T) {
	t.Parallel()
	for residual, jumps := range map[string]bool{
		"-div((2 + (x - 0.37)/abs(x - 0.37))*grad(u))": true, "-lap(u) + lap(abs(x - y))": true, "-div((1 + floor(3*y))*grad(u))": true,
		"-div(if(norm(X - 0.37) < 1e-4, 9, 1)*grad(u))": true, "-div((1 + abs(x - 0.37))*grad(u))": false, "-if(x < 0.5, 1, 2)*lap(u)": false,
		"-lap(u) + lap(max(x - 0.5, 0)^2)": false, "-div(if(x < 2, 1, 9)*grad(u))": false, "-lap(u) + lap(norm(X - 0.5)^3)": false,
	} {
		loss := sure(losses.Residual(losses.Problem{Domain: square, Residual: of(residual), Boundary: []losses.Condition{{Dirichlet: of("0")}}}))
		if warnings := loss.DataWarnings(); (len(warnings) > 0) != jumps {
			t.Errorf("%s gets the warnings %q", residual, warnings)
		}
	}
}

func TestAPeakBetweenSampledPointsIsNamed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		dim    int
		source string
		missed bool
	}{
		{5, "1 + exp(-norm(X - 0.5)^2/0.02^2)/(sqrt(pi)*0.02)^5", true}, {10, "sin(sum(X)) - 1e9*(norm(X - 0.31) < 0.01)", true},
		{6, "1 + 50*(tanh((x1 - 0.3)/1e-7) - tanh((x1 - 0.300001)/1e-7))", true}, {5, "1 + 1e5*exp(-norm(X - 0.4)^2/0.3^2)", false},
		{100, "dot(X, X)", false}, {10, "lap(sin(sum(X)))", false}, {5, "1/norm(X - 0.3)", false}, {5, "x1 < 0.3", false},
	} {
		cube := sure(domain.Box(make([]float64, c.dim), slices.Repeat([]float64{1}, c.dim)))
		loss := sure(losses.Nitsche(losses.Problem{Domain: cube, Source: of(c.source), Boundary: []losses.Condition{{Dirichlet: of("0")}}}))
		if warning := loss.Overlooked(sure(quadrature.NewSampler(cube, 1<<14, 1)).Sobol(1)); (warning != "") != c.missed {
			t.Errorf("%s gets the warning %q", c.source, warning)
		}
	}
}

func TestUnseenLeadsToASpotAndNowhereElse(t *testing.T) {
	t.Parallel()
	const source = "1 + exp(-norm(X - [0.37, 0.21])^2/1e-8)/1e-8"
	unseen := sure(sure(losses.Nitsche(losses.Problem{Domain: square, Source: of(source), Reaction: of("1 + x")})).Unseen(1e-6))
	var leaves int
	var refine func(lower, upper []float64) (smallest float64)
	refine = func(lower, upper []float64) float64 {
		axes := unseen(lower, upper, 6, false)
		if axes == nil {
			leaves++
			return upper[0] - lower[0]
		}
		k, above, below := axes[0], slices.Clone(lower), slices.Clone(upper)
		above[k] = (lower[k] + upper[k]) / 2
		below[k] = above[k]
		return min(refine(lower, below), refine(above, upper))
	}
	if smallest := refine([]float64{0, 0}, []float64{1, 1}); smallest > 5e-4 || smallest < 5e-5 || leaves > 150 {
		t.Errorf("a spot 1e-4 wide gets %d cells, down to %v", leaves, smallest)
	}
}

func TestATinySpotFixesTheOffset(t *testing.T) {
	t.Parallel()
	for name, p := range map[string]losses.Problem{
		"sink":      {Reaction: of("if(norm(X - [0.37, 0.21]) < 1e-3, 1e4, 0)")},
		"strip":     {Reaction: of("abs(x + y - 0.77) < 1e-7")},
		"vent":      {Boundary: []losses.Condition{{Robin: of("norm(X - [0.37, 0]) < 1e-6")}}},
		"electrode": {Boundary: []losses.Condition{{Where: of("norm(X - [0.37, 0]) < 1e-7"), Dirichlet: of("0")}}},
	} {
		p.Domain, p.Source = square, of("1")
		if loss, err := losses.Nitsche(p); err != nil || len(loss.Motions()) > 0 {
			t.Errorf("a tiny %s is missed: %v", name, err)
		}
	}
}
