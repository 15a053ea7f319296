package quadrature_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

type point = []float64

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func box(corners ...float64) domain.Domain {
	return must(domain.Box(corners[:len(corners)/2], corners[len(corners)/2:]))
}

func ball(radius float64, center ...float64) domain.Domain { return must(domain.Ball(center, radius)) }

func union(ds ...domain.Domain) domain.Domain { return must(domain.Union(ds...)) }
func minus(ds ...domain.Domain) domain.Domain { return must(domain.Difference(ds...)) }
func meet(ds ...domain.Domain) domain.Domain  { return must(domain.Intersection(ds...)) }

func lShape() domain.Domain {
	return must(domain.Polygon([]point{{-1, -1}, {0, -1}, {0, 0}, {1, 0}, {1, 1}, {-1, 1}}))
}

func collect(d domain.Domain, rule quadrature.Rule) (interior, boundary *quadrature.Points) {
	return quadrature.Collect(rule.Interior, d.Dim(), false), quadrature.Collect(rule.Boundary, d.Dim(), true)
}

func gauss(d domain.Domain, options quadrature.GaussOptions) (interior, boundary *quadrature.Points) {
	return collect(d, must(quadrature.Gauss(d, options)))
}

func integral(p *quadrature.Points, f func(x point) float64) (sum float64) {
	for i, w := range p.Weight {
		sum += w * f(p.At(i))
	}
	return sum
}

func one(point) float64 { return 1 }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g (relative error %.1e, allowed %.0e)", what, got, want, got/want-1, tolerance)
	}
}

// divergenceGap integrates the divergence of smooth fields, one along each
// spatial axis, and their flux. It returns the largest relative difference.
func divergenceGap(d domain.Domain, interior, boundary *quadrature.Points) (gap float64) {
	lower, upper := d.Bounds()
	rate := func(k int) float64 {
		return (1 + 0.3*float64(k%3)) / (upper[k] - lower[k]) / math.Sqrt(float64(d.Dim()))
	}
	field := func(x point) float64 {
		sum := 0.0
		for k := range x {
			sum += rate(k) * (x[k] - lower[k])
		}
		return math.Exp(sum)
	}
	inside := integral(interior, field)
	for k := range domain.Base(d).Dim() {
		flux, size := 0.0, 0.0
		for i, w := range boundary.Weight {
			term := w * field(boundary.At(i)) * boundary.Normal[i*d.Dim()+k]
			flux, size = flux+term, size+math.Abs(term)
		}
		gap = max(gap, math.Abs(flux-rate(k)*inside)/size)
	}
	return gap
}

// checkRule checks what holds for every rule, up to the given accuracy.
func checkRule(t *testing.T, d domain.Domain, rule quadrature.Rule, measures, divergence float64) {
	t.Helper()
	interior, boundary := collect(d, rule)
	volume, area := domain.Measure(d)
	near(t, "the sum of the interior weights", integral(interior, one), volume, measures)
	near(t, "the sum of the boundary weights", integral(boundary, one), area, measures)
	for _, p := range []*quadrature.Points{interior, boundary} {
		for i, w := range p.Weight {
			if !(w > 0) || !d.Contains(p.At(i)) {
				t.Fatalf("point %v has weight %g, and inside is %t", p.At(i), w, d.Contains(p.At(i)))
			}
		}
	}
	for i := range boundary.Weight {
		length := 0.0
		for _, n := range boundary.Normal[i*d.Dim():][:d.Dim()] {
			length += n * n
		}
		if !(math.Abs(length-1) < 1e-8) {
			t.Fatalf("the normal at %v has squared length %g", boundary.At(i), length)
		}
	}
	if gap := divergenceGap(d, interior, boundary); !(gap <= divergence) {
		t.Errorf("the divergence theorem fails by %.1e, allowed %.0e", gap, divergence)
	}
}

// towards is a Limit that halves cells the given number of times around a point.
func towards(d domain.Domain, target point, levels int) func(lower, upper, extent []float64) {
	from, to := d.Bounds()
	return func(lower, upper, extent []float64) {
		distance := 0.0
		for k := range target {
			distance = max(distance, (lower[k]-target[k])/(to[k]-from[k]), (target[k]-upper[k])/(to[k]-from[k]))
		}
		for k := range extent {
			extent[k] = (to[k] - from[k]) * max(distance, math.Ldexp(1, -levels))
		}
	}
}

// shapes draws random domains. On a lattice their faces coincide, their circles
// touch and their corners meet; off it they are in general position.
type shapes struct {
	*rand.Rand
	dim           int
	lattice       bool
	scale, offset float64
	noise         float64 // in lattice numbers, as when people type rounded ones
}

func (s shapes) number(from, to float64) float64 {
	v := from + (to-from)*s.Float64()
	if s.lattice {
		return math.Round(10*v)/10 + s.noise*float64(s.IntN(3)-1)
	}
	return v
}

func (s shapes) place(x ...float64) point {
	for k := range x {
		x[k] = (x[k] + s.offset) * s.scale
	}
	return x
}

func (s shapes) plain() (domain.Domain, error) {
	corner, opposite := make(point, s.dim), make(point, s.dim)
	for k := range corner {
		corner[k] = s.number(-0.3, 0.3)
		opposite[k] = corner[k] + s.number(0.1, 0.7)
	}
	switch kind := s.IntN(6); {
	case kind == 0 && s.dim == 2 && s.offset == 0:
		return domain.Sector(s.number(0.2, 0.6)*s.scale, s.number(0.1, 0.7)*2.5*math.Pi)
	case kind == 1 && s.dim == 2:
		var vertices []point
		for i, n := 0, 3+s.IntN(6); i < n; i++ {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
			x, y := corner[0]+cos*s.number(0.2, 0.6), corner[1]+sin*s.number(0.2, 0.6)
			vertices = append(vertices, s.place(s.number(x, x), s.number(y, y)))
		}
		return domain.Polygon(vertices)
	case kind%2 == 0:
		return domain.Box(s.place(corner...), s.place(opposite...))
	}
	return domain.Ball(s.place(corner...), s.number(0.1, 0.5)*s.scale)
}

// sliver reports whether d is only what noise left between two shapes.
func (s shapes) sliver(d domain.Domain) bool {
	volume, boundary := domain.Measure(d)
	return volume < 1e-3*s.scale*boundary
}

// draw returns a domain, and a membership test that knows only its plain shapes.
func (s shapes) draw(depth int) (domain.Domain, func(point) bool) {
	for {
		if depth == 0 {
			if d, err := s.plain(); err == nil {
				return d, d.Contains
			}
			continue
		}
		a, inA := s.draw(depth - 1)
		b, inB := s.draw(s.IntN(depth))
		kind := s.IntN(3)
		d, err := [...]func(...domain.Domain) (domain.Domain, error){domain.Union, domain.Intersection, domain.Difference}[kind](a, b)
		if err != nil && !strings.Contains(err.Error(), "is empty") {
			panic(err)
		}
		if err == nil && !s.sliver(d) {
			return d, func(x point) bool { return [...]bool{inA(x) || inB(x), inA(x) && inB(x), inA(x) && !inB(x)}[kind] }
		}
	}
}
