package domain

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// Lengths stay within these limits, so that their powers neither overflow nor
// vanish, and above a share of the coordinates, so that they have digits left.
const (
	maxCoordinate = 1e50
	minLength     = 1e-50
	minShare      = 1e-12
)

// Box returns the box with the given corners, in any dimension. Its faces are
// the parts x1min, x1max, x2min, ..., also called xmin to zmax, and in one and
// two dimensions left, right, bottom and top.
func Box(lower, upper []float64) (Domain, error) {
	if err := checkCorners(lower, upper); err != nil {
		return nil, err
	}
	lower, upper = slices.Clone(lower), slices.Clone(upper)
	s := &shape{Holder: body.Holder{Body: body.NewBox(lower, upper)}, recipe: recipe{Shape: "box", Min: lower, Max: upper}}
	for patch := range 2 * len(lower) {
		end := [...]string{"min", "max"}[patch%2]
		names := []string{fmt.Sprintf("x%d%s", patch/2+1, end)}
		if patch < 6 {
			names = append(names, "xyz"[patch/2:][:1]+end)
		}
		if len(lower) <= 2 {
			names = slices.Insert(names, 0, [...]string{"left", "right", "bottom", "top"}[patch])
		}
		s.parts.patches = append(s.parts.patches, builtIn(names[0], names[1:]...))
	}
	return s.measurable("max")
}

func checkCorners(lower, upper []float64) error {
	if err := checkPoint("min", lower); err != nil {
		return err
	}
	if err := checkPoint("max", upper); err != nil {
		return err
	}
	if len(lower) != len(upper) {
		return wrong("max", "it has %d coordinates and min has %d", len(upper), len(lower))
	}
	for k := range lower {
		if upper[k] <= lower[k] {
			return wrong("max", "the box is empty: along axis %d, max (%g) must be above min (%g)", k+1, upper[k], lower[k])
		}
		if !resolvable(upper[k]-lower[k], lower[k]) {
			return wrong("max", "along axis %d the box, from %v to %v, is too thin to compute with", k+1, lower[k], upper[k])
		}
	}
	return nil
}

func checkPoint(argument string, x []float64) error {
	if len(x) == 0 || len(x) > maxDim {
		return wrong(argument, "the dimension must be from 1 to %d, not %d", maxDim, len(x))
	}
	for k, v := range x {
		if !usable(v) {
			return wrong(argument, "coordinate %d is %g, but must be finite and within ±%g", k+1, v, maxCoordinate)
		}
	}
	return nil
}

func usable(coordinate float64) bool { return math.Abs(coordinate) <= maxCoordinate }

func resolvable(length, offset float64) bool {
	return length >= max(minLength, minShare*math.Abs(offset))
}

// measurable returns s, unless its measures are beyond float64, as happens in
// high dimensions.
func (s *shape) measurable(argument string) (Domain, error) {
	if volume, boundary := s.Body.Measure(); !(min(volume, boundary) > 1e-290 && max(volume, boundary) < 1e290) {
		return nil, wrong(argument, "in %d dimensions the volume is too large or too small to compute with: change the unit of length", s.Dim())
	}
	return s, nil
}

// Ball returns the ball with the given centre and radius, in any dimension. Its
// boundary is the part "circle" or "sphere"; in one dimension it is a Box.
func Ball(center []float64, radius float64) (Domain, error) {
	if err := checkPoint("center", center); err != nil {
		return nil, err
	}
	if err := checkRadius(radius, max(slices.Max(center), -slices.Min(center))); err != nil {
		return nil, err
	}
	center = slices.Clone(center)
	s := &shape{recipe: recipe{Shape: "ball", Center: center, Radius: radius}}
	switch len(center) {
	case 1:
		return Box([]float64{center[0] - radius}, []float64{center[0] + radius})
	case 2:
		s.Body, s.parts.patches = body.NewDisc(plane.Point(center), radius), [][]label{builtIn("circle", "sphere")}
	default:
		s.Body, s.parts.patches = body.NewBall(center, radius), [][]label{builtIn("sphere")}
	}
	return s.measurable("radius")
}

func checkRadius(radius, offset float64) error {
	if !(radius > 0 && usable(radius)) {
		return wrong("radius", "it is %g, but must be positive and at most %g", radius, maxCoordinate)
	}
	if !resolvable(radius, offset) {
		return wrong("radius", "%g is too small to compute with at this distance from the origin", radius)
	}
	return nil
}

// Sector returns the sector of a disc about the origin, from the x axis
// anticlockwise through angle radians. Its parts are "arc", "start" (on the x
// axis), "end", and "edges" for the last two. An angle of 2π leaves a slit.
func Sector(radius, angle float64) (Domain, error) {
	const minAngle = 1e-6
	if err := checkRadius(radius, 0); err != nil {
		return nil, err
	}
	if !(angle >= minAngle && angle <= 2*math.Pi*(1+1e-12)) {
		return nil, wrong("angle", "it is %g, but must be from %g to 2*pi (it is in radians)", angle, minAngle)
	}
	angle = min(angle, 2*math.Pi)
	s := &shape{Holder: body.Holder{Body: body.NewSector(radius, angle)}, recipe: recipe{Shape: "sector", Radius: radius, Angle: angle}}
	s.parts.patches = [][]label{
		body.ArcPatch:   builtIn("arc"),
		body.StartPatch: builtIn("start", "edges"),
		body.EndPatch:   builtIn("end", "edges"),
	}
	return s, nil
}

// Extrude appends the axes of a box to d, for a problem's parameters. They have
// no boundary: the result's boundary is that of d times the box, with the same
// parts and with normals that are zero along the new axes. Integrals average
// over the box, so the measures stay those of d.
func Extrude(d Domain, lower, upper []float64) (Domain, error) {
	if len(lower) == 0 && len(upper) == 0 {
		return d, nil
	}
	if _, err := Box(lower, upper); err != nil {
		return nil, err
	}
	if total := d.Dim() + len(lower); total > maxDim {
		return nil, wrong("min", "the dimension must be at most %d, not %d", maxDim, total)
	}
	lower, upper = slices.Clone(lower), slices.Clone(upper)
	return &shape{
		Holder: body.Holder{Body: body.NewExtrusion(body.Of(d), lower, upper), Regions: d.self().Regions},
		groups: d.self().groups,
		parts:  d.self().parts,
		recipe: recipe{Shape: "extrusion", Min: lower, Max: upper, Of: []recipe{d.self().recipe}},
		base:   Base(d).self(),
	}, nil
}

// Base returns d without the axes that Extrude added.
func Base(d Domain) Domain {
	if base := d.self().base; base != nil {
		return base
	}
	return d
}
