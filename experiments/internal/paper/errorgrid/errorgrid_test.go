package errorgrid

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
)

func TestTheSectorHasThePublishedPoints(t *testing.T) {
	for angle, want := range map[float64]int{1.5 * math.Pi: 12, 0.5: 1} {
		sector, _ := domain.Sector(1.5, angle)
		named, _ := domain.Named(sector, "rim")
		lattice, _ := domain.ErrorGrid(sector)
		points := Points(named)
		if len(points)-len(lattice) != want || want == 12 && len(points) != 9875 {
			t.Errorf("the angle %v gives %d points, %d of them on the lattice", angle, len(points), len(lattice))
		}
		if slices.ContainsFunc(points, func(x []float64) bool { return !sector.Contains(x) }) {
			t.Errorf("the angle %v gives a point outside", angle)
		}
	}
}
