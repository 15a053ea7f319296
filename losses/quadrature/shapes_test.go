package quadrature_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

var effort = flag.Int("effort", 1, "how many times more random shapes to try")

type known struct {
	name             string
	domain           domain.Domain
	volume, boundary float64
}

func knownShapes() []known {
	const pi = math.Pi
	lens := 2*pi/3 - math.Sqrt(3)/2
	return []known{
		{"interval", box(-1, 2), 3, 2},
		{"rectangle", box(0, 0, 2, 1), 2, 6},
		{"thin strip", box(0, 0, 1000, 1), 1000, 2002},
		{"brick", box(0, 0, 0, 1, 2, 3), 6, 22},
		{"disc", ball(2, 1, -1), 4 * pi, 4 * pi},
		{"sector", must(domain.Sector(1.5, 1.5*pi)), 1.6875 * pi, 3 + 2.25*pi},
		{"narrow sector", must(domain.Sector(1, 0.01)), 0.005, 2.01},
		{"slit disc", must(domain.Sector(1, 2*pi)), pi, 2 + 2*pi},
		{"triangle", must(domain.Polygon([]point{{0, 0}, {4, 0}, {0, 3}})), 6, 12},
		{"L", lShape(), 3, 8},
		{"frame", must(domain.Polygon([]point{{0, 0}, {0, 3}, {3, 3}, {3, 0}}, []point{{1, 1}, {2, 1}, {1, 2}})), 8.5, 14 + math.Sqrt2},
		{"plate with a hole", minus(box(-2, -2, 2, 2), ball(0.5, 0, 0)), 16 - pi/4, 16 + pi},
		{"touching hole", minus(box(-1, -1, 1, 1), ball(1, 0, 0)), 4 - pi, 8 + 2*pi},
		{"thin ring", minus(ball(1, 0, 0), ball(0.999, 0, 0)), pi * (1 - 0.999*0.999), 2 * pi * 1.999},
		{"crescent", minus(ball(1, 0, 0), ball(0.5, 0.3, 0.4)), 0.75 * pi, 3 * pi},
		{"lens", meet(ball(1, 0, 0), ball(1, 0.6, 0.8)), lens, 4 * pi / 3},
		{"shared face", union(box(0, 0, 0.1+0.2, 1), box(0.3, 0, 1, 0.5)), 0.65, 4},
		{"notch", minus(box(0, 0, 3, 2), box(1, 1, 2, 2)), 5, 12},
		{"ball", ball(2, 1, 0, -1), 32 * pi / 3, 16 * pi},
		{"extruded rectangle", must(domain.Extrude(box(0, 0, 2, 1), point{0, 5}, point{20, 6})), 2, 6},
		{"extruded interval", must(domain.Extrude(box(0, 2), point{0}, point{20})), 2, 2},
		{"extruded disc", must(domain.Extrude(ball(1, 0, 0), point{1e3}, point{2e3})), pi, 2 * pi},
		{"two intervals", minus(box(0, 4), box(1, 2), ball(1, 4)), 2, 4},
		{"step", union(box(0, 0, 0, 1, 1, 1), box(1, 0, 0, 2, 1, 0.5)), 1.5, 9},
		{"cavity", minus(box(-1, -1, -1, 1, 1, 1), ball(0.5, 0.1, 0.2, 0)), 8 - pi/6, 24 + pi},
		{"shell", minus(ball(1, 0, 0, 0), ball(0.5, 0, 0, 0)), 7 * pi / 6, 5 * pi},
		{"cap", meet(ball(1, 0, 0, 0), box(-2, -2, 0.4, 2, 2, 2)), pi * 0.36 * 0.8, pi*1.2 + pi*0.84},
		{"solid lens", meet(ball(1, 0, 0, 0), ball(1, 2.0/7, 3.0/7, 6.0/7)), 5 * pi / 12, 2 * pi},
	}
}

func TestKnownShapes(t *testing.T) {
	for _, k := range knownShapes() {
		t.Run(k.name, func(t *testing.T) {
			d := k.domain
			volume, boundary := domain.Measure(d)
			near(t, "the volume", volume, k.volume, 1e-9)
			near(t, "the boundary", boundary, k.boundary, 1e-9)
			rule := must(quadrature.Gauss(d, quadrature.GaussOptions{Divisions: slices.Repeat([]int{3}, d.Dim())}))
			checkRule(t, d, rule, 2e-8, 3e-8)
			checkRule(t, d, must(quadrature.Gauss(d, quadrature.GaussOptions{Order: 8})), 1e-9, 1e-9)
			corner, _ := d.Bounds()
			checkRule(t, d, must(quadrature.Gauss(d, quadrature.GaussOptions{Order: 5, Limit: towards(d, corner, 20/d.Dim()/d.Dim())})), 1e-8, 1e-8)
			sampler := must(quadrature.NewSampler(d, 4096, 4096))
			checkRule(t, d, sampler.Random(1, 2), 1e-9, 0.06)
			checkRule(t, d, sampler.Sobol(3), 1e-9, choose(d.Dim() < 3, 3e-3, 1e-2))
		})
	}
}

func TestRandomShapes(t *testing.T) {
	for dim, count := range map[int]int{1: 20, 2: 200, 3: 4} {
		for seed := range count * *effort {
			t.Run(fmt.Sprintf("%dD/%d", dim, seed), func(t *testing.T) {
				s := shapes{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), dim: dim, lattice: seed%2 == 0, scale: 1}
				tolerance := 2e-7
				if seed%3 == 0 {
					s.scale = math.Pow(10, float64(s.IntN(13)-6))
				}
				if seed%5 == 0 {
					s.offset, tolerance = 1e6, 2e-6
				}
				if seed%4 == 0 {
					s.noise, tolerance = math.Pow(10, -5-7*s.Float64()), 1e-4
				}
				d, inside := s.draw(1 + s.IntN(5-max(dim, 2)))
				defer func() {
					if t.Failed() {
						t.Logf("%s", must(domain.Encode(d)))
					}
				}()
				checkShape(t, s, d, inside, tolerance)
			})
		}
	}
}

func checkShape(t *testing.T, s shapes, d domain.Domain, inside func(point) bool, tolerance float64) {
	lower, upper := d.Bounds()
	options := quadrature.GaussOptions{Order: 5}
	target := make(point, s.dim)
	for k := range target {
		options.Divisions = append(options.Divisions, 1+s.IntN(12/s.dim/s.dim+1))
		target[k] = lower[k] + s.Float64()*(upper[k]-lower[k])
	}
	options.Limit = towards(d, target, s.IntN(27/s.dim/s.dim))
	rule := must(quadrature.Gauss(d, options))
	checkRule(t, d, rule, tolerance, tolerance)
	for range 200 {
		for k := range target {
			target[k] = 2*s.Float64() - 1
		}
		if x := s.place(target...); d.Contains(x) != inside(x) {
			t.Fatalf("Contains(%v) = %t", x, d.Contains(x))
		}
	}
}
