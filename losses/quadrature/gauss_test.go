package quadrature_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

func readMesh(path string) domain.Domain {
	file := must(os.Open(path))
	defer func() { _ = file.Close() }()
	return must(domain.ReadMesh(file))
}

func TestGaussIsExactForPolynomials(t *testing.T) {
	for _, order := range []int{1, 2, 3, 6, 15, 32} {
		degree := float64(2*order - 1)
		interior, _ := gauss(box(0, 0, 1, 2), quadrature.GaussOptions{Order: order})
		got := integral(interior, func(x point) float64 { return math.Pow(x[0]*x[1], degree) })
		near(t, fmt.Sprint("the integral at order ", order), got, math.Pow(2, degree+1)/(degree+1)/(degree+1), 1e-12)
	}
}

func TestGaussConvergesAtItsOrder(t *testing.T) {
	d := must(domain.Polygon([]point{{0, 0}, {4, 0}, {0, 3}}))
	gap := func(divisions int) float64 {
		interior, boundary := gauss(d, quadrature.GaussOptions{Order: 2, Divisions: []int{divisions, divisions}})
		return divergenceGap(d, interior, boundary)
	}
	if rate := math.Log2(gap(8) / gap(16)); rate < 3.8 {
		t.Errorf("two points an axis converge at rate %.2f, want 4", rate)
	}
}

func TestLimitGivesDyadicCells(t *testing.T) {
	for _, offset := range []float64{0, 1e6} {
		// Cells at the left side are a 2^20th as wide as the box; heights never change.
		limit := func(lower, _, extent []float64) { extent[0] = 0.3 * max((lower[0]-offset)/0.3*1.001, 0x1p-20) }
		interior, boundary := gauss(box(offset, 0, offset+0.3, 1), quadrature.GaussOptions{Order: 2, Divisions: []int{1, 3}, Limit: limit})
		if interior.Len() != 21*3*4 || boundary.Len() != 2*(21+3)*2 {
			t.Errorf("at offset %g: %d and %d points, want 252 and 96", offset, interior.Len(), boundary.Len())
		}
	}
}

func TestCutCellsCostAboutAsMuchAsFullOnes(t *testing.T) {
	var many []point
	for i := range 100 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 100)
		many = append(many, point{cos, sin})
	}
	for _, d := range []domain.Domain{ball(1, 0, 0), lShape(), must(domain.Polygon(many)), minus(box(-2, -2, 2, 2), ball(0.5, 0, 0))} {
		if interior, _ := gauss(d, quadrature.GaussOptions{Divisions: []int{21, 21}}); interior.Len() > 21*21*17 {
			t.Errorf("%d points, well over 16 for each cell of the bounding box", interior.Len())
		}
	}
}

func TestExtrudedAxesAreAveragedAndRefined(t *testing.T) {
	for _, base := range []domain.Domain{box(-1, -1, 1, 1), lShape(), ball(1, 0, 0, 0)} {
		d, last := must(domain.Extrude(base, point{0}, point{20})), base.Dim()
		limit := func(lower, _, extent []float64) { extent[last] = max(lower[last], 0.7) }
		interior, boundary := gauss(d, quadrature.GaussOptions{Limit: limit})
		volume, area := domain.Measure(base)
		f := func(x point) float64 { return 1 / (1 + x[last]) }
		near(t, "the interior mean", integral(interior, f), volume*math.Log(21)/20, 1e-6)
		near(t, "the boundary mean", integral(boundary, f), area*math.Log(21)/20, 1e-6)
	}
}

func TestRulesOnMeshes(t *testing.T) {
	for _, path := range must(filepath.Glob("../domain/testdata/*.msh")) {
		if strings.Contains(path, "apart-cubes") || strings.Contains(path, "-22") {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			d := readMesh(path)
			rule := must(quadrature.Gauss(d, quadrature.GaussOptions{Divisions: slices.Repeat([]int{4}, d.Dim())}))
			checkRule(t, d, rule, 1e-8, 3e-8)
			sampler := must(quadrature.NewSampler(d, 4096, 4096))
			checkRule(t, d, sampler.Random(1, 2), 1e-9, 0.06)
			checkRule(t, d, sampler.Sobol(1), 1e-9, 0.01)
			if d.Dim() == 2 {
				cut := minus(d, ball(0.3, 0.9, 0.6))
				checkRule(t, cut, must(quadrature.Gauss(cut, quadrature.GaussOptions{Order: 6})), 1e-8, 1e-8)
			}
		})
	}
}

