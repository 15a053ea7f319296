package partition_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

func brick(corners ...float64) domain.Domain { return must(domain.Box(corners[:3], corners[3:])) }

func globe(radius float64, center ...float64) domain.Domain { return must(domain.Ball(center, radius)) }

// inSolid is a domain with interfaces, and the volume in which the first is negative.
type inSolid struct {
	d        domain.Domain
	levels   []string
	volume   float64
	negative float64
	pieces   int
}

func solids() map[string]inSolid {
	cube, pi := brick(-1, -1, -1, 1, 1, 1), math.Pi
	return map[string]inSolid{
		"ball":      {d: globe(1, 0, 0, 0), volume: 4 * pi / 3},
		"half ball": {d: must(domain.Intersection(globe(1, 0, 0, 0), brick(0, -2, -2, 2, 2, 2))), volume: 2 * pi / 3},
		"pore":      {d: must(domain.Difference(cube, globe(0.4, 0.2, 0.1, -0.3))), volume: 8 - 0.256*pi/3},
		"dent":      {d: must(domain.Difference(cube, globe(0.5, 0.3, 0.1, 1.2))), volume: 8 - 0.09*1.2*pi/3},
		"two balls": {d: must(domain.Union(globe(1, 0, 0, 0), globe(1, 0.6, 0.8, 0))), volume: 9 * pi / 4},
		"shell":     {d: must(domain.Difference(globe(1, 5, 0, 0), globe(0.99, 5, 0, 0))), volume: 4 * pi / 3 * (1 - 0.970299)},
		"hairline":  {d: must(domain.Difference(cube, brick(0.3, -2, -2, 0.300001, 2, 2))), volume: 8 - 4e-6, pieces: 2},
		"inclusion": {d: cube, levels: []string{"x^2 + y^2 + z^2 - 0.25"}, volume: 8, negative: pi / 6},
		"fibre":     {d: cube, levels: []string{"sqrt((x - 0.1)^2 + y^2) - 0.5"}, volume: 8, negative: pi / 2},
		"slanted":   {d: cube, levels: []string{"x + y + z - 1", "x - 0.3", "2*x - z"}, volume: 8, negative: 8 - 4.0/3},
		"wavy":      {d: cube, levels: []string{"z - 0.2*sin(pi*x)*cos(y)"}, volume: 8, negative: 4},
		"cut ball":  {d: globe(1, 0, 0, 0), levels: []string{"0.6*x + 0.8*z - 0.5", "x^2 + y^2 + z^2 - 1"}, volume: 4 * pi / 3, negative: 9 * pi / 8},
		"periodic":  {d: must(domain.Periodic(must(domain.Difference(cube, globe(0.5, 1, 0, 0), globe(0.5, -1, 0, 0))), 0, 1)), volume: 8 - pi/6},
	}
}

func checkSolid(t *testing.T, c inSolid, p *partition.Partition, random *rand.Rand) {
	t.Helper()
	check(t, c.d, p, random)
	volume, negative, locator := 0.0, 0.0, p.Locator()
	level := func([]float64) float64 { return 1 }
	if c.levels != nil {
		x := graph.New().NewPointSet().Input(3)
		bounds, value := must(graph.NewBounds(x, levels(c.levels[0])(x)...)), []float64{0}
		level = func(x []float64) float64 { bounds.At(x, value); return value[0] }
	}
	for number, cell := range p.Cells {
		rule, below := cell.Rule(2), level(cell.Inside) < 0
		for i, w := range rule.Weight {
			if volume += w; below {
				negative += w
			}
			if x := rule.At(i); i%17 == 0 && w > 1e-9*cell.Volume && (level(x) < 0 != below || !c.d.Contains(x) || locator.Locate(x) != number) {
				t.Fatalf("the point %g of cell %d is outside it, or located in %d", x, number, locator.Locate(x))
			}
		}
	}
	if math.Abs(volume/c.volume-1) > 1e-11 || math.Abs(negative-c.negative) > 1e-11*volume || p.Pieces != max(c.pieces, 1) {
		t.Fatalf("volumes %.15g and %.15g in %d pieces, want %.15g and %.15g", volume, negative, p.Pieces, c.volume, c.negative)
	}
}

func TestSolids(t *testing.T) {
	t.Parallel()
	for name, c := range solids() {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			p := must(partition.New(t.Context(), c.d, partition.Options{Interfaces: levels(c.levels...)}))
			checkSolid(t, c, p, random)
			if len(p.Cells) >= 20 && solidEffort == 1 {
				return
			}
			for len(p.Cells) < 20 {
				p = shaken(t, p, random)
			}
			checkSolid(t, c, shaken(t, p, random), random)
		})
	}
}

