package quadrature_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

func probe(functions ...func(point) float64) func(*quadrature.Points) [][]float64 {
	return func(p *quadrature.Points) [][]float64 {
		rows := make([][]float64, len(functions))
		for f := range rows {
			rows[f] = make([]float64, p.Len())
			for i := range rows[f] {
				rows[f][i] = functions[f](p.At(i))
			}
		}
		return rows
	}
}

func choose(condition bool, a, b float64) float64 {
	if condition {
		return a
	}
	return b
}

func inclusion(x point) float64 { return choose(math.Hypot(x[0]-0.45, x[1]-0.52) < 0.3, 100, 1) }

func TestProbesResolveRoughFunctions(t *testing.T) {
	const pi = math.Pi
	square, cube := box(0, 0, 1, 1), box(0, 0, 0, 1, 1, 1)
	layers := func(x point) float64 { return choose(x[0] < 0.3, 1, 10) }
	for _, c := range []struct {
		name      string
		domain    domain.Domain
		f         func(point) float64
		want      float64
		tolerance float64
		points    int // at most
	}{
		{"smooth", square, func(x point) float64 { return math.Exp(x[0]) }, math.E - 1, 1e-12, 256},
		{"jump on a lattice line", square, func(x point) float64 { return choose(x[0] <= 0.5, 1, 10) }, 5.5, 1e-14, 256},
		{"jump next to a lattice line", square, func(x point) float64 { return choose(x[0] < 0.5001, 1, 10) }, 5.4991, 2e-8, 320},
		{"jump in the middle of cells", square, func(x point) float64 { return choose(x[1] < 0.375, 1, 0) }, 0.375, 2e-8, 320},
		{"jump in 1-D", box(0, 1), layers, 7.3, 2e-8, 20},
		{"jump in 2-D", square, layers, 7.3, 2e-8, 320},
		{"jump in 3-D", cube, layers, 7.3, 2e-8, 5120},
		{"small jump on a slope", square, func(x point) float64 { return math.Sin(3*x[0]) + choose(x[0] < 0.3, 1e-3, 0) }, (1-math.Cos(3))/3 + 3e-4, 2e-8, 600},
		{"thin layer", square, func(x point) float64 { return choose(math.Abs(x[0]-0.35) < 0.03, 5, 1) }, 1.24, 2e-8, 500},
		{"slanted jump", square, func(x point) float64 { return choose(x[0]+2*x[1] < 1.1, 3, 1) }, 1.6, 2e-8, 600},
		{"diagonal jump", square, func(x point) float64 { return choose(x[0] < x[1], 3, 1) }, 2, 2e-8, 600},
		{"corner", square, func(x point) float64 { return choose(x[0] < 0.3 && x[1] < 0.6, 2, 1) }, 1.18, 2e-8, 450},
		{"kink", square, func(x point) float64 { return math.Abs(x[0] - 0.3) }, 0.29, 2e-8, 320},
		{"round inclusion", square, inclusion, 1 + 99*pi*0.09, 3e-8, 4000},
		{"round inclusion in a disc", ball(1, 0.3, 0.3), inclusion, pi + 99*pi*0.09, 3e-8, 4000},
		{"jump across a disc", ball(1, 0, 0), layers, pi + 9*(math.Acos(0.3)-0.3*math.Sqrt(0.91)), 3e-8, 1500},
		{"narrow peak", square, func(x point) float64 { return math.Exp(-1e3 * math.Pow(math.Hypot(x[0]-0.4, x[1]-0.6), 2)) }, pi / 1e3, 2e-8, 12000},
		{"boundary layer", square, func(x point) float64 { return math.Exp(-200 * x[1]) }, 0.005, 2e-8, 2000},
		{"singular corner", must(domain.Sector(1, 1.5*pi)), func(x point) float64 { return math.Pow(math.Hypot(x[0], x[1]), -0.5) }, pi, 3e-8, 8000},
		{"far away", box(1e6, 1e6, 1e6+1, 1e6+1), func(x point) float64 { return choose(x[0] < 1e6+0.3, 1, 10) }, 7.3, 1e-7, 320},
		{"microns", box(0, 0, 1e-6, 1e-9), func(x point) float64 { return choose(x[0] < 3e-7, 1e-20, 1e-19) }, 7.3e-35, 2e-8, 320},
		{"spherical inclusion", cube, func(x point) float64 {
			return choose(math.Hypot(x[0]-0.5, math.Hypot(x[1]-0.5, x[2]-0.5)) < 0.3, 10, 1)
		}, 1 + 12*pi*0.027, 1e-4, 200_000},
	} {
		t.Run(c.name, func(t *testing.T) {
			calls, count := 0, 0
			interior, _ := gauss(c.domain, quadrature.GaussOptions{Divisions: slices.Repeat([]int{4}, c.domain.Dim()), Probe: func(p *quadrature.Points) [][]float64 {
				calls, count = calls+1, count+p.Len()
				return probe(one, c.f)(p)
			}})
			t.Logf("%d points, error %.1e, after %d calls for %d values", interior.Len(), integral(interior, c.f)/c.want-1, calls, count)
			near(t, "the integral", integral(interior, c.f), c.want, c.tolerance)
			if interior.Len() > c.points {
				t.Errorf("the rule has %d points, want at most %d", interior.Len(), c.points)
			}
		})
	}
}

