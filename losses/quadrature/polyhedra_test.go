package quadrature_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// voxelMesh returns a gmsh file with a random choice of the tetrahedra that fill
// n x n x n cubes. Whole cubes give flat sheets; single tetrahedra give slanted
// faces and edges at which several meet.
func voxelMesh(random *rand.Rand, n int, place func(x, y, z float64) point) string {
	var nodes, elements strings.Builder
	side, count := n+1, 0
	for i := range side * side * side {
		x := place(float64(i%side), float64(i/side%side), float64(i/side/side))
		fmt.Fprintln(&nodes, i+1, x[0], x[1], x[2])
	}
	steps := [3]int{1, side, side * side}
	for cube := range n * n * n {
		first, kind := 1+cube%n+cube/n%n*side+cube/n/n*side*side, random.IntN(6)
		for walk := range 6 {
			if cube == 0 || kind > 2 || kind == 0 && random.IntN(2) == 0 {
				a, b := steps[walk/2], steps[(walk/2+1+walk%2)%3]
				count++
				fmt.Fprintln(&elements, count, 4, 0, first, first+a, first+a+b, first+steps[0]+steps[1]+steps[2])
			}
		}
	}
	return fmt.Sprintf("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s$EndNodes\n$Elements\n%d\n%s$EndElements\n",
		side*side*side, &nodes, count, &elements)
}

func TestRandomPolyhedra(t *testing.T) {
	for seed := range 8 * *effort {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 3))
			sin, cos := math.Sincos(choose(seed%3 == 0, 0.1*float64(seed), 0))
			noise, offset := choose(seed%2 == 0, math.Pow(10, -1-15*random.Float64()), 0), choose(seed%5 == 4, 1e5, 0)
			text := voxelMesh(random, 2+random.IntN(2), func(x, y, z float64) point {
				p := point{cos*x - sin*y, sin*x + cos*y, z + choose(seed%6 == 3, 0.3*x, 0)}
				for k := range p {
					p[k] = offset + 0.1*(p[k]+noise*random.Float64())
				}
				return p
			})
			d := must(domain.ReadMesh(strings.NewReader(text)))
			options := quadrature.GaussOptions{Divisions: []int{1 + random.IntN(4), 2 + random.IntN(3), 3}}
			tolerance := choose(offset > 0, 2e-6, 3e-7)
			checkRule(t, d, must(quadrature.Gauss(d, options)), tolerance, tolerance)
		})
	}
}

func TestFlatFacesCostNoMoreThanABox(t *testing.T) {
	everything := rand.New(constant(math.MaxUint64))
	d := must(domain.ReadMesh(strings.NewReader(voxelMesh(everything, 5, func(x, y, z float64) point { return point{x, y, z} }))))
	rule := must(quadrature.Gauss(d, quadrature.GaussOptions{Order: 3, Divisions: []int{2, 2, 2}}))
	if rule.Interior.Len() != 8*27 || rule.Boundary.Len() != 24*9 {
		t.Errorf("a cube of 750 tetrahedra has %d and %d points, want 216 each", rule.Interior.Len(), rule.Boundary.Len())
	}
}

type constant uint64

func (c constant) Uint64() uint64 { return uint64(c) }
