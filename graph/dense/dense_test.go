package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var sizes = []int{1, 2, 3, 7, 8, 17, 24, 33, 65, 101, 263}

func forEachKernelSet(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(k *kernelSet) { kernels = k }(kernels)
	for _, kernels = range availableKernels() {
		t.Run(kernels.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func random(rng *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(_, _ int, _ float64) float64 { return 2*rng.Float64() - 1 }, m)
	return m
}

// framed copies m into a frame of NaNs, which spoil a result that reads them.
// At the end of the test the frame must be whole.
func framed(t *testing.T, m mat.Matrix) *mat.Dense {
	rows, cols := m.Dims()
	frame := mat.NewDense(rows+2, cols+3, nil)
	const mark = 0x7ff4000000000001 // a signalling NaN, whose bits arithmetic changes
	for i := range frame.RawMatrix().Data {
		frame.RawMatrix().Data[i] = math.Float64frombits(mark)
	}
	inside := frame.Slice(1, rows+1, 1, cols+1).(*mat.Dense)
	inside.Copy(m)
	t.Cleanup(func() {
		for at, v := range frame.RawMatrix().Data {
			i, j := at/(cols+3), at%(cols+3)
			if (i < 1 || i > rows || j < 1 || j > cols) && math.Float64bits(v) != mark {
				t.Fatalf("stray write at (%d, %d) beside a %d x %d matrix", i-1, j-1, rows, cols)
			}
		}
	})
	return inside
}

// withUpper copies m with the given value above the diagonal.
func withUpper(m mat.Matrix, value float64) *mat.Dense {
	var out mat.Dense
	out.Apply(func(i, j int, v float64) float64 {
		if j > i {
			return value
		}
		return v
	}, m)
	return &out
}

func lowerOnly(t *testing.T, m mat.Matrix) *mat.Dense { return framed(t, withUpper(m, math.NaN())) }

func times(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func requireClose(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	rows, cols := want.Dims()
	for i := range rows {
		for j := range cols {
			if g, w := got.At(i, j), want.At(i, j); !(math.Abs(g-w) <= tolerance) {
				t.Fatalf("%s, %d x %d: entry (%d, %d) is %g, want %g", what, rows, cols, i, j, g, w)
			}
		}
	}
}

// gaussian is the kernel matrix of random points in a square, plus a ridge.
// Without one it is singular to rounding.
func gaussian(rng *rand.Rand, n int, ridge float64) *mat.Dense {
	p, a := random(rng, n, 2), mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		if i == j {
			return 1 + ridge
		}
		dx, dy := p.At(i, 0)-p.At(j, 0), p.At(i, 1)-p.At(j, 1)
		return math.Exp(-2 * (dx*dx + dy*dy))
	}, a)
	return a
}

func mustFactor(t testing.TB, a *mat.Dense) *mat.Dense {
	t.Helper()
	if err := Cholesky(a); err != nil {
		t.Fatal(err)
	}
	return a
}

// layouts gives m as it is stored and as the transpose of its transpose.
func layouts(t *testing.T, m *mat.Dense) []mat.Matrix {
	return []mat.Matrix{framed(t, m), framed(t, m.T()).T()}
}

func TestProductsMatchGonum(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		shapes := [][3]int{{1031, 9, 50}, {9, 531, 13}, {13, 5, 511}, {531, 3, 29}}
		for range 40 {
			shapes = append(shapes, [3]int{sizes[rng.IntN(len(sizes))], sizes[rng.IntN(len(sizes))], 1 + rng.IntN(50)})
		}
		for _, s := range shapes {
			a, b := random(rng, s[0], s[1]), random(rng, s[1], s[2])
			want := times(a, b)
			for _, left := range layouts(t, a) {
				for _, right := range layouts(t, b) {
					got := lowerOnly(t, want)
					Mul(got, left, right)
					requireClose(t, "Mul", got, want, 1e-12)
				}
				y := slices.Repeat([]float64{math.NaN()}, s[0])
				MulVec(y, left, mat.Col(nil, 0, b))
				requireClose(t, "MulVec", mat.NewVecDense(len(y), y), want.ColView(0), 1e-12)
			}
		}
	})
}

func TestTriangularProductsMatchGonum(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range append(sizes, 531) {
			k := 1 + rng.IntN(20000/max(n, 60))
			a, b, c := random(rng, n, k), random(rng, n, k), random(rng, n, n)
			sum, want := lowerOnly(t, c), times(a, b.T())
			want.Add(want, c)
			AddLower(sum, framed(t, a), framed(t, b))
			requireClose(t, "AddLower", withUpper(sum, 0), withUpper(want, 0), 1e-12)

			got := lowerOnly(t, a)
			MulLower(got, lowerOnly(t, c), framed(t, b))
			requireClose(t, "MulLower", got, times(withUpper(c, 0), b), 1e-12)
		}
	})
}

func TestMulCopiesOtherMatrices(t *testing.T) {
	got := mat.NewDense(2, 1, nil)
	Mul(got, mat.NewDiagDense(2, []float64{2, 3}), mat.NewVecDense(2, []float64{5, 7}))
	requireClose(t, "Mul", got, mat.NewVecDense(2, []float64{10, 21}), 0)
}

func TestWrongShapesPanic(t *testing.T) {
	defer func() {
		if r := recover(); r != mat.ErrShape { //nolint:errorlint // gonum panics with this very value
			t.Errorf("recovered %v", r)
		}
	}()
	Mul(mat.NewDense(2, 2, nil), mat.NewDense(2, 3, nil), mat.NewDense(2, 2, nil))
}

