package problem

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

func (d *decoder) shape(n node) Shape {
	d.table(n, tableKeys["domain"]...)
	kinds := slices.Sorted(maps.Keys(shapeKeys))
	s := Shape{Key: n.key, Kind: d.choice(n.at("shape"), kinds...), Name: d.word(n.at("name"))}
	if s.Kind == "" {
		d.fail(n.at("shape"), "is missing; choose from %s", strings.Join(kinds, ", "))
	}
	for _, key := range n.keys {
		if !slices.Contains(anyShapeKeys, key) && !slices.Contains(shapeKeys[s.Kind], key) {
			d.fail(n.at(key), "is not a key of the shape %q, which takes %s", s.Kind, strings.Join(shapeKeys[s.Kind], ", "))
		}
	}
	if d.err != nil {
		return s
	}
	switch s.Kind {
	case "box":
		s.Min, s.Max = d.box(n)
	case "ball":
		s.Center, s.Radius = d.center(n), d.length(n.at("radius"), "radius = 1")
	case "sector":
		s.Radius, s.Angle = d.length(n.at("radius"), "radius = 1"), d.length(n.at("angle"), `angle = "3*pi/2"`)
		if s.Angle > 2*math.Pi*(1+1e-12) {
			d.fail(n.at("angle"), `is in radians and at most 2*pi; for %g degrees write "%g*pi/180"`, s.Angle, s.Angle)
		}
	case "polygon":
		s.Vertices = d.ring(d.require(n.at("vertices"), "vertices = [[0, 0], [1, 0], [0, 1]]"))
		s.Holes = each(d, n.at("holes"), maxEntries, d.ring)
	case "mesh":
		if s.File = d.link(n.at("file")); s.File.Path == "" {
			d.fail(n.at("file"), `is missing; write it as in file = "plate.msh"`)
		}
	default:
		s.Of = d.members(n.at("of"))
	}
	s.Slits, s.Periodic = each(d, n.at("slits"), maxEntries, d.slit), d.axes(n.at("periodic"))
	return s
}

func (d *decoder) slit(n node) [][]float64 {
	return each(d, n, maxVertices, func(vertex node) []float64 {
		point := d.vector(vertex)
		if len(point) != 2 {
			d.fail(vertex, "needs a point [x, y]; slits is a list of lines, as in slits = [[[0, 0], [1, 0]]]")
		}
		return point
	})
}

// axes reads the name of a coordinate, or a list of them.
func (d *decoder) axes(n node) []int {
	axis := func(entry node) int {
		name := strings.ToLower(strings.TrimSpace(entry.text))
		if k := slices.Index([]string{"x", "y", "z"}, name); k >= 0 {
			return k
		}
		k, err := strconv.Atoi(strings.TrimPrefix(name, "x"))
		if err != nil || k < 1 || name[0] != 'x' {
			d.fail(entry, `needs the name of a coordinate, as in periodic = ["x", "y"], not %s`, entry.describe())
		}
		return k - 1
	}
	if n.kind != listKind && n.kind != absent {
		return []int{axis(n)}
	}
	return each(d, n, MaxInputs, axis)
}

func (d *decoder) length(n node, example string) float64 {
	x := d.number(d.require(n, example))
	if x <= 0 {
		d.fail(n, "must be positive, not %g", x)
	}
	return x
}

func (d *decoder) box(n node) (low, high []float64) {
	lowAt, highAt := d.require(n.at("min"), "min = [0, 0]"), d.require(n.at("max"), "max = [1, 1]")
	low, high = d.vector(lowAt), d.vector(highAt)
	dim := d.whole(n.at("dim"), 1, MaxInputs)
	if dim == 0 {
		if dim = max(len(low), len(high)); dim == 1 && lowAt.kind != listKind && highAt.kind != listKind {
			d.fail(n.at("dim"), "is needed when min and max are numbers; for an interval write dim = 1")
		}
	}
	low, high = d.spread(lowAt, low, dim), d.spread(highAt, high, dim)
	for i := 0; i < dim && d.err == nil; i++ {
		if low[i] >= high[i] {
			d.fail(highAt, "the box is empty: along axis %d, max = %g is not above min = %g", i+1, high[i], low[i])
		}
	}
	return low, high
}

func (d *decoder) center(n node) []float64 {
	at, dim := n.at("center"), d.whole(n.at("dim"), 1, MaxInputs)
	if at.kind == absent && dim > 0 {
		return make([]float64, dim)
	}
	center := d.vector(d.require(at, "center = [0, 0]"))
	if dim == 0 {
		if dim = len(center); dim == 1 && at.kind != listKind {
			d.fail(n.at("dim"), "is needed when center is a number")
		}
	}
	return d.spread(at, center, dim)
}

// spread repeats a single number along all axes, and checks the length of a vector.
func (d *decoder) spread(n node, vector []float64, dim int) []float64 {
	switch {
	case len(vector) == 0:
		d.fail(n, "is empty")
	case len(vector) == 1 && n.kind != listKind:
		return slices.Repeat(vector, dim)
	case len(vector) != dim:
		d.fail(n, "has %d coordinates, but the shape has %d dimensions", len(vector), dim)
	}
	return vector
}

func (d *decoder) ring(n node) [][]float64 {
	return each(d, n, maxVertices, func(vertex node) []float64 {
		point := d.vector(vertex)
		if len(point) != 2 {
			d.fail(vertex, "needs a point [x, y]; an outline is a list of points, and holes is a list of outlines")
		}
		return point
	})
}

func (d *decoder) members(n node) []Shape {
	if n.kind != listKind || len(n.items) < 2 {
		d.fail(n, `needs a list of at least two shapes, as in of = [{shape = "box", ...}, {shape = "ball", ...}]`)
		return nil
	}
	var members []Shape
	for _, entry := range d.list(n, maxEntries) {
		members = append(members, d.shape(entry))
	}
	return members
}
