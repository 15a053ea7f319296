package sparse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// grid has a block on each face of nx by ny cells. The x axis is periodic.
func grid(nx, ny int, size func() int) Pattern {
	var p Pattern
	for range nx * (2*ny + 1) {
		p.Sizes = append(p.Sizes, size())
	}
	for j := range ny {
		for i := range nx {
			p.Elements = append(p.Elements, []int{j*nx + i, j*nx + (i+1)%nx, (ny+j)*nx + i, (ny+j+1)*nx + i})
			p.Centers = append(p.Centers, []float64{float64(i), float64(j)})
		}
	}
	return p
}

func unknownsOf(a *Analysis, e int) (unknowns []int) {
	for _, b := range a.pattern.Elements[e] {
		for i := a.starts[b]; i < a.starts[b+1]; i++ {
			unknowns = append(unknowns, i)
		}
	}
	return unknowns
}

// randomElements gives a third of the unknowns a zero diagonal block, unless the kind is Definite.
func randomElements(rng *rand.Rand, a *Analysis, k Kind) []*mat.Dense {
	elements := make([]*mat.Dense, len(a.pattern.Elements))
	for e := range elements {
		unknowns := unknownsOf(a, e)
		n := len(unknowns)
		m := mat.NewDense(n, n, nil)
		for i, u := range unknowns {
			for j, v := range unknowns[:i+1] {
				if k != Definite && u%3 == 2 && v%3 == 2 {
					continue
				}
				x := 2*rng.Float64() - 1
				if i == j {
					x += float64(n)
				}
				m.Set(i, j, x)
				if k == General {
					x += rng.Float64()
				}
				m.Set(j, i, x)
			}
		}
		elements[e] = m
	}
	return elements
}

func assemble(a *Analysis, elements []*mat.Dense) *mat.Dense {
	sum := mat.NewDense(a.Unknowns(), a.Unknowns(), nil)
	for e, m := range elements {
		unknowns := unknownsOf(a, e)
		for i, u := range unknowns {
			for j, v := range unknowns {
				sum.Set(u, v, sum.At(u, v)+m.At(i, j))
			}
		}
	}
	return sum
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func TestSolvesBadlyScaledSystems(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	delayed := 0
	for trial := range 45 {
		k := Kind(trial % 3)
		p := grid(1+rng.IntN(6), 1+rng.IntN(5), func() int { return 1 + rng.IntN(9) })
		if trial%4 == 0 {
			p.Centers = nil
		}
		a := Analyse(p)
		elements, n := randomElements(rng, a, k), a.Unknowns()
		whole, scales := assemble(a, elements), make([]float64, n)
		for i := range scales {
			scales[i] = math.Pow(10, 20*rng.Float64()-10)
		}
		f, err := a.Factor(t.Context(), k, func(e int) *mat.Dense {
			var m mat.Dense
			u := unknownsOf(a, e)
			m.Apply(func(i, j int, v float64) float64 { return v * (scales[u[i]] * scales[u[j]]) }, elements[e])
			return &m
		})
		if err != nil {
			t.Fatal(trial, err)
		}
		for _, fr := range f.fronts {
			delayed += fr.delayed
		}
		for i, solve := range []func([]float64){f.Solve, f.SolveTransposed} {
			want := randomVector(rng, n)
			var b mat.VecDense
			b.MulVec([]mat.Matrix{whole, whole.T()}[i], mat.NewVecDense(n, want))
			x := b.RawVector().Data
			floats.Mul(x, scales)
			solve(x)
			floats.Mul(x, scales)
			if d := floats.Distance(x, want, math.Inf(1)); !(d < 1e-9) {
				t.Errorf("trial %d, kind %d, %d unknowns: error %g", trial, k, n, d)
			}
		}
		if k == Symmetric && f.Negative() != n/3 {
			t.Errorf("trial %d: %d negative eigenvalues, want one for each of %d constraints", trial, f.Negative(), n/3)
		}
	}
	if delayed == 0 {
		t.Error("no trial delayed a pivot")
	}
}

func TestOddPatterns(t *testing.T) {
	t.Parallel()
	// Separate pieces, an empty block, an empty element, and a block in no element.
	p := Pattern{Sizes: []int{30, 0, 30, 1}, Elements: [][]int{{0, 1}, {1}, {2}}}
	twice := mat.NewDense(30, 30, nil)
	for i := range 30 {
		twice.Set(i, i, 4)
	}
	for _, k := range []Kind{Definite, Symmetric, General} {
		f, err := Analyse(p).Factor(t.Context(), k, func(int) *mat.Dense { return twice })
		if err != nil {
			t.Fatal(err)
		}
		x := slices.Repeat([]float64{4}, 61)
		if f.Solve(x); floats.Sum(x) != 64 {
			t.Errorf("kind %d: got %v", k, x)
		}
		if f, err = Analyse(Pattern{}).Factor(t.Context(), k, nil); err != nil {
			t.Fatal(err)
		}
		f.Solve(nil)
	}
}

func TestFailuresAreNamed(t *testing.T) {
	t.Parallel()
	a := Analyse(grid(4, 4, func() int { return 5 }))
	zero := func(int) *mat.Dense { return mat.NewDense(20, 20, nil) }
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for k, want := range []error{ErrIndefinite, ErrSingular, ErrSingular} {
		if _, err := a.Factor(t.Context(), Kind(k), zero); !errors.Is(err, want) {
			t.Errorf("kind %d: got %v, want %v", k, err, want)
		}
		if _, err := a.Factor(cancelled, Kind(k), zero); !errors.Is(err, context.Canceled) {
			t.Errorf("kind %d, cancelled: got %v", k, err)
		}
	}
}

func TestThreadsKeepTheBits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	a := Analyse(grid(14, 14, func() int { return 12 }))
	for _, k := range []Kind{Definite, Symmetric, General} {
		elements := randomElements(rand.New(rand.NewPCG(3, 4)), a, k)
		var first []float64
		for _, threads := range []int{1, 5} {
			runtime.GOMAXPROCS(threads)
			f, err := a.Factor(t.Context(), k, func(e int) *mat.Dense { return elements[e] })
			if err != nil {
				t.Fatal(err)
			}
			x := slices.Repeat([]float64{1}, a.Unknowns())
			if f.Solve(x); first == nil {
				first = x
			} else if !slices.Equal(x, first) {
				t.Errorf("kind %d: other bits on %d threads", k, threads)
			}
		}
	}
}

