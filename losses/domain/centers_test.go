package domain_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/losses/domain"
)

func TestGridCentersAreThePapers(t *testing.T) {
	for d, counts := range map[domain.Domain][]int{
		box(0, 0, 1, 1):                        {9, 16, 36, 64, 100, 144, 196, 256, 324, 400, 484},
		box(0.1, 1e3, 0.4, 1e3+0.3):            {9, 100, 484},
		must(domain.Sector(1.5, 1.5*math.Pi)):  {12, 16, 30, 50, 85, 129, 164, 226, 279, 349, 451},
		must(domain.Sector(1e-3, 1.5*math.Pi)): {85, 451},
	} {
		for _, count := range counts {
			for _, atMost := range []int{count, count + 3} {
				if got := len(domain.GridCenters(d, atMost)); got != count {
					t.Errorf("at most %d gives %d centres, want %d", atMost, got, count)
				}
			}
		}
	}
	for i, x := range domain.GridCenters(box(0, 0, 1, 1), 484) {
		if want := (point{float64(i/22) / 21, float64(i%22) / 21}); !slices.Equal(x, want) {
			t.Fatalf("centre %d is %v, want %v", i, x, want)
		}
	}
}

func TestGridCentersAreInsideAndApart(t *testing.T) {
	all := samples()
	all["strip"], all["10-D ball"] = box(0, 0, 1000, 1), ball(1, make(point, 10)...)
	all["10-D box"] = must(domain.Box(make(point, 10), slices.Repeat(point{1}, 10)))
	all["slit"], all["wedge"] = must(domain.Sector(1, 2*math.Pi)), must(domain.Sector(1, 0.12))
	for name, d := range all {
		lower, upper := d.Bounds()
		for _, atMost := range []int{1, 2, 10, 300} {
			centers := domain.GridCenters(d, atMost)
			if len(centers) > atMost || len(centers) < max(1, atMost/4) || atMost > 100 && len(centers) < atMost*2/3 {
				t.Errorf("%s: %d centres for at most %d", name, len(centers), atMost)
			}
			for i, x := range centers {
				tooClose := func(y point) bool {
					return floats.Distance(x, y, 2) < 0.1*floats.Distance(lower, upper, 2)/float64(atMost)
				}
				if !d.Contains(x) || slices.ContainsFunc(centers[:i], tooClose) {
					t.Fatalf("%s: centre %v of %d is outside or doubled", name, x, atMost)
				}
			}
		}
	}
}

func TestErrorGrid(t *testing.T) {
	square := must(domain.ErrorGrid(box(0, 0, 1, 1)))
	if len(square) != 101*101 || !slices.Equal(square[1], point{1.0 / 102, 2.0 / 102}) {
		t.Errorf("the square has %d points, and the second is %v", len(square), square[1])
	}
	if count := len(must(domain.ErrorGrid(must(domain.Sector(1.5, 1.5*math.Pi))))); count != 9863 {
		t.Errorf("the sector has %d points, want 9863", count)
	}
	narrow := must(domain.Sector(3, 1))
	if slices.ContainsFunc(must(domain.ErrorGrid(narrow)), func(x point) bool { return !narrow.Contains(x) }) {
		t.Error("a point is outside the sector")
	}
	_, err := domain.ErrorGrid(ball(1, 0, 0))
	wantError(t, err, "box and on a sector")
}

// spanned returns the matrix of a simplex's edges from its first point.
func spanned(points []point, simplex []int) *mat.Dense {
	edges := mat.NewDense(len(simplex)-1, len(points[0]), nil)
	for i, p := range simplex[1:] {
		floats.SubTo(edges.RawRowView(i), points[p], points[simplex[0]])
	}
	return edges
}

func TestCellsCoverTheDomain(t *testing.T) {
	for name, d := range samples() {
		cells := must(domain.Cells(d, [...]int{1: 20, 2: 40, 3: 12}[d.Dim()]))
		volume, boundary := 0.0, 0.0
		for _, simplex := range cells.Simplices {
			size := mat.Det(spanned(cells.Points, simplex)) / math.Gamma(float64(d.Dim()+1))
			if volume += size; size <= 0 {
				t.Fatalf("%s: a cell has volume %g", name, size)
			}
		}
		for _, facet := range cells.Boundary {
			if boundary++; d.Dim() > 1 {
				var gram mat.Dense
				edges := spanned(cells.Points, facet.Points)
				gram.Mul(edges, edges.T())
				boundary += math.Sqrt(max(mat.Det(&gram), 0))/float64(d.Dim()-1) - 1
			}
		}
		wantVolume, wantBoundary := domain.Measure(d)
		near(t, "the cells' volume in the "+name, volume, wantVolume, 0.02)
		near(t, "the facets' measure in the "+name, boundary, wantBoundary, 0.02)
		if i := slices.IndexFunc(cells.Points, func(x point) bool { return !d.Contains(x) }); i >= 0 {
			t.Errorf("%s: %v is outside", name, cells.Points[i])
		}
	}
	_, err := domain.Cells(ball(1, 0, 0, 0, 0), 4)
	wantError(t, err, "4 dimensions")
}
