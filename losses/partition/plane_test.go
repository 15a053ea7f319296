package partition_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

type xy = []float64

func box(x0, y0, x1, y1 float64) domain.Domain { return must(domain.Box(xy{x0, y0}, xy{x1, y1})) }
func disc(x, y, r float64) domain.Domain       { return must(domain.Ball(xy{x, y}, r)) }
func less(d ...domain.Domain) domain.Domain    { return must(domain.Difference(d...)) }

func mesh(name string) domain.Domain {
	file := must(os.Open("../domain/testdata/" + name + ".msh"))
	defer func() { _ = file.Close() }()
	return must(domain.ReadMesh(file))
}

func star(n int, radius func(i int) float64) domain.Domain {
	var vertices []xy
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		vertices = append(vertices, xy{radius(i) * cos, radius(i) * sin})
	}
	return must(domain.Polygon(vertices))
}

func levels(texts ...string) func(x graph.Expr) []graph.Expr {
	return func(x graph.Expr) (exprs []graph.Expr) {
		for _, text := range texts {
			exprs = append(exprs, must(must(formula.Parse(text)).Scalar(formula.Scope{X: x})))
		}
		return exprs
	}
}

// geometry is a domain with level functions, and what is known of its partitions.
type geometry struct {
	name     string
	domain   domain.Domain
	levels   []string
	negative float64 // the volume in which the first level is
	pieces   int     // if more than one
	most     int     // cells at the start
	whole    bool
}

var square = box(-1, -1, 1, 1)

