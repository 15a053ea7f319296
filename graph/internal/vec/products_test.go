package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const margin = 2 * Width

// compareKernel runs a kernel and its twin on a result of the given size that
// lies between margins. They may differ by an ulp for each of the terms.
func compareKernel(t *testing.T, set InstructionSet, size, terms int, kernel func(InstructionSet, []float64)) {
	t.Helper()
	want := normals(rand.New(rand.NewPCG(3, 4)), size+2*margin)
	got := slices.Clone(want)
	kernel(None, want[margin:margin+size])
	kernel(set, got[margin:margin+size])
	for i := range got {
		if !same(got[i], want[i], float64(terms+8)*0x1p-52*scale(want[i])) {
			t.Fatalf("size %d, %d terms: entry %d is %v, want %v", size, terms, i-margin, got[i], want[i])
		}
	}
}

func withSpecials(values []float64) []float64 {
	if len(values) > 30 {
		values[5], values[len(values)/2], values[len(values)-1] = math.Inf(1), 1e-310, math.NaN()
	}
	return values
}

func TestProductsMatchTheirTwins(t *testing.T) {
	eachAssembly(t, func(t *testing.T, set InstructionSet) {
		rng := rand.New(rand.NewPCG(1, 2))
		sizes := []int{1, 2, 3, 4, 5, 7, 14, 49, 101}
		for _, m := range sizes {
			for _, k := range sizes {
				a, b, left := withSpecials(normals(rng, m*k)), withSpecials(normals(rng, k*Width)), normals(rng, m*Width)
				compareKernel(t, set, m*Width, k, func(s InstructionSet, c []float64) { s.Product(c, Factor{a, k, 1}, b) })
				compareKernel(t, set, m*Width, k, func(s InstructionSet, c []float64) { s.Product(c, Factor{a, 1, m}, b) })
				compareKernel(t, set, m*OuterStride(k), Width, func(s InstructionSet, c []float64) { s.AddOuter(c, left, b) })
			}
		}
	})
}

func TestSliceKernelsMatchTheirTwins(t *testing.T) {
	eachAssembly(t, func(t *testing.T, set InstructionSet) {
		rng := rand.New(rand.NewPCG(1, 2))
		for n := range 70 {
			x, y := normals(rng, n), normals(rng, n)
			compareKernel(t, set, 1, n, func(s InstructionSet, c []float64) { c[0] = s.Dot(x, y) })
			withSpecials(x)
			compareKernel(t, set, n, 1, func(s InstructionSet, c []float64) { s.AddScaled(c, 0.3, x) })
		}
	})
}

func BenchmarkProducts(b *testing.B) {
	for _, n := range []int{14, 32, 128} {
		square, x, y := make([]float64, n*OuterStride(n)), Aligned(n*Width), Aligned(n*Width)
		for name, kernel := range map[string]func(){
			"product": func() { Level().Product(y, Factor{square, n, 1}, x) },
			"outer":   func() { Level().AddOuter(square, x, y) },
		} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					kernel()
				}
				b.ReportMetric(float64(2*n*n*Width*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
