//go:build long

package separable_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// A diffusion with twenty random modes is checked against plane problems for single draws.
func TestTwentyParameters(t *testing.T) {
	const count, draws, each = 20, 12, 500
	diffusion := func(parameter func(k int) string) string {
		text, k := "1", 0
		for sum := 2; k < count; sum++ {
			for i := 1; i < sum && k < count; i++ {
				k++
				text += fmt.Sprintf(" + %s*sin(%d*pi*x)*sin(%d*pi*y)/%d", parameter(k), i, sum-i, 2*k*k)
			}
		}
		return text
	}
	whole := problem{dim: 2, parameters: count, source: "1", sides: []side{{dirichlet: "0"}}}
	whole.diffusion = diffusion(func(k int) string { return fmt.Sprint("p", k) })
	rng := rand.New(rand.NewPCG(1, 2))
	var points []float64
	var want [2][]float64
	for range draws {
		var drawn, plane []float64
		for range count {
			drawn = append(drawn, 2*rng.Float64()-1)
		}
		for range each {
			at := []float64{rng.Float64(), rng.Float64()}
			plane, points = append(plane, at...), append(append(points, at...), drawn...)
		}
		single := problem{dim: 2, source: "1", sides: whole.sides, diffusion: diffusion(func(k int) string { return fmt.Sprintf("(%v)", drawn[k-1]) })}
		_, slopes, err := must(models.NewEvaluator(single.solve(t, train.Ansatz{}, 2e-5).Model, 2)).At(plane)
		if err != nil {
			t.Fatal(err)
		}
		want[0], want[1] = append(want[0], slopes[:each]...), append(want[1], slopes[each:]...)
	}
	for _, tolerance := range []float64{1e-2, 2e-3, 3e-4} {
		result, exact := whole.solve(t, train.Ansatz{}, tolerance), slices.Concat(want[:]...)
		_, slopes, err := must(models.NewEvaluator(result.Model, 2+count)).At(points)
		if err != nil {
			t.Fatal(err)
		}
		miss, estimate := floats.Distance(slopes[:len(exact)], exact, 2)/floats.Norm(exact, 2), *result.Estimate
		t.Logf("%s, %d parameters: error %.1e, estimate %.1e", models.Describe(result.Model), result.Parameters, miss, estimate)
		if estimate > tolerance || miss > 3*estimate || estimate > 3*miss {
			t.Fail()
		}
	}
}

func TestErrorAndEstimateAtLength(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]solvable{
		"a hundred axes": {problem: problem{dim: 100, exact: "sin(pi/100*sum(X))", source: "pi^2/100*exact"}, tolerance: 1e-6},
		"mixed": {problem: problem{dim: 4, low: 1, high: 3, exact: "exp(-sum(X)/4) + x1*cos(x2 - x4)", diffusion: "1 + dot(X, X)", reaction: "x1*x3", sides: []side{
			{where: "x1 == 1", dirichlet: "exact"}, {part: "x2max", robin: "2 + x1", neumann: flux + " + (2 + x1)*exact"}, {part: "x4min", dirichlet: "exact"}, {neumann: flux},
		}}, tolerance: 1e-7},
		"matrix":        {problem: problem{dim: 4, exact: "sin(x1 - x2 + 2*x3)*exp(x4)", diffusion: "[[2, 1, 0, 0], [1, 2 + x1, 0, x3/2], [0, 0, 1, 0], [0, x3/2, 0, 3]]"}, tolerance: 1e-7},
		"half a face":   {problem: problem{dim: 4, exact: wave, sides: []side{{part: "x1min", where: "x2 < 0.3 or x3 > 0.5", dirichlet: "exact"}, {neumann: flux}}}, tolerance: 1e-6},
		"ridge":         {problem: problem{dim: 4, exact: "sum(X) + exp(-((x2 - 0.41)/0.004)^2)"}, tolerance: 1e-5},
		"given penalty": {problem: problem{dim: 4, exact: wave, penalty: 1e4}, tolerance: 1e-6},
		"networks":      {problem: problem{dim: 5, exact: wave}, ansatz: train.Ansatz{Piece: train.MLPPiece}, tolerance: 1e-6},
		"thin layer":    {problem: problem{dim: 3, exact: "sum(X) + exp(-500*x1)*x2", reaction: "250000", source: "250000*sum(X)"}, tolerance: 1e-4},
	} {
		t.Run(name, c.check)
	}
}

// oscillators returns the lowest levels of -lap + x . M x, where M has ones on its diagonal and -1/4 beside it.
func oscillators(dim, count int) []float64 {
	levels := []float64{0}
	for k := 1; k <= dim; k++ {
		var next []float64
		for _, level := range levels {
			for quanta := range count {
				next = append(next, level+float64(2*quanta+1)*math.Sqrt(1-math.Cos(math.Pi*float64(k)/float64(dim+1))/2))
			}
		}
		slices.Sort(next)
		levels = next[:count]
	}
	return levels
}

func TestCoupledOscillators(t *testing.T) {
	p := problem{dim: 4, low: -6.5, high: 6.5, sides: []side{{dirichlet: "0"}}, reaction: "dot(X, X) - (x1*x2 + x2*x3 + x3*x4)/2"}
	spectrum{p, oscillators(4, 4)}.check(t)
}

// By Green's identity the mean of u is that of the source times x1 (1 - x1) / 2, which the
// peak's variance lowers by a quarter of its width squared.
func TestANarrowSourceHasItsMean(t *testing.T) {
	t.Parallel()
	const want = 1.0/12 + 1.0/8 - 0.02*0.02/4
	p := problem{dim: 5, source: "1 + exp(-norm(X - 0.5)^2/0.02^2)/(sqrt(pi)*0.02)^5", sides: []side{{part: "x1min", dirichlet: "0"}, {part: "x1max", dirichlet: "0"}}}
	result := p.solve(t, train.Ansatz{}, 1e-4)
	box := losses.Problem{Domain: must(domain.Box(make([]float64, p.dim), slices.Repeat([]float64{1}, p.dim)))}
	mean := must(train.Integrate(t.Context(), box, result.Model, []losses.Integral{{Density: func(at losses.Point) graph.Expr { return at.U }}}))[0]
	if miss := math.Abs(mean/want - 1); !(miss < *result.Estimate/10) {
		t.Errorf("the mean is %.10f, want %.10f; the estimate is %.1e", mean, want, *result.Estimate)
	}
}

func TestFallsBackWithoutLowRank(t *testing.T) {
	t.Parallel()
	loss := problem{dim: 5, exact: "0", source: "sum(X) < 2.5"}.loss()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var warning string
	_, err := train.Solve(ctx, loss, train.Ansatz{}, train.Settings{OnWarning: func(text string) {
		warning = cmp.Or(warning, text)
		stop() // the network's training is not in question
	}})
	if !errors.Is(err, context.Canceled) || !strings.Contains(warning, "the source has no low rank") {
		t.Errorf("the run ended with %v, and the warning %q", err, warning)
	}
}
