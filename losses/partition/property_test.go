package partition_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

// randomGeometry combines a few shapes, slits and levels. Half of them have
// coordinates on a coarse grid, where edges coincide, touch and pass through vertices.
func randomGeometry(random *rand.Rand) (g geometry, err error) {
	grid := random.IntN(2) == 0
	number := func(low, high float64) float64 {
		v := low + (high-low)*random.Float64()
		if grid {
			return math.Ceil(5*v) / 5
		}
		return v
	}
	place := func() xy { return xy{number(-1, 1), number(-1, 1)} }
	g.domain = [...]domain.Domain{square, disc(0, 0, 1)}[random.IntN(2)]
	for range random.IntN(4) {
		var shape domain.Domain
		switch p := place(); random.IntN(3) {
		case 0:
			shape = disc(p[0], p[1], number(0.05, 0.6))
		case 1:
			shape = box(p[0], p[1], p[0]+number(0.05, 1), p[1]+number(0.05, 1))
		default:
			if shape, err = domain.Polygon([]xy{p, place(), place()}); err != nil {
				return g, err
			}
		}
		if g.domain, err = [...]func(...domain.Domain) (domain.Domain, error){domain.Union, domain.Difference}[random.IntN(2)](g.domain, shape); err != nil {
			return g, err
		}
	}
	if random.IntN(3) == 0 {
		if g.domain, err = domain.Slit(g.domain, []xy{place(), place(), place()}); err != nil {
			return g, err
		}
	}
	for range random.IntN(4) {
		p, a, b := place(), number(-1, 1), number(0.05, 0.8)
		x, y := fmt.Sprintf("(x-(%v))", p[0]), fmt.Sprintf("(y-(%v))", p[1])
		g.levels = append(g.levels, [...]string{
			fmt.Sprintf("%s*(%v) + %s*%v", x, a, y, b),
			fmt.Sprintf("%s^2 + %s^2 - %v^2", x, y, b),
			fmt.Sprintf("%s^2 + 3*(%s+(%v)*%s)^2 - %v^2", x, y, a, x, b),
			fmt.Sprintf("%s - %v*sin(4*%s)/2", y, b, x),
			fmt.Sprintf("abs(%s) + 2*abs(%s) - %v", x, y, b),
			fmt.Sprintf("%s*%s - (%v)/10", x, y, a),
		}[random.IntN(6)])
	}
	return g, nil
}

func checkRandomGeometries(t *testing.T, first, count int) {
	for seed := first; seed < first+count; seed++ {
		random := rand.New(rand.NewPCG(3, uint64(seed)))
		g, err := randomGeometry(random)
		if err != nil {
			continue // the domain itself is refused
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			p := must(partition.New(t.Context(), g.domain, partition.Options{Interfaces: levels(g.levels...)}))
			g.pieces = must(partition.New(t.Context(), g.domain, partition.Options{})).Pieces
			t.Logf("%s, %q: %d cells", must(domain.Encode(g.domain)), g.levels, len(p.Cells))
			for range 4 {
				p = shaken(t, p, random)
			}
			g.check(t, p, random)
		})
	}
}

func TestRandomGeometries(t *testing.T) {
	t.Parallel()
	checkRandomGeometries(t, 0, 6)
}

// graded returns the partition refined toward a corner, and the size of the cells there.
func graded(t *testing.T, p *partition.Partition, corner xy, rounds, levels int) (_ *partition.Partition, size float64) {
	t.Helper()
	for round := 0; ; round++ {
		var splits []partition.Split
		size = 0
		for i, c := range p.Cells {
			if slices.ContainsFunc(c.Corners, func(x xy) bool { return slices.Equal(x, corner) }) {
				splits = append(splits, partition.Split{Cell: i, Axes: 3, Toward: corner, Levels: levels})
				size = max(size, norm(c.Axes[0]), norm(c.Axes[1]))
			}
		}
		if splits == nil {
			t.Fatalf("no cell has the corner %g", corner)
		}
		if round == rounds {
			return p, size
		}
		p = must(p.Refine(t.Context(), splits))
	}
}

