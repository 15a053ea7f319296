//go:build long

package separable_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// A diffusion with twenty random modes is checked against plane problems for single draws.
func TestTwentyParameters(t *testing.T) {
	const count, tolerance, draws = 20, 3e-4, 12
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
	result := whole.solve(t, train.Ansatz{}, tolerance)
	evaluator, rng := must(models.NewEvaluator(result.Model, 2+count)), rand.New(rand.NewPCG(1, 2))
	gaps, norms := 0.0, 0.0
	for range draws {
		var drawn, plane, points []float64
		for range count {
			drawn = append(drawn, 2*rng.Float64()-1)
		}
		for range 500 {
			at := []float64{rng.Float64(), rng.Float64()}
			plane, points = append(plane, at...), slices.Concat(points, at, drawn)
		}
		single := problem{dim: 2, source: "1", sides: whole.sides, diffusion: diffusion(func(k int) string { return fmt.Sprintf("(%v)", drawn[k-1]) })}
		_, want, err := must(models.NewEvaluator(single.solve(t, train.Ansatz{}, tolerance/20).Model, 2)).At(plane)
		_, got, other := evaluator.At(points)
		if err != nil || other != nil {
			t.Fatal(err, other)
		}
		for i, slope := range want {
			gaps, norms = gaps+(got[i]-slope)*(got[i]-slope), norms+slope*slope
		}
	}
	miss := math.Sqrt(gaps / norms)
	t.Logf("%s: error %.1e, estimate %.1e", models.Describe(result.Model), miss, *result.Estimate)
	if *result.Estimate > tolerance || miss > 3**result.Estimate || *result.Estimate > 3*miss {
		t.Fail()
	}
}
