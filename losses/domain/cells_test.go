package domain_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
)

func area(points [][]float64, corners []int) float64 {
	var u, v [3]float64
	for k := range u {
		u[k], v[k] = points[corners[1]][k]-points[corners[0]][k], points[corners[2]][k]-points[corners[0]][k]
	}
	return math.Hypot(math.Hypot(u[1]*v[2]-u[2]*v[1], u[2]*v[0]-u[0]*v[2]), u[0]*v[1]-u[1]*v[0]) / 2
}

// VTK takes a face that only one tetrahedron has for the surface.
func TestTetrahedraShareTheirFaces(t *testing.T) {
	t.Parallel()
	cube, pore := box(-1, -1, -1, 1, 1, 1), must(domain.Named(ball(0.01, 0.3, 0.2, 0.1), "pore"))
	for name, d := range map[string]domain.Domain{
		"ball":      ball(1, 0, 0, 0),
		"thin gap":  must(domain.Difference(cube, box(0.31, -2, 0, 0.32, 2, 2), box(0.33, 0.07, -0.5, 2, 2, 2))),
		"two balls": must(domain.Union(ball(1, 0, 0, 0), ball(0.7, 0.9, 0.3, 0), box(0, 0, 0, 0.4, 0.4, 1.5))),
		"pore":      must(domain.Difference(cube, pore)),
		"rod":       must(readMesh("rod-curved")),
		"stack":     must(readMesh("stack")),
	} {
		cells := must(domain.Cells(d, 10))
		owners := map[[3]int]int{}
		for _, s := range cells.Simplices {
			for k := range 4 {
				face := [3]int{s[k], s[(k+1)%4], s[(k+2)%4]}
				slices.Sort(face[:])
				owners[face]++
			}
		}
		surface, facets, parts := 0.0, 0.0, map[int]float64{}
		for face, count := range owners {
			if count != 2 {
				surface += area(cells.Points, face[:])
			}
		}
		for _, f := range cells.Boundary {
			facets += area(cells.Points, f.Points)
			parts[f.Patch] += area(cells.Points, f.Points)
		}
		_, want := domain.Measure(d)
		near(t, name+": the surface", surface, want, 0.04)
		near(t, name+": the facets", facets, surface, 1e-10)
		for _, part := range d.Parts() {
			sum := 0.0
			for _, patch := range must(d.Patches(part)) {
				sum += parts[patch]
			}
			near(t, name+": "+part, sum, partMeasure(d, part), 0.06)
		}
	}
}