func geometries() []geometry {
	const pi = math.Pi
	unit, interval := box(0, 0, 1, 1), must(domain.Box(xy{0}, xy{1}))
	return []geometry{
		{name: "disc", domain: disc(0.3, -2, 1.5), most: 1},
		{name: "L", domain: less(square, box(0, -1, 1, 0)), most: 4, whole: true},
		{name: "triangle", domain: must(domain.Polygon([]xy{{0, 0}, {4, 0}, {1, 3}})), most: 1},
		{name: "sector", domain: must(domain.Sector(1.5, 1.5*pi)), most: 4},
		{name: "odd sector", domain: must(domain.Sector(1, 5.5)), most: 12},
		{name: "slit disc", domain: must(domain.Sector(1, 2*pi)), most: 4},
		{name: "slit", domain: must(domain.Slit(square, []xy{{0, 0}, {1, 0}})), most: 4, whole: true},
		{name: "slits", domain: must(domain.Slit(disc(0, 0, 1), []xy{{-0.5, -0.3}, {0.1, 0.2}, {2, 0.7}}, []xy{{-0.4, 0.4}, {0, -0.6}})), most: 80},
		{name: "pinhole", domain: less(disc(0, 0, 1), disc(0, 0, 1e-6)), most: 80},
		{name: "far pinhole", domain: less(unit, disc(0.3, 0.7, 1e-6)), most: 80},
		{name: "gap", domain: less(unit, box(0.5, -1, 0.500001, 2)), pieces: 2, most: 2, whole: true},
		{name: "holes", domain: less(square, disc(0.5, 0.5, 0.25), disc(-0.5, 0.5, 0.25), disc(0.5, -0.5, 0.25), disc(-0.5, -0.5, 0.25)), most: 16},
		{name: "cusps", domain: less(square, disc(0, 0, 1)), pieces: 4, most: 4},
		{name: "crescent", domain: less(disc(0, 0, 1), disc(0.2, 0, 0.8)), most: 40},
		{name: "strip", domain: must(domain.Polygon([]xy{{0, 0}, {1, 0.7}, {1, 0.700001}, {0, 1e-6}})), most: 1},
		{name: "ring", domain: less(disc(0, 0, 1), disc(0, 0, 0.999)), most: 100},
		{name: "fine polygon", domain: star(2000, func(int) float64 { return 1 }), most: 400},
		{name: "gear", domain: star(40, func(i int) float64 { return 1 - 0.2*float64(i%2) }), most: 200},
		{name: "mesh", domain: mesh("plate-41"), most: 60},
		{name: "curved mesh", domain: mesh("plate-curved"), most: 60},
		{name: "cracked mesh", domain: mesh("cracked"), most: 12},
		{name: "periodic", domain: must(domain.Periodic(unit, 0, 1)), levels: []string{"norm(X-[0.42,0.45]) - sqrt(0.5/pi)"}, negative: 0.5, most: 8},
		{name: "periodic bands", domain: must(domain.Periodic(unit, 0)), levels: []string{"sin(2*pi*(x+y))"}, negative: 0.5, most: 20},
		{name: "layers", domain: unit, levels: []string{"x - 1/3", "3*x - 1", "x - 1", "y - 1e-6"}, negative: 1.0 / 3, most: 4, whole: true},
		{name: "checkerboard", domain: square, levels: []string{"x*y"}, negative: 2, most: 4, whole: true},
		{name: "chessboard", domain: unit, levels: []string{"sin(4*pi*x)*sin(4*pi*y)"}, negative: 0.5, most: 16, whole: true},
		{name: "noisy saddle", domain: box(0, 0, 3, 3), levels: []string{"sin(x) - sin(y)"}, negative: 4.5, most: 40},
		{name: "square inclusion", domain: square, levels: []string{"max(abs(x), abs(y)) - 0.5"}, negative: 1, most: 9, whole: true},
		{name: "diamond", domain: square, levels: []string{"abs(x) + 3*abs(y) - 0.9"}, negative: 0.54, most: 30},
		{name: "plateau", domain: square, levels: []string{"-max(x - 0.3, 0)"}, negative: 1.4, most: 2, whole: true},
		{name: "step", domain: square, levels: []string{"if(x < y/2, -1, 1)"}, negative: 2, most: 12},
		{name: "diagonals", domain: square, levels: []string{"x - y", "x + 2*y"}, negative: 2, most: 12},
		{name: "ellipse", domain: square, levels: []string{"(x+y)^2/0.5 + (x-y)^2/0.08 - 1"}, negative: 0.1 * pi, most: 60},
		{name: "wave", domain: unit, levels: []string{"y - 0.5 - 0.2*sin(6*pi*x)"}, negative: 0.5, most: 120},
		{name: "lens", domain: square, levels: []string{"max(norm(X-[0.3,0]), norm(X+[0.3,0])) - 0.6"}, negative: 0.36 * (2*pi/3 - math.Sqrt(3)/2), most: 20},
		{name: "along the boundary", domain: disc(0, 0, 1), levels: []string{"norm(X-[1,0]) - 1", "norm(X) - 1", "x^2 + y^2 - 1"}, negative: 2*pi/3 - math.Sqrt(3)/2, most: 20},
		{name: "inscribed", domain: square, levels: []string{"norm(X) - 1"}, negative: pi, most: 8},
		{name: "sink", domain: unit, levels: []string{"norm(X-[0.37,0.21]) - 1e-3"}, negative: pi * 1e-6, most: 45},
		{name: "fibres", domain: unit, levels: []string{"(asin(cos(10*pi*x))/pi)^2 + (asin(cos(10*pi*y))/pi)^2 - 0.3/pi"}, negative: 0.3, most: 800},
		{name: "spike", domain: unit, levels: []string{"y - 0.3 - 0.4*exp(-1e4*(x-0.4)^2)"}, negative: 0.3 + 0.004*math.SqrtPi, most: 60},
		{name: "monkey saddle", domain: square, levels: []string{"x^3 - 3*x*y^2"}, negative: 2, most: 16},
		{name: "far off", domain: box(1e6, 1e6, 1e6+1, 1e6+1), levels: []string{"norm(X-[1e6+0.4,1e6+0.3]) - 0.2"}, most: 8},
		{name: "rod", domain: interval, levels: []string{"abs(x - 0.37) - 1e-7", "x - 1"}, negative: 2e-7, most: 3, whole: true},
		{name: "two rods", domain: less(interval, must(domain.Box(xy{0.4}, xy{0.5}))), levels: []string{"sin(10*pi*x)"}, negative: 0.5, pieces: 2, most: 9, whole: true},
		{name: "loop", domain: must(domain.Periodic(interval, 0)), levels: []string{"x - 0.25"}, negative: 0.25, most: 2, whole: true},
	}
}

