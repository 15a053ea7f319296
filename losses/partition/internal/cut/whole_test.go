package cut

import (
	"math"
	"slices"
	"testing"
)

func TestGaussIsExact(t *testing.T) {
	t.Parallel()
	for n := 1; n <= 200; n++ {
		nodes := Gauss(n)
		for degree := 0; degree < 2*n; degree += 2 {
			sum := 0.0
			for i, x := range nodes.At {
				sum += nodes.Weight[i] * math.Cos(float64(degree)*math.Acos(x))
			}
			if want := 2 / float64(1-degree*degree); math.Abs(sum-want) > 1e-13 || !slices.IsSorted(nodes.At) {
				t.Errorf("%d points give %g for T_%d, want %g", n, sum, degree, want)
				break
			}
		}
	}
}
