package partition_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

// content returns the measure of a simplex of any dimension, with its sign if that is the space's.
func content(m *partition.Mesh, corners []int) float64 {
	n, origin := len(corners)-1, m.Points[corners[0]]
	if n == 0 {
		return 1
	}
	edges, factorial := mat.NewDense(n, len(origin), nil), math.Gamma(float64(n+1))
	for i, corner := range corners[1:] {
		for k, v := range m.Points[corner] {
			edges.Set(i, k, v-origin[k])
		}
	}
	if n == len(origin) {
		return mat.Det(edges) / factorial
	}
	var gram mat.Dense
	gram.Mul(edges, edges.T())
	return math.Sqrt(max(mat.Det(&gram), 0)) / factorial
}

// checkMesh tests that the simplices fill the domain, and that only its boundary is unshared.
func checkMesh(t *testing.T, d domain.Domain, p *partition.Partition, resolution int) *partition.Mesh {
	t.Helper()
	m := must(p.Locator().Mesh(d, resolution))
	volume, surface, faces := 0.0, 0.0, map[[4]int]int{}
	for _, s := range m.Simplices {
		volume += math.Abs(content(m, s))
		for i := range s {
			var face [4]int
			copy(face[:], slices.Sorted(slices.Values(slices.Concat(s[:i], s[i+1:]))))
			faces[face]++
		}
	}
	for face, count := range faces {
		if count != 2 {
			surface += content(m, face[:d.Dim()])
		}
	}
	wantVolume, wantSurface := domain.Measure(d)
	if math.Abs(volume/wantVolume-1) > 0.01 || math.Abs(surface/wantSurface-1) > 1e-3 && domain.PeriodicAxes(d) == nil {
		t.Fatalf("the mesh has volume %g and surface %g, want %g and %g", volume, surface, wantVolume, wantSurface)
	}
	return m
}

func TestMeshes(t *testing.T) {
	t.Parallel()
	checkMeshes(t, "slits", "gap", "lens", "two rods")
}

// checkMeshes tests the named geometries, or else all.
func checkMeshes(t *testing.T, names ...string) {
	for i, g := range geometries() {
		if names == nil || slices.Contains(names, g.name) {
			t.Run(g.name, func(t *testing.T) {
				t.Parallel()
				p := must(partition.New(t.Context(), g.domain, partition.Options{Interfaces: levels(g.levels...)}))
				checkMesh(t, g.domain, shaken(t, p, rand.New(rand.NewPCG(6, uint64(i)))), 16)
			})
		}
	}
}

func TestMeshHasBothSidesOfASlit(t *testing.T) {
	t.Parallel()
	d := must(domain.Slit(square, []xy{{0, 0}, {1, 0.5}}))
	p, _ := graded(t, must(partition.New(t.Context(), d, partition.Options{})), xy{0, 0}, 1, 20)
	m, locator := checkMesh(t, d, p, 8), p.Locator()
	for i, s := range m.Simplices {
		for _, corner := range s {
			x, own := m.Points[corner], p.Cells[m.Cells[i]].Inside
			if at := p.Cells[locator.Locate(m.Probes[corner])].Inside; x[0] > 0 && x[0] == 2*x[1] && (at[0] > 2*at[1]) != (own[0] > 2*own[1]) {
				t.Fatalf("the point %g of the cell at %g is evaluated in that at %g", x, own, at)
			}
		}
	}
}

func TestTetrahedraFollowTheCells(t *testing.T) {
	t.Parallel()
	d := must(domain.Box(xy{0, 0, 0}, xy{1, 1, 1}))
	p := must(partition.New(t.Context(), d, partition.Options{}))
	m := checkMesh(t, d, must(p.Refine(t.Context(), []partition.Split{{Axes: 7, Toward: xy{0, 0, 0}, Levels: 8}})), 4)
	if cells := slices.Compact(slices.Sorted(slices.Values(m.Cells))); len(cells) != 57 {
		t.Errorf("the tetrahedra show %d of the 57 cells", len(cells))
	}
}