func TestCholeskyAndSolvesMatchGonum(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range sizes {
			a := gaussian(rng, n, 1)
			var reference mat.Cholesky
			var want, inverse mat.TriDense
			reference.Factorize(mat.NewSymDense(n, a.RawMatrix().Data))
			reference.LTo(&want)
			if err := inverse.InverseTri(&want); err != nil {
				t.Fatal(err)
			}
			requireClose(t, "Cholesky", mustFactor(t, lowerOnly(t, a)), &want, 1e-13)

			l, b := lowerOnly(t, &want), random(rng, n, 1)
			x, y := mat.DenseCopyOf(b), mat.DenseCopyOf(b)
			SolveLower(l, x.RawMatrix().Data)
			SolveLowerT(l, y.RawMatrix().Data)
			InvertLower(l)
			requireClose(t, "SolveLower", x, times(&inverse, b), 1e-13)
			requireClose(t, "SolveLowerT", y, times(inverse.T(), b), 1e-13)
			requireClose(t, "InvertLower", l, &inverse, 1e-13)
		}
	})
}

func TestBackwardStableNearSingularity(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		const n = 300
		a := gaussian(rng, n, 5e-14) // the condition number is about 2e15
		l := mustFactor(t, mat.DenseCopyOf(a))
		requireClose(t, "l lᵀ", times(l, l.T()), a, 5e-15)

		b := random(rng, n, 1)
		x := mat.DenseCopyOf(b)
		SolveLower(l, x.RawMatrix().Data)
		SolveLowerT(l, x.RawMatrix().Data)
		requireClose(t, "a x", times(a, x), b, 1e-15*mat.Norm(x, 1))

		inverse := mat.DenseCopyOf(l)
		InvertLower(inverse)
		identity := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
		requireClose(t, "l⁻¹ l", times(inverse, l), identity, 1e-15*mat.Norm(inverse, math.Inf(1)))
	})
}

func TestCholeskyRefusesBadMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, value := range []float64{-9, math.NaN(), math.Inf(1)} {
		for _, at := range [][2]int{{0, 0}, {40, 40}, {99, 99}, {99, 0}, {70, 60}} {
			a := gaussian(rng, 100, 1)
			a.Set(at[0], at[1], value)
			if Cholesky(a) == nil {
				t.Errorf("no error for %g at %v", value, at)
			}
		}
	}
}

func reordered(a *mat.Dense, rows, cols []int) *mat.Dense {
	out := mat.NewDense(len(rows), len(cols), nil)
	out.Apply(func(i, j int, _ float64) float64 { return a.At(rows[i], cols[j]) }, out)
	return out
}

func TestPivotedCholeskyStopsAtTheTolerance(t *testing.T) {
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range sizes {
			for _, tolerance := range []float64{1e-3, 1e-12} {
				a := gaussian(rng, n, 0)
				l, order := PivotedCholesky(lowerOnly(t, a), tolerance)
				requireClose(t, "l lᵀ", times(l, l.T()), reordered(a, order, order), 5e-15)
				for i := range order {
					if d := l.At(i, i); d*d <= tolerance || i > 0 && d > l.At(i-1, i-1)*(1+1e-3) {
						t.Fatalf("n = %d: pivot %d is %g", n, i, d*d)
					}
				}
				for i := range n {
					x := reordered(a, order, []int{i})
					SolveLower(l, x.RawMatrix().Data)
					if left := 1 - times(x.T(), x).At(0, 0); left > tolerance+1e-14 {
						t.Fatalf("n = %d: row %d was left with the pivot %g", n, i, left)
					}
				}
			}
		}
	})
}

func TestPivotedCholeskyFindsTheRank(t *testing.T) {
	b := random(rand.New(rand.NewPCG(5, 6)), 150, 70)
	if _, order := PivotedCholesky(times(b, b.T()), 1e-9); len(order) != 70 {
		t.Errorf("rank %d, want 70", len(order))
	}
	if l, order := PivotedCholesky(mat.NewDense(3, 3, nil), 0); l != nil || order != nil {
		t.Errorf("the zero matrix gave %v and %v", l, order)
	}
	nan := math.NaN()
	if _, order := PivotedCholesky(mat.NewDense(3, 3, []float64{1, 0, 0, nan, nan, 0, 0, nan, 2}), 0); !slices.Equal(order, []int{2, 0}) {
		t.Errorf("with a row of NaNs the order is %v", order)
	}
}

func TestSameBitsForAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	forEachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		const n = 563
		a := gaussian(rng, n, 1e-6)
		results := func(threads int) []*mat.Dense {
			runtime.GOMAXPROCS(threads)
			l := mustFactor(t, mat.DenseCopyOf(a))
			pivoted, _ := PivotedCholesky(mat.DenseCopyOf(a), 0)
			inverse, full, half, sum := mat.DenseCopyOf(l), mat.DenseCopyOf(a), mat.DenseCopyOf(a), mat.DenseCopyOf(a)
			vectors := mat.NewDense(2, n, nil)
			InvertLower(inverse)
			Mul(full, l.T(), a)
			MulLower(half, l, a)
			AddLower(sum, l, a)
			MulVec(vectors.RawRowView(0), l, a.RawRowView(0))
			MulVec(vectors.RawRowView(1), l.T(), a.RawRowView(0))
			return []*mat.Dense{l, pivoted, inverse, full, half, withUpper(sum, 0), vectors}
		}
		want := results(1)
		for _, threads := range []int{2, 7} {
			for i, got := range results(threads) {
				requireClose(t, fmt.Sprintf("result %d on %d threads", i, threads), got, want[i], 0)
			}
		}
	})
}
