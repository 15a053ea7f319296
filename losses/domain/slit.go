package domain

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// Slit returns a two-dimensional domain cut along lines of two or more points.
// Both sides of a slit are boundary, as the parts "slits" and "slit1",
// "slit2", ... The lines may cross each other, and may reach out of the domain.
func Slit(d Domain, lines ...[][]float64) (Domain, error) {
	switch {
	case len(lines) == 0:
		return d, nil
	case d.self().base != nil || PeriodicAxes(d) != nil:
		return nil, wrong("slits", "the domain is periodic or extruded: cut the slits first")
	case d.Dim() != 2:
		return nil, wrong("slits", "they need a domain in two dimensions, not %d", d.Dim())
	}
	region, whole := body.RegionOf(body.Of(d)), d.self()
	s := &shape{recipe: recipe{Shape: "slit", Of: []recipe{whole.recipe}}}
	curves, labels := slices.Clone(region.Curves), slices.Clone(whole.parts.patches)
	for i, line := range lines {
		points, segments, err := readSlit(line, len(labels))
		if err != nil {
			return nil, wrong("slits", "slit %d: %v", i+1, err)
		}
		// Clipping keeps a long line from setting the tolerance.
		size := region.Bounds.Hi.Sub(region.Bounds.Lo)
		for _, c := range plane.Clip(segments, plane.Rect{Lo: region.Bounds.Lo.Plus(-0.13, size), Hi: region.Bounds.Hi.Plus(0.13, size)}, 0) {
			curves = append(curves, c, c.Reversed())
		}
		if len(curves) > len(region.Curves)+2*maxVertices {
			return nil, wrong("slits", "they may have at most %d points", maxVertices)
		}
		labels, s.recipe.Rings = append(labels, slices.Concat(builtIn("slits"), builtIn(fmt.Sprintf("slit%d", i+1)))), append(s.recipe.Rings, points)
	}
	var table patchTable
	outline, err := plane.Outline(curves, plane.Set{Inside: region.Inside, Parted: func(_, _ plane.Point) bool { return true }}, func(coinciding []int) int {
		var all []label
		for _, patch := range coinciding {
			all = append(all, labels[patch]...)
		}
		return table.patch(all)
	})
	if err != nil {
		return nil, wrong("slits", "%v: make them coincide exactly, or move them apart", err)
	}
	s.Body, s.parts = body.NewPlanar(outline), parts{table.patches, maps.Clone(whole.parts.absent)}
	s.inheritRegions(d)
	return s.withSlits(outline, len(lines))
}

// withSlits returns s, unless one of its slits cuts nothing.
func (s *shape) withSlits(outline []plane.Curve, count int) (Domain, error) {
	open := map[string]bool{}
	for _, c := range outline {
		for _, l := range s.parts.patches[c.Patch] {
			open[l.name] = open[l.name] || c.Slit
		}
	}
	for i := range count {
		if !open[fmt.Sprintf("slit%d", i+1)] {
			return nil, wrong("slits", "slit %d does not pass through the inside of the domain, or is too short for its size", i+1)
		}
	}
	return s, nil
}

// readSlit returns a copy of a line's points, and its segments.
func readSlit(line [][]float64, patch int) (points [][]float64, segments []plane.Curve, err error) {
	for i, p := range line {
		if len(p) != 2 || !usable(p[0]) || !usable(p[1]) {
			return nil, nil, fmt.Errorf("point %d must be two finite numbers, not %g", i+1, p[:min(len(p), 4)])
		}
		if points = append(points, slices.Clone(p)); i > 0 && !slices.Equal(p, line[i-1]) {
			segment := plane.Segment(plane.Point(line[i-1]), plane.Point(p), patch)
			segment.Slit = true
			segments = append(segments, segment)
		}
	}
	if segments == nil {
		return nil, nil, fmt.Errorf("it needs at least 2 distinct points, not %d", min(len(line), 1))
	}
	return points, segments, nil
}