func TestRectilinearSolidsHaveOnlyBoxes(t *testing.T) {
	t.Parallel()
	fichera := must(domain.Difference(brick(-1, -1, -1, 1, 1, 1), brick(0, 0, 0, 1, 1, 1)))
	if p := must(partition.New(t.Context(), fichera, partition.Options{})); len(p.Cells) != 7 {
		t.Errorf("Fichera's corner has %d cells", len(p.Cells))
	}
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 7))
		some := func() domain.Domain {
			x, y, z := 0.1*float64(random.IntN(5)), 0.1*float64(random.IntN(5)), 0.1*float64(random.IntN(5))
			return brick(x, y, z, x+0.1*float64(1+random.IntN(3)), y+0.3, z+0.2)
		}
		d := must(domain.Difference(must(domain.Union(some(), some(), some(), brick(0, 0, 0, 0.4, 0.4, 0.4))), some()))
		p := shaken(t, must(partition.New(t.Context(), d, partition.Options{Interfaces: levels("x - 0.3", "z - 0.25")})), random)
		check(t, d, p, random)
		for _, c := range p.Cells {
			if !c.Whole {
				t.Fatalf("seed %d: the cell at %g is not whole", seed, c.Center)
			}
		}
	}
}

func TestConditionsEndAtTheEdgesOfFacesInSpace(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		d    domain.Domain
		end  string
		area float64
	}{
		{globe(1, 0, 0, 0), "0.5 - 0.6*y - 0.8*z", math.Pi},
		{brick(0, 0, 0, 1, 1, 1), "(x - 0.3)^2 + (y - 0.6)^2 + z^2 - 0.0001", 1e-4 * math.Pi},
		{brick(0, 0, 0, 1, 1, 1), "x - 0.25", 2},
	} {
		p, area := must(partition.New(t.Context(), c.d, partition.Options{BoundaryInterfaces: levels(c.end)})), 0.0
		x := graph.New().NewPointSet().Input(3)
		bounds, value := must(graph.NewBounds(x, levels(c.end)(x)...)), []float64{0}
		for _, f := range p.Faces {
			points, _ := f.Rule(0)
			if bounds.At(points.At(0), value); f.Cells[1] < 0 && value[0] < 0 {
				area += f.Measure
			}
		}
		if math.Abs(area/c.area-1) > 1e-10 {
			t.Errorf("%s is negative on the area %.15g, want %.15g", c.end, area, c.area)
		}
	}
}

func TestIntricateSolidsAreRefused(t *testing.T) {
	_, err := partition.New(t.Context(), brick(0, 0, 0, 1, 1, 1), partition.Options{Interfaces: levels("sin(900*x)", "sin(900*y)")})
	if !errors.Is(err, partition.ErrIntricate) {
		t.Errorf("got the error %v", err)
	}
}

func TestRandomSolids(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2 * solidEffort) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 11))
			// Round numbers make surfaces touch and pass through each other's edges.
			number := func() float64 { return []float64{0.25 * float64(random.IntN(5)), random.Float64()}[seed%2] }
			some := func() domain.Domain {
				x, y, z := number(), number(), number()
				if random.IntN(3) == 0 {
					return brick(x, y, z, x+0.5, y+0.25+number(), z+0.75)
				}
				return globe(0.25+number()/2, x, y, z)
			}
			d, err := domain.Difference(must(domain.Union(some(), some())), some())
			if err != nil {
				t.Skip(err)
			}
			level := fmt.Sprintf("%g*x + %g*y^2 + z - %g", number(), number(), 0.5+number())
			p := must(partition.New(t.Context(), d, partition.Options{Interfaces: levels([]string{level}[:seed/2%2]...)}))
			check(t, d, shaken(t, p, random), random)
		})
	}
}

func TestTinyInclusionsAreFound(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		d      domain.Domain
		level  string
		volume float64
	}{
		{must(domain.Box([]float64{0, 0}, []float64{1, 1})), "norm(X - [0.3, 0.4]) - 1e-8", 1e-16 * math.Pi},
		{must(domain.Box([]float64{0, 0}, []float64{1, 1})), "norm(X - [0.3, 0.4]) - 1e-11", 1e-22 * math.Pi},
		{must(domain.Box([]float64{-1, -1}, []float64{1, 1})), "norm(X) - 1e-20", 1e-40 * math.Pi},
		{brick(0, 0, 0, 1, 1, 1), "norm(X - [0.3, 0.4, 0.5]) - 1e-10", 4e-30 * math.Pi / 3},
	} {
		x := graph.New().NewPointSet().Input(c.d.Dim())
		bounds, value, volume := must(graph.NewBounds(x, levels(c.level)(x)...)), []float64{0}, 0.0
		for _, cell := range must(partition.New(t.Context(), c.d, partition.Options{Interfaces: levels(c.level)})).Cells {
			if bounds.At(cell.Inside, value); value[0] < 0 {
				volume += cell.Volume
			}
		}
		if !(math.Abs(volume/c.volume-1) < 1e-4) {
			t.Errorf("%s is negative in the volume %g, want %g", c.level, volume, c.volume)
		}
	}
}