// partMeasure sums the weights of the points that are on a part.
func partMeasure(d domain.Domain, boundary *quadrature.Points, part string) (sum float64) {
	patches := must(d.Patches(part))
	for i, w := range boundary.Weight {
		if slices.Contains(patches, int(boundary.Patch[i])) {
			sum += w
		}
	}
	return sum
}

func TestPointsCarryTheirParts(t *testing.T) {
	const pi = math.Pi
	named := func(name string, d domain.Domain) domain.Domain { return must(domain.Named(d, name)) }
	for _, c := range []struct {
		domain domain.Domain
		parts  map[string]float64
	}{
		{box(0, 0, 2, 1), map[string]float64{"left": 1, "TOP": 2, "x2min": 2, "xmax": 1}},
		{must(domain.Sector(2, 1.5)), map[string]float64{"arc": 3, "start": 2, "edges": 4}},
		{minus(named("plate", box(0, 0, 4, 2)), named("slot", box(1, 0.5, 2, 1)), named("bite", ball(1, 4, 2))),
			map[string]float64{"plate": 10, "slot": 3, "bite": pi / 2, "left": 2, "plate.top": 3, "slot.left": 0.5}},
		{union(named("a", box(0, 0, 2, 1)), named("b", box(1, 0, 3, 1))), map[string]float64{"a": 5, "b": 5, "bottom": 3}},
		{union(named("a", box(0, 0, 0, 2, 1, 1)), named("b", box(1, 0, 0, 3, 1, 1))), map[string]float64{"a": 9, "b": 9, "zmin": 3}},
		{named("all", minus(box(0, 0, 0, 1, 1, 1), named("dent", ball(0.5, 1, 1, 1)))), map[string]float64{"dent": pi / 8, "xmax": 1 - pi/16, "all": 6 - pi/16}},
		{minus(box(0, 3), named("gap", box(1, 2))), map[string]float64{"gap": 2, "left": 1}},
		{readMesh("../domain/testdata/plate-22.msh"), map[string]float64{"inlet": 1, "1": 1, "both ends": 2, "4": 2}},
		{readMesh("../domain/testdata/plate-41-partitioned.msh"), map[string]float64{"Inlet": 1, "2": 2, "4": 2}},
	} {
		_, exact := gauss(c.domain, quadrature.GaussOptions{Order: 6})
		_, sampled := collect(c.domain, must(quadrature.NewSampler(c.domain, 1, 100)).Random(0, 0))
		for part, want := range c.parts {
			near(t, "Gauss's measure of "+part, partMeasure(c.domain, exact, part), want, 1e-9)
			near(t, "the sampled measure of "+part, partMeasure(c.domain, sampled, part), want, 1e-9)
		}
	}
}

func BenchmarkGauss(b *testing.B) {
	for name, d := range map[string]domain.Domain{
		"square": box(0, 0, 1, 1), "sector": must(domain.Sector(1.5, 1.5*math.Pi)), "ball": ball(1, 0, 0, 0),
		"mesh": readMesh("../domain/testdata/plate-curved.msh"), "tetrahedra": readMesh("../domain/testdata/rod-41.msh"),
		"cavity": minus(box(-1, -1, -1, 1, 1, 1), ball(0.5, 0.1, 0.2, 0)),
	} {
		options := quadrature.GaussOptions{Divisions: slices.Repeat([]int{[...]int{2: 80, 3: 10}[d.Dim()]}, d.Dim())}
		for variant, probes := range map[string]func(*quadrature.Points) [][]float64{"plain": nil, "constant": probe(one), "inclusion": probe(inclusion)} {
			options.Probe = probes
			b.Run(name+"/"+variant, func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(must(quadrature.Gauss(d, options)).Interior.Len()), "points")
				}
			})
		}
	}
}