func TestProbesOnRandomInclusions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 * *effort {
		cx, cy, r := 0.4+0.2*random.Float64(), 0.4+0.2*random.Float64(), 0.1+0.25*random.Float64()
		f := func(x point) float64 { return choose(math.Hypot(x[0]-cx, x[1]-cy) < r, 1, 0) }
		d := box(0, 0, 1, 1)
		rule := must(quadrature.Gauss(d, quadrature.GaussOptions{Divisions: []int{3 + random.IntN(8), 3 + random.IntN(8)}, Probe: probe(f)}))
		checkRule(t, d, rule, 1e-7, 1e-7)
		interior, _ := collect(d, rule)
		near(t, "the first moment", integral(interior, func(x point) float64 { return f(x) * x[0] }), math.Pi*r*r*cx, 1e-6)
	}
}

func TestJumpsAreFoundInTinyCells(t *testing.T) {
	d, f := box(0, 0, 1, 1), func(x point) float64 { return choose(x[0] < 0.3, 1, 10) }
	interior, _ := gauss(d, quadrature.GaussOptions{Order: 6, Limit: towards(d, point{0.3, 0.6}, 20), Probe: probe(f), Tolerance: 1e-6})
	bump := func(x point) float64 { return math.Exp(-math.Pow(math.Hypot(x[0]-0.3, x[1]-0.6)/1e-5, 2)) }
	near(t, "the integral", integral(interior, func(x point) float64 { return f(x) * bump(x) }), 5.5*math.Pi*1e-10, 1e-5)
}

func TestBoundaryProbeFindsTheEndOfACondition(t *testing.T) {
	where := func(x point) float64 { return choose(x[0] < 0.3, 1, 0) }
	for want, d := range map[float64]domain.Domain{
		1.6:                            box(0, 0, 1, 1),
		2.2:                            box(0, 0, 0, 1, 1, 1),
		2 * (math.Pi - math.Acos(0.3)): ball(1, 0, 0),
		2 * math.Pi * 1.3:              ball(1, 0, 0, 0),
	} {
		_, boundary := gauss(d, quadrature.GaussOptions{BoundaryProbe: probe(where)})
		near(t, "the measure of the part", integral(boundary, where), want, 5e-8)
	}
}

func TestProbesKeepToTheBudget(t *testing.T) {
	wild := func(x point) float64 { return math.Sin(1e9 * x[0] * (1 + x[1])) }
	undefined := func(x point) float64 { return math.Log(x[0] - 0.3) }
	for _, budget := range []int{1, 400, 5000} {
		d := box(0, 0, 1, 1)
		all := probe(wild, undefined, inclusion)
		rule := must(quadrature.Gauss(d, quadrature.GaussOptions{Divisions: []int{4, 4}, Probe: all, BoundaryProbe: all, MaxPoints: budget}))
		if count := rule.Interior.Len() + rule.Boundary.Len(); count > max(budget, 320) {
			t.Errorf("a budget of %d gave %d points", budget, count)
		}
		checkRule(t, d, rule, 1e-7, 1e-7)
	}
}

func TestGaussRefusesBadOptions(t *testing.T) {
	for want, options := range map[string]quadrature.GaussOptions{
		"order":             {Order: 100},
		"1 divisions for 2": {Divisions: []int{3}},
		"positive":          {Divisions: []int{0, 3}},
		"cells":             {Divisions: []int{100_000, 100_000}},
		"values for":        {Probe: func(*quadrature.Points) [][]float64 { return [][]float64{{1}} }},
	} {
		if _, err := quadrature.Gauss(box(0, 0, 1, 1), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
	if _, err := quadrature.Gauss(ball(1, 0, 0, 0, 0), quadrature.GaussOptions{}); err == nil {
		t.Error("a ball in 4-D got a Gauss rule")
	}
}

// The integrand is even about the middle of a cell's edge, if the divisions are odd.
func TestAPoleAtACornerIsIntegratedFromAnyLattice(t *testing.T) {
	t.Parallel()
	pole := func(x point) float64 { return math.Pow(math.Hypot(x[0], x[1]), -2./3) }
	// Over each of the six half quadrants, the radial integral is 3/4 sec(a)^(4/3).
	want := 6 * quad.Fixed(func(a float64) float64 { return 0.75 * math.Pow(math.Cos(a), -4./3) }, 0, math.Pi/4, 20, nil, 0)
	d := minus(box(-1, -1, 1, 1), box(0, -1, 1, 0))
	polygon := must(domain.Polygon([][]float64{{-1, -1}, {0, -1}, {0, 0}, {1, 0}, {1, 1}, {-1, 1}}))
	for _, d := range []domain.Domain{d, polygon} {
		for _, divisions := range []int{4, 5} {
			for _, order := range []int{6, 7} {
				interior, _ := gauss(d, quadrature.GaussOptions{
					Order: order, Divisions: []int{divisions, divisions}, Probe: probe(pole), Tolerance: 1e-7, MaxPoints: 20_000,
				})
				near(t, "the integral", integral(interior, pole), want, 1e-6)
			}
		}
	}
}
