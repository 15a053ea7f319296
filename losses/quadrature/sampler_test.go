package quadrature_test

import (
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// cube runs from lower to 1 along every axis.
func cube(dim int, lower float64) domain.Domain {
	return must(domain.Box(slices.Repeat(point{lower}, dim), slices.Repeat(point{1}, dim)))
}

func newBlock(dim, size int) quadrature.Block {
	return quadrature.Block{Count: size, Stride: size, Weight: make(point, size), Patch: make(point, size),
		X: make(point, dim*size), Normal: make(point, dim*size)}
}

func patchCounts(p *quadrature.Points) map[float64]int {
	counts := map[float64]int{}
	for _, patch := range p.Patch {
		counts[patch]++
	}
	return counts
}

func TestBoundaryCountsAreThePapers(t *testing.T) {
	sector := must(domain.Sector(1.5, 1.5*math.Pi))
	for d, want := range map[domain.Domain][]int{
		cube(2, 0): {250, 250, 250, 250}, sector: {702, 149, 149}, cube(10, 0): slices.Repeat([]int{50}, 20),
	} {
		_, boundary := collect(d, must(quadrature.NewSampler(d, 10, 1000)).Random(0, 0))
		for patch, count := range patchCounts(boundary) {
			if count != want[int(patch)] {
				t.Errorf("patch %g has %d points, want %d", patch, count, want[int(patch)])
			}
		}
	}
}

func TestGridOnTheSquareIsThePapers(t *testing.T) {
	d := cube(2, 0)
	interior, boundary := collect(d, must(quadrature.Grid(d, 10000, 1000)))
	if interior.Len() != 10000 || boundary.Len() != 996 {
		t.Fatalf("%d and %d points, want 10000 and 996", interior.Len(), boundary.Len())
	}
	for i := range 10000 {
		if want := (point{float64(i/100+1) / 101, float64(i%100+1) / 101}); !slices.Equal(interior.At(i), want) {
			t.Fatalf("point %d is %v, want %v", i, interior.At(i), want)
		}
	}
	seen := map[[2]float64]bool{}
	for i := range 996 {
		x := boundary.At(i)
		seen[[2]float64{math.Round(249 * x[0]), math.Round(249 * x[1])}] = true
		for k, v := range x {
			if want := choose(v == 0, -1, choose(v == 1, 1, 0)); boundary.Normal[2*i+k] != want || math.Abs(math.Remainder(249*v, 1)) > 1e-12 {
				t.Fatalf("point %v has the normal %v", x, boundary.Normal[2*i:2*i+2])
			}
		}
	}
	near(t, "the number of distinct points", float64(len(seen)), 996, 0)
	near(t, "the perimeter", integral(boundary, one), 4, 1e-13)
}

func TestGridOnOtherShapes(t *testing.T) {
	for _, k := range knownShapes() {
		if k.name != "rectangle" && !strings.HasPrefix(k.name, "thin") {
			t.Run(k.name, func(t *testing.T) {
				rule := must(quadrature.Grid(k.domain, 4000, 2000))
				if count := rule.Interior.Len(); count > 4000 || count < 1500 {
					t.Errorf("%d points for 4000", count)
				}
				checkRule(t, k.domain, rule, 1e-9, 0.02)
			})
		}
	}
}

func TestFillDependsOnTheIndexAlone(t *testing.T) {
	shapes := append(knownShapes(), known{name: "5-D", domain: minus(cube(5, -1), ball(1.2, 0, 0, 0, 0, 0))})
	for _, k := range shapes {
		dim, sampler := k.domain.Dim(), must(quadrature.NewSampler(k.domain, 300, 300))
		for _, set := range []quadrature.Set{sampler.Random(4, 5).Boundary, sampler.Sobol(6).Boundary, sampler.Random(4, 5).Interior, sampler.Sobol(6).Interior} {
			all, b := quadrature.Collect(set, dim, true), newBlock(dim, 37)
			for first := 0; first < set.Len(); first += 31 {
				b.Count = min(31, set.Len()-first)
				set.Fill(first, b)
				for i := range b.Count * dim {
					if b.X[i%dim*b.Stride+i/dim] != all.X[first*dim+i] || b.Weight[i/dim] != all.Weight[first+i/dim] {
						t.Fatalf("%s: point %d depends on the tile", k.name, first+i/dim)
					}
				}
			}
			if allocations := testing.AllocsPerRun(20, func() { set.Fill(0, b) }); allocations > 0 && !racing() {
				t.Errorf("%s: Fill allocates %g times", k.name, allocations)
			}
		}
	}
}

// racing reports whether the race detector is on, under which sync.Pool drops items.
func racing() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func TestRulesCanBeMadeAndReadConcurrently(t *testing.T) {
	for _, d := range []domain.Domain{lShape(), readMesh("../domain/testdata/rod-41.msh"), minus(cube(3, -1), ball(0.5, 1, 0, 0))} {
		var sums [4]float64
		var group sync.WaitGroup
		for i := range sums {
			group.Go(func() {
				random, _ := collect(d, must(quadrature.NewSampler(d, 500, 500)).Random(1, 1))
				exact, _ := gauss(d, quadrature.GaussOptions{Order: 2})
				first := func(x point) float64 { return x[0] }
				sums[i] = integral(random, first) + integral(exact, first)
			})
		}
		if group.Wait(); slices.Min(sums[:]) != slices.Max(sums[:]) {
			t.Errorf("goroutines got different sums: %v", sums)
		}
	}
}

// Means over many batches must scatter as those of independent uniform points do.
func TestRandomPointsAreIndependent(t *testing.T) {
	const batches, count = 2000, 100
	d := cube(3, -1)
	sampler := must(quadrature.NewSampler(d, count, 0))
	var squares [4]float64
	previous, _ := collect(d, sampler.Random(0, batches))
	for batch := range uint64(batches) {
		p, _ := collect(d, sampler.Random(batch%2, batch/2))
		var sums [4]float64
		for i := range count {
			x := p.At(i)
			for j, product := range [...]float64{x[0] / math.Sqrt(3), x[1] * x[2], x[0] * p.At((i + 1) % count)[0], x[0] * previous.At(i)[0]} {
				sums[j] += product
			}
		}
		for j, sum := range sums {
			squares[j] += 9 * sum * sum / count / batches
		}
		previous = p
	}
	for _, variance := range squares {
		near(t, "the variance against that of independent points", variance, 1, 0.12)
	}
}

// sobolGain returns how many times smaller the error is than with random points.
func sobolGain(d domain.Domain, count int, f func(point) float64, want float64) float64 {
	sampler := must(quadrature.NewSampler(d, count, 0))
	var random, sobol float64
	for seed := range uint64(6) {
		random += math.Pow(integral(quadrature.Collect(sampler.Random(seed, 0).Interior, d.Dim(), false), f)-want, 2)
		sobol += math.Pow(integral(quadrature.Collect(sampler.Sobol(seed).Interior, d.Dim(), false), f)-want, 2)
	}
	return math.Sqrt(random / sobol)
}

func TestSobolBeatsRandomPoints(t *testing.T) {
	for dim, least := range map[int]float64{2: 300, 10: 100, 100: 50} {
		n := float64(dim)
		f := func(x point) float64 {
			sum := 0.0
			for _, v := range x {
				sum += v
			}
			return math.Exp(sum / n)
		}
		gain := sobolGain(cube(dim, 0), 4096, f, math.Pow(n*math.Expm1(1/n), n))
		if t.Logf("%d-D: %.0f times", dim, gain); gain < least {
			t.Errorf("in %d-D Sobol points gain a factor of %.0f, want %g", dim, gain, least)
		}
	}
	for _, dim := range []int{2, 3, 10} {
		d := ball(1, make(point, dim)...)
		volume, _ := domain.Measure(d)
		gain := sobolGain(d, 4096, func(x point) float64 { return x[0] + x[1]*x[1] }, volume/float64(dim+2))
		if t.Logf("%d-D ball: %.0f times", dim, gain); gain < 5 {
			t.Errorf("on the ball in %d-D Sobol points gain a factor of %.0f", dim, gain)
		}
	}
}

func TestCombinationsInHighDimension(t *testing.T) {
	origin := make(point, 6)
	unit := math.Pi * math.Pi * math.Pi / 6
	for _, k := range []known{
		{"shell", minus(ball(1, origin...), ball(0.8, origin...)), unit * (1 - math.Pow(0.8, 6)), 6 * unit * (1 + math.Pow(0.8, 5))},
		{"half", meet(ball(1, origin...), box(0, -1, -1, -1, -1, -1, 1, 1, 1, 1, 1, 1)), unit / 2, 3*unit + 8*math.Pi*math.Pi/15},
		{"shared face", union(cube(4, 0), box(1, 0, 0, 0, 2, 1, 1, 1)), 2, 14},
		{"overlap", union(cube(4, 0), box(0.5, 0, 0, 0, 2, 1, 1, 1)), 2, 14},
		{"ball", ball(1, origin...), unit, 6 * unit},
	} {
		t.Run(k.name, func(t *testing.T) {
			volume, boundary := domain.Measure(k.domain)
			near(t, "the volume", volume, k.volume, 2e-3)
			near(t, "the boundary", boundary, k.boundary, 3e-3)
			sampler := must(quadrature.NewSampler(k.domain, 4096, 4096))
			checkRule(t, k.domain, sampler.Random(0, 0), 1e-9, 0.06)
			checkRule(t, k.domain, sampler.Sobol(0), 1e-9, 0.01)
		})
	}
}

func TestSamplerRefusesBadCounts(t *testing.T) {
	for _, counts := range [][2]int{{0, 1}, {1, -1}, {1<<30 + 1, 1}} {
		if _, err := quadrature.NewSampler(cube(2, 0), counts[0], counts[1]); err == nil {
			t.Errorf("%v points were accepted", counts)
		}
	}
}

func BenchmarkFill(b *testing.B) {
	const count, tile = 10240, 256
	for name, d := range map[string]domain.Domain{
		"square": cube(2, 0), "10-D box": cube(10, 0), "sector": must(domain.Sector(1.5, 1.5*math.Pi)),
		"L": lShape(), "10-D ball": ball(1, make(point, 10)...), "tetrahedra": readMesh("../domain/testdata/rod-41.msh"),
	} {
		sampler, block := must(quadrature.NewSampler(d, count, 0)), newBlock(d.Dim(), tile)
		block.Normal, block.Patch = nil, nil
		for kind, rule := range map[string]quadrature.Rule{"random": sampler.Random(0, 0), "sobol": sampler.Sobol(0)} {
			b.Run(name+"/"+kind, func(b *testing.B) {
				for b.Loop() {
					for first := 0; first < count; first += tile {
						rule.Interior.Fill(first, block)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*count*d.Dim()), "ns/coordinate")
			})
		}
	}
}
