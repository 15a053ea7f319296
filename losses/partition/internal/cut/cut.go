// Package cut is the contract between the tree of boxes and the geometry of
// each dimension. A [Content] is what lies in one box. The tree halves it, asks
// for its connected parts, and has the parts of neighbouring boxes joined.
// Merging slivers, numbering cells and finding points are the tree's business.
package cut

import (
	"math"

	"github.com/ritz-go/ritz/losses/quadrature"
)

// Epsilon is the distance from 1 to the next float64.
const Epsilon = 0x1p-52

// Vec is a point or a direction. Axes beyond the dimension hold zero.
type Vec [3]float64

// Box is an axis-aligned box.
type Box struct{ Lo, Hi Vec }

// Plane is where the coordinate along Axis has the value At.
type Plane struct {
	Axis int
	At   float64
}

// Content is the geometry within one box. It is immutable, and its methods are
// deterministic and safe for concurrent use.
type Content interface {
	// Halves divides the content by a plane strictly inside its box. A half with
	// nothing of the domain in it may be nil.
	Halves(p Plane) (below, above Content)
	// Cut returns the parts, or, if the box is too intricate for that, nil and
	// where to divide it. With force it must return parts, however poor.
	Cut(force bool) (*Leaf, Plane)
	// Snap returns the best place to divide the box within reach of p.
	Snap(p Plane, reach float64) float64
}

// Leaf is a box, cut into parts.
type Leaf struct {
	Parts []Part
	// Facets are the interfaces inside the box, and the domain's boundary, also
	// where that lies along the box's sides. Periodic sides are not boundary.
	Facets []Facet
	Sides  Sides
}

// Sides knows where the parts of a leaf reach the sides of its box.
type Sides interface {
	// Join returns the facets between this leaf's upper side across an axis and
	// the lower side of another leaf, which on a periodic axis may be far off.
	// Common is the overlap of the two sides, in the plane of this one.
	Join(above Sides, axis int, common Box) []Facet
}

// Part is a connected set of one material within a box.
type Part struct {
	Bounds Box // tight
	Volume float64
	Whole  bool // fills Bounds
	Inside Vec  // well inside
	// Hull has points whose convex hull is about that of the part. A whole part needs none.
	Hull []Vec
	// Corners are the vertices on its closure at which a solution may be singular.
	Corners []Vec
	// Rule appends points that integrate polynomials of a total degree.
	Rule func(degree int, to *quadrature.Points)
	// Thinned is Rule with fewer points, or nil.
	Thinned func(degree int, to *quadrature.Points)
	// Shape describes the part without formulas. It is nil if the part fills the leaf's box.
	Shape func() Shape
}

// Facet is one smooth patch between two parts, or between one and the outside.
type Facet struct {
	// Parts are indices into a leaf's; in a join the second is into the upper
	// leaf's. On the boundary it is -1.
	Parts   [2]int
	Patch   int
	Measure float64
	// Barrier forbids merging across a joined facet, which may lie on an interface.
	Barrier bool
	// Key tells the facet from any other that is not the same set with the same chart.
	Key uint64
	// Rule appends points with normals out of the first part, and returns their chart.
	Rule func(degree int, to *quadrature.Points) (chart []float64)
}

// Halves returns the box on either side of the plane.
func (b Box) Halves(p Plane) (below, above Box) {
	below, above = b, b
	below.Hi[p.Axis], above.Lo[p.Axis] = p.At, p.At
	return below, above
}

// Size returns the extent along an axis.
func (b Box) Size(axis int) float64 { return b.Hi[axis] - b.Lo[axis] }

// Center returns the middle.
func (b Box) Center() (x Vec) {
	for k := range x {
		x[k] = (b.Lo[k] + b.Hi[k]) / 2
	}
	return x
}

// Volume returns the product of the first dim extents.
func (b Box) Volume(dim int) float64 {
	volume := 1.0
	for k := range dim {
		volume *= b.Size(k)
	}
	return volume
}

// Holds reports whether x is in the closed box.
func (b Box) Holds(x Vec) bool {
	for k, v := range x {
		if v < b.Lo[k] || v > b.Hi[k] {
			return false
		}
	}
	return true
}

// Distance returns how far x is from the box.
func (b Box) Distance(x Vec) float64 {
	sum := 0.0
	for k, v := range x {
		d := max(b.Lo[k]-v, v-b.Hi[k], 0)
		sum += d * d
	}
	return math.Sqrt(sum)
}

// Union returns the smallest box around both.
func (b Box) Union(c Box) Box {
	for k := range b.Lo {
		b.Lo[k], b.Hi[k] = min(b.Lo[k], c.Lo[k]), max(b.Hi[k], c.Hi[k])
	}
	return b
}

// Intersection returns the overlap, which has a negative size if there is none.
func (b Box) Intersection(c Box) Box {
	for k := range b.Lo {
		b.Lo[k], b.Hi[k] = max(b.Lo[k], c.Lo[k]), min(b.Hi[k], c.Hi[k])
	}
	return b
}

// Ulp returns the spacing of coordinates in the box along an axis, roughly.
func (b Box) Ulp(axis int) float64 {
	return Epsilon * max(math.Abs(b.Lo[axis]), math.Abs(b.Hi[axis]))
}

// Splittable reports whether halves along an axis still tell their quadrature
// points apart, and have a volume that does not underflow.
func (b Box) Splittable(axis int) bool {
	const ulps, least = 256, 1e-75
	return b.Size(axis) > max(ulps*b.Ulp(axis), least)
}

// Key returns a hash of the box.
func (b Box) Key() uint64 {
	return Hash(0, b.Lo[0], b.Lo[1], b.Lo[2], b.Hi[0], b.Hi[1], b.Hi[2])
}

// Hash mixes numbers into a key.
func Hash(key uint64, values ...float64) uint64 {
	for _, v := range values {
		key = Mix(key, math.Float64bits(v+0))
	}
	return key
}

// Mix mixes a word into a key, with the finaliser of SplitMix64.
func Mix(key, word uint64) uint64 {
	for _, w := range [...]uint64{0x9e3779b97f4a7c15, word} {
		key += w
		key = (key ^ key>>30) * 0xbf58476d1ce4e5b9
		key = (key ^ key>>27) * 0x94d049bb133111eb
		key ^= key >> 31
	}
	return key
}