func TestWorkGrowsAsTheoryHasIt(t *testing.T) {
	t.Parallel()
	eight := func() int { return 8 }
	if ratio := float64(Analyse(grid(64, 64, eight)).Work()) / float64(Analyse(grid(32, 32, eight)).Work()); ratio > 9.5 {
		t.Errorf("four times the cells take %.1f times the work, want about 8", ratio)
	}
	// Rings that shrink towards a point are a tube, which no axis cuts well.
	graded := grid(12, 90, eight)
	tube := Analyse(graded).Work()
	for e, c := range graded.Centers {
		r, angle := math.Pow(0.5, c[1]), c[0]*math.Pi/6
		graded.Centers[e] = []float64{1 + r*math.Cos(angle), 1 + r*math.Sin(angle)}
	}
	if work := Analyse(graded).Work(); work > tube*5/4 {
		t.Errorf("a graded mesh takes %d multiply-adds, and %d when it is unrolled", work, tube)
	}
}

func BenchmarkGrid(b *testing.B) {
	for _, n := range []int{32, 96} {
		p := grid(n, n, func() int { return 9 })
		a := Analyse(p)
		b.Run(fmt.Sprint("Analyse/", n), func(b *testing.B) {
			for b.Loop() {
				Analyse(p)
			}
		})
		for _, k := range []Kind{Definite, Symmetric, General} {
			elements := randomElements(rand.New(rand.NewPCG(1, 2)), a, Definite)
			var f *Factor
			b.Run(fmt.Sprint("Factor/", n, "/", k), func(b *testing.B) {
				for b.Loop() {
					f, _ = a.Factor(b.Context(), k, func(e int) *mat.Dense { return elements[e] })
				}
				b.ReportMetric(float64(a.Work())/1e6, "Mmadds")
			})
			b.Run(fmt.Sprint("Solve/", n, "/", k), func(b *testing.B) {
				for x := make([]float64, a.Unknowns()); f != nil && b.Loop(); {
					f.Solve(x)
				}
			})
		}
	}
}
