// Package domain describes the sets on which problems are posed: boxes, balls,
// sectors, polygons, gmsh meshes, and their unions, intersections and
// differences. A domain can have slits, periodic axes and regions.
//
// A [Domain] is immutable and safe for concurrent use. Its boundary is divided
// into a few numbered patches, and every boundary quadrature point carries its
// patch. A part is a named set of patches, such as "left" or a mesh's physical
// group; parts may overlap.
//
// Geometry is exact: arcs stay arcs and second-order elements stay curved.
// Tolerances are relative to a domain's size and to its distance from the
// origin, so units do not matter.
package domain

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
)

// Limits on input, far above real use.
const (
	maxDim      = 1000             // axes
	maxVertices = 100_000          // of a polygon, with its holes
	maxShapes   = body.MaxCombined // in a union, intersection or difference, at all levels together
)

// Domain is a closed, bounded set. Only this package's functions make one.
type Domain interface {
	// Dim returns the number of axes.
	Dim() int
	// Bounds returns the bounding box. It is tight, except for intersections
	// and differences above three dimensions.
	Bounds() (lower, upper []float64)
	// Contains reports whether x is inside or on the boundary.
	Contains(x []float64) bool
	// Parts returns the names of the boundary's parts.
	Parts() []string
	// Patches returns the patches of a part, given by its name in any capitals
	// or by its number in a mesh.
	Patches(part string) ([]int, error)

	body.Owner // lets package quadrature read the geometry
	self() *shape
}

// shape is the one implementation of Domain.
type shape struct {
	body.Holder
	parts  parts
	groups []parts // the regions of each mesh in it, with materials for patches
	recipe recipe
	base   *shape // of an extrusion
	mix    *mix   // of a union, intersection or difference
}

func (s *shape) self() *shape    { return s }
func (s *shape) Dim() int        { return body.Dim(s.Body) }
func (s *shape) Parts() []string { return s.parts.names() }

func (s *shape) Patches(part string) ([]int, error) { return s.parts.find(part) }

func (s *shape) Contains(x []float64) bool { return len(x) == s.Dim() && s.Body.Contains(x) }

func (s *shape) Bounds() (lower, upper []float64) {
	lower, upper = s.Body.Bounds()
	return slices.Clone(lower), slices.Clone(upper)
}

// Measure returns the length, area or volume of d, and that of its boundary. An
// end of an interval has measure 1. For unions, intersections and differences
// above three dimensions both are estimates from sampling.
func Measure(d Domain) (volume, boundary float64) { return body.Of(d).Measure() }

// ArgumentError says what is wrong with an argument of a constructor.
type ArgumentError struct {
	// Argument is its name in a problem file: min, max, center, radius, angle,
	// vertices, holes, of, name, slits or periodic.
	Argument string
	Reason   string
}

func (e *ArgumentError) Error() string { return e.Argument + ": " + e.Reason }

func wrong(argument, format string, values ...any) error {
	return &ArgumentError{Argument: argument, Reason: fmt.Sprintf(format, values...)}
}
