package domain_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

func slit(d domain.Domain, lines ...[]point) domain.Domain { return must(domain.Slit(d, lines...)) }

func stored(d domain.Domain) domain.Domain { return must(domain.Decode(must(domain.Encode(d)))) }

// partMeasure integrates 1 over a part of the boundary, or all of it for "".
func partMeasure(d domain.Domain, part string) (sum float64) {
	points := must(quadrature.Gauss(d, quadrature.GaussOptions{Order: 8})).Boundary.(*quadrature.Points)
	for i, weight := range points.Weight {
		if part == "" || slices.Contains(must(d.Patches(part)), int(points.Patch[i])) {
			sum += weight
		}
	}
	return sum
}

func TestSlitsAndHairlinesAreBoundary(t *testing.T) {
	t.Parallel()
	square, pi := box(-1, -1, 1, 1), math.Pi
	cut := slit(square, []point{{0, 0}, {1, 0}})
	for name, c := range map[string]struct {
		d               domain.Domain
		area, perimeter float64
	}{
		"from the middle":     {cut, 4, 10},
		"reaching out":        {slit(square, []point{{0, 0}, {1e6, 0}}), 4, 10},
		"bent, inside":        {slit(square, []point{{0, 0}, {0.3, 0.4}, {0.3, 0.4}, {0.3, 0}}), 4, 9.8},
		"crossing":            {slit(ball(1, 0, 0), []point{{-2, -2}, {2, 2}}, []point{{0, -0.5}, {0, 0.5}}), pi, 2*pi + 6},
		"overlapping":         {slit(cut, []point{{-0.5, 0}, {0.5, 0}}), 4, 11},
		"closed":              {slit(square, []point{{0, 0}, {0.4, 0}, {0, 0.3}, {0, 0}}), 4, 10.4},
		"sector in a box":     {must(domain.Intersection(square, must(domain.Sector(2, 2*pi)))), 4, 10},
		"less a hole":         {must(domain.Difference(cut, ball(0.1, 0.5, 0))), 4 - pi/100, 9.6 + pi/5},
		"patched":             {must(domain.Union(cut, box(0.25, -0.5, 0.5, 0.5))), 4, 9.5},
		"patched on one side": {must(domain.Union(cut, box(0.25, 0, 0.5, 0.5))), 4, 10},
		"with itself":         {must(domain.Union(cut, cut)), 4, 10},
		"halved along it":     {must(domain.Intersection(cut, box(-1, 0, 1, 1))), 2, 6},
		"cut out":             {must(domain.Difference(box(-2, -2, 2, 2), cut)), 12, 24},
		"cracked mesh":        {must(readMesh("cracked")), 2, 7},
		"cracked through":     {must(readMesh("cracked-through")), 2, 8},
		"hairline":            {must(domain.Difference(square, box(0, -2, 1e-6, 2))), 4 - 2e-6, 12 - 2e-6},
		"almost touching":     {must(domain.Union(box(0, 0, 1, 1), box(1+1e-6, 0, 2, 1))), 2 - 1e-6, 8 - 2e-6},
		"pinhole":             {must(domain.Difference(square, ball(1e-6, 0.3, 0))), 4 - pi*1e-12, 8 + 2e-6*pi},
	} {
		area, perimeter := domain.Measure(stored(c.d))
		near(t, name+": the area", area, c.area, 1e-13)
		near(t, name+": the perimeter", perimeter, c.perimeter, 1e-13)
		near(t, name+": the rule's perimeter", partMeasure(c.d, ""), c.perimeter, 1e-11)
	}
	two := slit(square, []point{{0, 0}, {1, 0}}, []point{{0, 0.5}, {0.25, 0.5}})
	near(t, "slits", partMeasure(two, "slits"), 2.5, 1e-13)
	near(t, "slit2", partMeasure(two, "slit2"), 0.5, 1e-13)
	near(t, "the crack", partMeasure(must(readMesh("cracked")), "crack"), 1, 1e-13)
}

func TestWrongSlits(t *testing.T) {
	for want, line := range map[string][]point{
		"slit 1: it needs at least 2 distinct": {{0, 0}, {0, 0}},
		"point 2 must be two finite":           {{0, 0}, {math.NaN(), 0}},
		"slit 1 does not pass through":         {{0, 0}, {1, 0}},
	} {
		_, err := domain.Slit(box(0, 0, 1, 1), line)
		wantError(t, err, want)
	}
	_, err := domain.Slit(ball(1, 0, 0, 0), []point{{0, 0}, {1, 0}})
	wantError(t, err, "two dimensions")
}

func TestPeriodicFacesAreNoBoundary(t *testing.T) {
	t.Parallel()
	notched := must(domain.Difference(box(0, 0, 2, 1), ball(0.25, 0, 0.5), ball(0.25, 2, 0.5)))
	for name, c := range map[string]struct {
		d        domain.Domain
		axes     []int
		boundary float64
	}{
		"channel": {box(0, 0, 2, 1), []int{0}, 4},
		"torus":   {box(0, 0, 2, 1), []int{0, 1}, 0},
		"notched": {notched, []int{0}, 4 + math.Pi/2},
		"porous":  {must(domain.Difference(box(-1, -1, -1, 1, 1, 1), ball(0.5, 0, 0, 0))), []int{0, 2}, 8 + math.Pi},
	} {
		d := stored(must(domain.Extrude(must(domain.Periodic(c.d, c.axes...)), nil, nil)))
		_, boundary := domain.Measure(d)
		near(t, name, boundary, c.boundary, 1e-9)
		near(t, name+": the rule", partMeasure(d, ""), c.boundary, 1e-9)
		if !slices.Equal(domain.PeriodicAxes(d), c.axes) {
			t.Errorf("%s is periodic along %v", name, domain.PeriodicAxes(d))
		}
		_, err := d.Patches("xmin")
		wantError(t, err, "periodic face")
	}
	for want, d := range map[string]domain.Domain{
		"needs a flat face": ball(1, 0, 0),
		"differ":            must(domain.Difference(box(0, 0, 2, 1), ball(0.25, 0, 0.5))),
	} {
		_, err := domain.Periodic(d, 0)
		wantError(t, err, want)
	}
	_, err := domain.Periodic(notched, 2)
	wantError(t, err, "no axis 3")
}