func TestDeepGrading(t *testing.T) {
	t.Parallel()
	origin := xy{0, 0}
	for _, c := range []struct {
		geometry
		at xy
	}{
		{geometry{name: "sector", domain: must(domain.Sector(1, 5.5))}, origin},
		{geometry{name: "wedge", domain: must(domain.Sector(1, 0.1))}, origin},
		{geometry{name: "slit", domain: must(domain.Slit(square, []xy{{0.9, 0.35}, origin}))}, origin},
		{geometry{name: "lines", domain: square, levels: []string{"x - y", "x + 3*y"}}, origin},
		{geometry{name: "circles", domain: disc(0.6, 0.8, 1), levels: []string{"norm(X-[0.3,-0.4]) - 0.5"}}, origin},
		{geometry{name: "on a hole", domain: less(box(-2, -2, 2, 2), disc(0, -0.5, 0.5))}, origin},
		{geometry{name: "on a disc", domain: disc(0, 0, 1)}, xy{0, 1}},
		{geometry{name: "on a far hole", domain: less(square, disc(0, 0, 0.5))}, xy{0, 0.5}},
		{geometry{name: "far", domain: must(domain.Polygon([]xy{{1, 1}, {3, 1.2}, {1.7, 1.9}, {1.3, 3}}))}, xy{1.7, 1.9}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := must(partition.New(t.Context(), c.domain, partition.Options{Interfaces: levels(c.levels...), Points: []xy{c.at}}))
			p, size := graded(t, p, c.at, 10, 10)
			if limit := max(0x1p-90, 1024*0x1p-52*norm(c.at)); size > limit || len(p.Cells) > 2000 {
				t.Errorf("%d cells, of size %.1e at the corner, want %.1e", len(p.Cells), size, limit)
			}
			t.Log(len(p.Cells), "cells, size", size)
			c.check(t, p, rand.New(rand.NewPCG(4, 4)))
		})
	}
}

func TestBoundaryInterfaces(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		domain domain.Domain
		levels []string
		faces  int
		corner xy
	}{
		{box(-1, 0, 1, 1), []string{"x", "y"}, 6, xy{0, 0}},
		{disc(0, 0, 1), []string{"norm(X) - 1", "x - 0.6"}, 6, xy{0.6, 0.8}},
		{must(domain.Polygon([]xy{{0, 0}, {4, 0}, {0, 3}})), []string{"x - 1e-9", "y - 1e-9", "3*x + 4*y - 12"}, 3, xy{4, 0}},
	} {
		p := must(partition.New(t.Context(), c.domain, partition.Options{BoundaryInterfaces: levels(c.levels...)}))
		check(t, c.domain, p, rand.New(rand.NewPCG(5, 5)))
		graded(t, p, c.corner, 0, 0)
		if faces := len(slices.DeleteFunc(slices.Clone(p.Faces), func(f *partition.Face) bool { return f.Cells[1] >= 0 })); faces != c.faces {
			t.Errorf("%q: %d boundary faces, want %d", c.levels, faces, c.faces)
		}
	}
}

func BenchmarkRefine(b *testing.B) {
	p := must(partition.New(b.Context(), less(square, disc(0.1, 0.2, 0.5)), partition.Options{}))
	for len(p.Cells) < 30_000 {
		splits := make([]partition.Split, len(p.Cells))
		for i := range splits {
			splits[i] = partition.Split{Cell: i, Axes: 3}
		}
		p = must(p.Refine(b.Context(), splits))
	}
	for b.Loop() {
		must(p.Refine(b.Context(), []partition.Split{{Axes: 3}}))
	}
	b.ReportMetric(float64(len(p.Cells)), "cells")
}

func BenchmarkFibres(b *testing.B) {
	o := partition.Options{Interfaces: levels("(asin(cos(10*pi*x))/pi)^2 + (asin(cos(10*pi*y))/pi)^2 - 0.3/pi")}
	points := 0
	for b.Loop() {
		p := must(partition.New(b.Context(), box(0, 0, 1, 1), o))
		points = 0
		for _, c := range p.Cells {
			points += c.Rule(20).Len()
		}
		points /= len(p.Cells)
	}
	b.ReportMetric(float64(points), "points/cell")
}