// checkMaterials tests that the levels keep their signs on each cell, and returns where the first is negative.
func checkMaterials(t *testing.T, p *partition.Partition, texts []string) (negative float64) {
	t.Helper()
	x := graph.New().NewPointSet().Input(len(p.Cells[0].Center))
	bounds := must(graph.NewBounds(x, levels(texts...)(x)...))
	own, here := make([]float64, len(texts)), make([]float64, len(texts))
	for _, c := range p.Cells {
		bounds.At(c.Inside, own)
		rule := c.Rule(4)
		for i, w := range rule.Weight {
			bounds.At(rule.At(i), here)
			for j := range texts {
				if own[j]*here[j] < 0 && math.Abs(here[j]) > 1e-11 {
					t.Fatalf("%s is %g at %g and %g at %g, in one cell", texts[j], own[j], c.Inside, here[j], rule.At(i))
				}
			}
			if own[0] < 0 {
				negative += w
			}
		}
	}
	return negative
}

func (g *geometry) check(t *testing.T, p *partition.Partition, random *rand.Rand) {
	t.Helper()
	check(t, g.domain, p, random)
	if p.Pieces != max(g.pieces, 1) {
		t.Fatalf("%d pieces", p.Pieces)
	}
	if g.whole && slices.ContainsFunc(p.Cells, func(c *partition.Cell) bool { return !c.Whole }) {
		t.Fatal("a cell is not whole")
	}
	if g.levels != nil {
		if got := checkMaterials(t, p, g.levels); g.negative > 0 && math.Abs(got-g.negative) > 1e-12*g.negative+2e-16 {
			t.Fatalf("the first level is negative in a volume of %.16g, want %.16g", got, g.negative)
		}
	}
}

func TestGeometries(t *testing.T) {
	t.Parallel()
	checkGeometries(t, false)
}

func checkGeometries(t *testing.T, slow bool) {
	for i, g := range geometries() {
		if slices.Contains([]string{"fibres", "step", "fine polygon", "chessboard"}, g.name) != slow {
			continue
		}
		t.Run(g.name, func(t *testing.T) {
			t.Parallel()
			random, o := rand.New(rand.NewPCG(2, uint64(i))), partition.Options{Interfaces: levels(g.levels...)}
			p := must(partition.New(t.Context(), g.domain, o))
			if t.Logf("%d cells", len(p.Cells)); len(p.Cells) > g.most {
				t.Errorf("%d cells, want at most %d", len(p.Cells), g.most)
			}
			g.check(t, p, random)
			for range 3 {
				p = shaken(t, p, random)
			}
			g.check(t, p, random)
			checkRestored(t, g.domain, o, p)
		})
	}
}

// Where its curvature jumps, an interface has no exact form, but must not cost more cells.
func TestRoundedRectangle(t *testing.T) {
	t.Parallel()
	p := must(partition.New(t.Context(), square, partition.Options{Interfaces: levels("norm([max(abs(x)-0.3,0), max(abs(y)-0.2,0)]) - 0.2")}))
	area := 0.0
	for _, c := range p.Cells {
		if math.Hypot(max(math.Abs(c.Inside[0])-0.3, 0), max(math.Abs(c.Inside[1])-0.2, 0)) < 0.2 {
			area += c.Volume
		}
	}
	if want := 0.8 - 0.04*(4-math.Pi); math.Abs(area-want) > 1e-12 || len(p.Cells) > 12 {
		t.Errorf("%d cells, and the area %.15g, want %.15g", len(p.Cells), area, want)
	}
}

func TestLayers(t *testing.T) {
	t.Parallel()
	// A half disc's straight side is along an axis, and gets no layer.
	d := must(domain.Intersection(disc(0, 0, 1), box(-2, 0, 2, 2)))
	g := geometry{domain: d, levels: []string{"norm(X) - 0.99", "norm(X) - 0.97"}, negative: math.Pi * 0.99 * 0.99 / 2}
	g.check(t, must(partition.New(t.Context(), d, partition.Options{Layers: []float64{0.01, 0.03}})), rand.New(rand.NewPCG(8, 8)))
}
