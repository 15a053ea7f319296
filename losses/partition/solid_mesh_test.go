package partition_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

// voxels returns a mesh of some of the tetrahedra in n x n x n cubes. Group gives
// each its physical group, or 0 to leave it out.
func voxels(n int, place func(x, y, z float64) [3]float64, group func(cube, walk int) int) domain.Domain {
	var nodes, elements strings.Builder
	side, count := n+1, 0
	for i := range side * side * side {
		x := place(float64(i%side), float64(i/side%side), float64(i/side/side))
		fmt.Fprintln(&nodes, i+1, x[0], x[1], x[2])
	}
	steps := [3]int{1, side, side * side}
	for i := range 6 * n * n * n {
		cube, walk := i/6, i%6
		first, a, b := 1+cube%n+cube/n%n*side+cube/n/n*side*side, steps[walk/2], steps[(walk/2+1+walk%2)%3]
		if g := group(cube, walk); g > 0 {
			count++
			fmt.Fprintln(&elements, count, 4, 1, g, first, first+a, first+a+b, first+steps[0]+steps[1]+steps[2])
		}
	}
	return must(domain.ReadMesh(strings.NewReader(fmt.Sprintf(
		"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s$EndNodes\n$Elements\n%d\n%s$EndElements\n", side*side*side, &nodes, count, &elements))))
}

func upright(x, y, z float64) [3]float64 { return [3]float64{x, y, z} }

// checkRegion returns the volume of a region, in which each cell must lie wholly or not at all.
func checkRegion(t *testing.T, d domain.Domain, p *partition.Partition, name string) (volume float64) {
	t.Helper()
	holds, locator := must(domain.Region(d, name)), p.Locator()
	for number, c := range p.Cells {
		rule := c.Rule(2)
		for i := 0; i < rule.Len(); i += 7 {
			if x := rule.At(i); rule.Weight[i] > 1e-7*c.Volume && (holds(x) != holds(c.Inside) || !d.Contains(x) || locator.Locate(x) != number) {
				t.Fatalf("the point %g of cell %d is outside it, or located in %d", x, number, locator.Locate(x))
			}
		}
		if holds(c.Inside) {
			volume += c.Volume
		}
	}
	return volume
}

func TestRandomMeshesOfTetrahedra(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4 * solidEffort) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random, second := rand.New(rand.NewPCG(seed, 3)), 0
			sin, cos := math.Sincos(0.4 * float64(seed%2))
			shear := 0.3 * float64(seed/2%2)
			d := voxels(2, func(x, y, z float64) [3]float64 { return [3]float64{cos*x - sin*y + 7, sin*x + cos*y, z + shear*x} },
				func(cube, walk int) int {
					group := 2
					if cube > 0 {
						group = rand.New(rand.NewPCG(seed, uint64(cube+8*walk*(cube/7)))).IntN(3)
					}
					second += group / 2
					return group
				})
			p := must(partition.New(t.Context(), d, partition.Options{}))
			for _, p := range []*partition.Partition{p, shaken(t, p, random)} {
				check(t, d, p, random)
				if volume := checkRegion(t, d, p, "2"); math.Abs(6*volume-float64(second)) > 1e-9 {
					t.Fatalf("the region has the volume %.15g, want %d/6", volume, second)
				}
			}
		})
	}
}

func TestRectilinearMeshesHaveOnlyBoxes(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		d     domain.Domain
		cells int
	}{
		"Fichera":  {voxels(2, upright, func(cube, _ int) int { return min(cube, 1) }), 7},
		"layers":   {mesh("stack-curved"), 2},
		"periodic": {must(domain.Periodic(mesh("stack"), 0, 2)), 2},
	} {
		p := must(partition.New(t.Context(), c.d, partition.Options{}))
		if len(p.Cells) != c.cells {
			t.Errorf("%s has %d cells, want %d", name, len(p.Cells), c.cells)
		}
		p = shaken(t, shaken(t, must(partition.New(t.Context(), c.d, partition.Options{Interfaces: levels("x - 0.3")})), random), random)
		check(t, c.d, p, random)
		for _, cell := range p.Cells {
			if !cell.Whole {
				t.Fatalf("%s: the cell at %g is not whole", name, cell.Center)
			}
		}
	}
}

func TestMeshesOfARod(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"rod-41", "rod-curved"} {
		d, random := mesh(name), rand.New(rand.NewPCG(1, 1))
		p := must(partition.New(t.Context(), d, partition.Options{}))
		check(t, d, p, random)
		check(t, d, shaken(t, p, random), random)
		if _, err := partition.New(t.Context(), d, partition.Options{Interfaces: levels("x + y - 0.1")}); !errors.Is(err, partition.ErrIntricate) {
			t.Errorf("a slanted interface in %s gives the error %v", name, err)
		}
	}
}

func TestLargeRulesAreThinnedAndKeepTheirMoments(t *testing.T) {
	t.Parallel()
	p := must(partition.New(t.Context(), mesh("rod-curved"), partition.Options{}))
	const degree = 12
	f, rule, inside, around := probe{p.Cells[0], [3]int{4, 4, 5}}, p.Cells[0].ThinnedRule(degree), 0.0, 0.0
	for i, w := range rule.Weight {
		_, gradient, _ := f.at(rule.At(i), nil)
		if inside += w * gradient[2]; w <= 0 {
			t.Fatalf("a weight is %g", w)
		}
	}
	for _, face := range p.Faces {
		points, _ := face.Rule(degree + 1)
		for i, w := range points.Weight {
			value, _, _ := f.at(points.At(i), nil)
			around += w * value * points.Normal[3*i+2]
		}
	}
	if len(p.Cells) != 1 || rule.Len() > 10_000 || math.Abs(inside-around) > 1e-8 {
		t.Errorf("%d cells, %d points, and %.12g inside for %.12g around", len(p.Cells), rule.Len(), inside, around)
	}
}
