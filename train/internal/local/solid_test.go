package local

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

// crinkled is a mesh of a cube, whose upper and lower group meet in eight facets.
func crinkled() domain.Domain {
	var nodes, elements strings.Builder
	for i := range 27 {
		z := float64(i / 9)
		if i/9 == 1 && (i%2 == 0 || i == 13) { // not at the corners, which would get planes
			z += 0.1 * math.Sin(float64(i*i))
		}
		fmt.Fprintln(&nodes, i+1, i%3, i/3%3, z)
	}
	steps := [3]int{1, 3, 9}
	for i := range 48 {
		first, a, b := 1+i/6%2+i/12%2*3+i/24*9, steps[i%6/2], steps[(i%6/2+1+i%2)%3]
		fmt.Fprintln(&elements, i+1, 4, 1, 1+i/24, first, first+a, first+a+b, first+13)
	}
	return must(domain.ReadMesh(strings.NewReader(fmt.Sprintf(
		"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n27\n%s$EndNodes\n$Elements\n48\n%s$EndElements\n", &nodes, &elements))))
}

func TestFacetsBetweenTwoCellsShareTheirUnknowns(t *testing.T) {
	t.Parallel()
	const cubic = "x*y*z + x^3 - z^2"
	problem := losses.Problem{Domain: crinkled(), Source: density("-lap(" + cubic + ")"), Boundary: held(cubic)}
	s := must(Open(t.Context(), must(losses.Nitsche(problem)), Options{Tolerance: 1e-6, Degree: 3, Memory: 1e9, Exact: density(cubic)}, nil))
	apart := 20 * len(s.mesh.Degrees) // the cubics in space, and in a plane 10
	for _, face := range s.mesh.Partition.Faces {
		if face.Cells[1] >= 0 {
			apart += 10
		}
	}
	if stage := must(s.Solve(t.Context())); stage.Parameters >= apart || !(stage.H1 < 1e-10) {
		t.Errorf("%d unknowns, of %d, give the error %.2g", stage.Parameters, apart, stage.H1)
	}
}
