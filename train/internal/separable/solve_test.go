package separable_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

type solvable struct {
	problem
	ansatz    train.Ansatz
	tolerance float64
	// short is set if the tolerance is out of reach, and the run must say so.
	short bool
}

// check holds the estimate to within a factor of five of the true error.
func (c solvable) check(t *testing.T) {
	t.Parallel()
	result := c.solve(t, c.ansatz, c.tolerance)
	value, energy := c.errors(result.Model)
	miss, estimate := max(value, energy), *result.Estimate
	t.Logf("%s: %d stages, %s, %.1f s; errors %.1e and %.1e, estimate %.1e", models.Describe(result.Model), result.Steps, result.Stop, result.Seconds, value, energy, estimate)
	const rounding = 1e-10
	if !(miss < 5*estimate+rounding && estimate < 5*miss+rounding) {
		t.Errorf("the error is %.1e, and the estimate %.1e", miss, estimate)
	}
	if reached := estimate <= c.tolerance; reached == c.short || reached == slices.Contains(result.WarningKinds, "tolerance") {
		t.Errorf("the estimate is %.1e for the tolerance %g, with the warnings %q", estimate, c.tolerance, result.Warnings)
	}
}

const (
	wave = "sin(sum(X))"
	flux = "dot(A*grad(exact), n)"
)

var quickCases = map[string]solvable{
	"wave":        {problem: problem{dim: 10, exact: "sin(pi/10*sum(X))"}, tolerance: 1e-8},
	"one axis":    {problem: problem{dim: 1, exact: "exp(3*x)"}, tolerance: 1e-9},
	"constant up": {problem: problem{dim: 5, exact: "1e4 + " + wave}, tolerance: 1e-6},
	"nanometres":  {problem: problem{dim: 4, high: 1e-9, exact: "cos(1e9*sum(X))", diffusion: "1e-20", reaction: "0.03"}, tolerance: 1e-7},
	"flux only":   {problem: problem{dim: 6, low: -1, high: 1, exact: wave + " + x1*x4", sides: []side{{neumann: flux}}}, tolerance: 1e-7},
	"energy":      {problem: problem{dim: 5, exact: wave, energy: "norm(grad(u))^2/2 + (u - exact)^2 - 5*exact*u"}, tolerance: 1e-7},
	"layers":      {problem: problem{dim: 4, exact: "min(x2, 0.27 + x2/10)*exp(x1)*cos(x4)", diffusion: "if(x2 < 0.3, 1, 10)", source: "0"}, tolerance: 1e-7},
	"ripple":      {problem: problem{dim: 4, exact: "sum(X) + 1e-5*sin(60*x3)"}, tolerance: 1e-6},
	"no form":     {problem: problem{dim: 5, exact: "1/(1 + sum(X))"}, tolerance: 1e-5},
	"parameters":  {problem: problem{dim: 2, parameters: 3, exact: "sin(x + p1*y)/(3 + p2 + p3)", diffusion: "2 + p1*x*y + p2/2"}, tolerance: 1e-4},
	"kernels":     {problem: problem{dim: 5, exact: wave}, ansatz: train.Ansatz{Piece: train.KernelPiece}, tolerance: 1e-6},
	"low rank":    {problem: problem{dim: 5, exact: "sum(X)^4"}, ansatz: train.Ansatz{Rank: 2}, tolerance: 1e-6, short: true},
	"low degree":  {problem: problem{dim: 5, exact: wave}, ansatz: train.Ansatz{Degree: 2}, tolerance: 1e-6, short: true},
	"penalty":     {problem: problem{dim: 4, exact: wave, kind: losses.Penalty, penalty: 100}, tolerance: 1e-6, short: true},
}

func TestErrorAndEstimate(t *testing.T) {
	t.Parallel()
	for name, c := range quickCases {
		t.Run(name, c.check)
	}
}

type spectrum struct {
	problem
	want []float64
}

func (c spectrum) check(t *testing.T) {
	t.Parallel()
	const tolerance = 1e-4
	c.count = len(c.want)
	result := c.solve(t, train.Ansatz{}, tolerance)
	t.Logf("%s: %d stages, %.1f s, estimate %.1e", models.Describe(result.Model), result.Steps, result.Seconds, *result.Estimate)
	if len(result.Eigenvalues) != len(c.want) || result.Stop != train.ToleranceReached {
		t.Fatalf("%s, with the eigenvalues %v", result.Stop, result.Eigenvalues)
	}
	for j, want := range c.want {
		// An eigenvalue's error is the square of its mode's.
		if miss := math.Abs(result.Eigenvalues[j]/want - 1); !(math.Sqrt(miss) < 5**result.Estimate+1e-6) {
			t.Errorf("eigenvalue %d is %v, want %v; the estimate is %.1e", j+1, result.Eigenvalues[j], want, *result.Estimate)
		}
	}
}

func TestEigenvalues(t *testing.T) {
	t.Parallel()
	const pi2 = math.Pi * math.Pi
	walls := []side{{dirichlet: "0"}}
	for name, c := range map[string]spectrum{
		"well":         {problem{dim: 10, sides: walls}, []float64{10 * pi2}},
		"cut cluster":  {problem{dim: 6, sides: walls}, []float64{6 * pi2, 9 * pi2, 9 * pi2}},
		"two clusters": {problem{dim: 4, sides: walls}, []float64{4 * pi2, 7 * pi2, 7 * pi2, 7 * pi2, 7 * pi2, 10 * pi2}},
		"insulated":    {problem{dim: 4, reaction: "-3"}, []float64{-3, pi2 - 3}},
		"string":       {problem{dim: 1, sides: walls}, []float64{pi2, 4 * pi2, 9 * pi2, 16 * pi2, 25 * pi2}},
	} {
		t.Run(name, c.check)
	}
}

// No node or probe of the first rule comes near this source.
func TestHairline(t *testing.T) {
	t.Parallel()
	p := problem{dim: 1, source: "2 + 1e4*exp(-((x - 0.4105)/1e-4)^2)", sides: []side{{dirichlet: "0"}}}
	u, _, err := must(models.NewEvaluator(p.solve(t, train.Ansatz{}, 1e-6).Model, 1)).At([]float64{0.2})
	if want := 0.16 + math.SqrtPi*0.2*(1-0.4105); err != nil || math.Abs(u[0]/want-1) > 1e-6 {
		t.Errorf("u(0.2) is %v, want %v (%v)", u, want, err)
	}
}

func TestConstantSolutions(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]float64{"0": 0, "3": 3} {
		result := problem{dim: 4, exact: text}.solve(t, train.Ansatz{}, 1e-6)
		u, _, err := must(models.NewEvaluator(result.Model, 4)).At([]float64{0.1, 0.2, 1, 0.7})
		if err != nil || result.Stop != train.ToleranceReached || math.Abs(u[0]-want) > 1e-12*want {
			t.Errorf("%s with u = %v, want %v (%v)", result.Stop, u, want, err)
		}
	}
}
