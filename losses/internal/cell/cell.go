// Package cell describes a domain as mapped cubes, the form from which Gauss
// rules and pictures are made.
//
// A Cell is a box of parameters and a smooth Map from it into space. A Grid
// says how large cells may be. Shapes cover themselves with cells; nothing
// downstream needs to know which shape a cell came from.
package cell

import "math"

// MaxDim is the largest number of axes that cells can have.
const MaxDim = 4

// Vec is a point or a direction. Axes beyond the dimension hold zero.
type Vec [MaxDim]float64

// Box is an axis-aligned box.
type Box struct{ Lo, Hi Vec }

// Unit is the unit cube.
var Unit = Box{Hi: Vec{1, 1, 1, 1}}

// NewBox returns the box with the given corners.
func NewBox(lower, upper []float64) (b Box) {
	copy(b.Lo[:], lower)
	copy(b.Hi[:], upper)
	return b
}

// Empty returns the box that Include grows from.
func Empty() Box {
	inf := math.Inf(1)
	return Box{Vec{inf, inf, inf, inf}, Vec{-inf, -inf, -inf, -inf}}
}

// Include grows the box to hold x.
func (b *Box) Include(x Vec) {
	for k, v := range x {
		b.Lo[k], b.Hi[k] = min(b.Lo[k], v), max(b.Hi[k], v)
	}
}

// Meets reports whether two boxes have a point in common.
func (b Box) Meets(other Box) bool {
	for k := range MaxDim {
		if b.Lo[k] > other.Hi[k] || other.Lo[k] > b.Hi[k] {
			return false
		}
	}
	return true
}

// Size returns the box's extent along each axis.
func (b Box) Size() (size Vec) {
	for k := range size {
		size[k] = b.Hi[k] - b.Lo[k]
	}
	return size
}

// At returns the point at the given fractions of the box's extents.
func (b Box) At(fraction Vec) (x Vec) {
	for k := range x {
		x[k] = b.Lo[k] + fraction[k]*(b.Hi[k]-b.Lo[k])
	}
	return x
}

// Cut divides the box where the coordinate along axis has the given value.
func (b Box) Cut(axis int, value float64) (below, above Box) {
	below, above = b, b
	below.Hi[axis], above.Lo[axis] = value, value
	return below, above
}

// Bisect cuts the box in half along every axis whose bit is set.
func (b Box) Bisect(axes uint, visit func(Box)) {
	for k := range MaxDim {
		if axes&(1<<k) != 0 {
			below, above := b.Cut(k, (b.Lo[k]+b.Hi[k])/2)
			below.Bisect(axes&^(1<<k), visit)
			above.Bisect(axes&^(1<<k), visit)
			return
		}
	}
	visit(b)
}

// Norm returns the Euclidean length of v.
func (v Vec) Norm() float64 {
	return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2] + v[3]*v[3])
}

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0] - w[0], v[1] - w[1], v[2] - w[2], v[3] - w[3]} }

// Plus returns v + s w.
func (v Vec) Plus(s float64, w Vec) Vec {
	return Vec{v[0] + s*w[0], v[1] + s*w[1], v[2] + s*w[2], v[3] + s*w[3]}
}

// Scale returns s v.
func (v Vec) Scale(s float64) Vec { return Vec{s * v[0], s * v[1], s * v[2], s * v[3]} }

// Dot returns the scalar product.
func (v Vec) Dot(w Vec) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] + v[3]*w[3] }

// Cross returns the vector product of the first three axes.
func (v Vec) Cross(w Vec) Vec {
	return Vec{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Map takes parameters to a point, the outward unit normal (zero for interior
// cells) and the ratio of measures, which is not negative.
type Map interface {
	At(t Vec) (x, normal Vec, jacobian float64)
}

// Cell is the image of a box of parameters.
type Cell struct {
	Box
	Map   Map
	Axes  int         // number of parameters
	Order [MaxDim]int // Gauss points along each
	Power [MaxDim]int // the Jacobian vanishes to this power where the parameter is 0
	Patch int         // of a boundary cell
}

// Count returns the number of the cell's Gauss points.
func (c *Cell) Count() int {
	count := 1
	for _, n := range c.Order[:c.Axes] {
		count *= n
	}
	return count
}

// Nodes returns the cell's Gauss rule along one axis, on [0, 1].
func (c *Cell) Nodes(axis int) *Nodes {
	if c.Lo[axis] == 0 {
		return Gauss(c.Order[axis], c.Power[axis])
	}
	return Gauss(c.Order[axis], 0)
}

// Gauss visits the parameters and weights of the cell's Gauss points. The
// weights are still to be multiplied by the map's Jacobian.
func (c *Cell) Gauss(visit func(t Vec, weight float64)) {
	var nodes [MaxDim]*Nodes
	for a := range c.Axes {
		nodes[a] = c.Nodes(a)
	}
	c.Tensor(nodes[:c.Axes], visit)
}

// Tensor visits the product of one-dimensional rules on the box, with the
// first axis changing fastest.
func (b *Box) Tensor(nodes []*Nodes, visit func(t Vec, weight float64)) {
	if len(nodes) == 0 {
		visit(Vec{}, 1)
		return
	}
	b.tensor(nodes, Vec{}, 1, visit)
}

func (b *Box) tensor(nodes []*Nodes, t Vec, weight float64, visit func(Vec, float64)) {
	a := len(nodes) - 1
	width := b.Hi[a] - b.Lo[a]
	for i, s := range nodes[a].At {
		t[a] = b.Lo[a] + s*width
		if w := weight * width * nodes[a].Weight[i]; a == 0 {
			visit(t, w)
		} else {
			b.tensor(nodes[:a], t, w, visit)
		}
	}
}

// Measure returns the total length, area or volume of the cells.
func Measure(cells ...Cell) (sum float64) {
	for i := range cells {
		part := 0.0
		cells[i].Gauss(func(t Vec, weight float64) {
			_, _, jacobian := cells[i].Map.At(t)
			part += weight * jacobian
		})
		sum += part
	}
	return sum
}

// Identity is the map of a cell that is a box in space.
type Identity struct{}

// At implements Map.
func (Identity) At(t Vec) (x, normal Vec, jacobian float64) { return t, Vec{}, 1 }

// Face maps into the plane where the coordinate along Axis equals Value.
type Face struct {
	Axis        int
	Value, Sign float64 // Sign is the normal's component along Axis
	Within      Map     // into the plane's remaining axes, in order
}

// At implements Map.
func (f *Face) At(t Vec) (x, normal Vec, jacobian float64) {
	x, _, jacobian = f.Within.At(t)
	normal[f.Axis] = f.Sign
	return x.Insert(f.Axis, f.Value), normal, jacobian
}

// Insert returns v with a new axis at the given place.
func (v Vec) Insert(axis int, value float64) Vec {
	for k := MaxDim - 1; k > axis; k-- {
		v[k] = v[k-1]
	}
	v[axis] = value
	return v
}

// Drop returns v without one axis.
func (v Vec) Drop(axis int) Vec {
	copy(v[axis:], v[axis+1:])
	v[MaxDim-1] = 0
	return v
}

// Drop returns the box without one axis.
func (b Box) Drop(axis int) Box { return Box{b.Lo.Drop(axis), b.Hi.Drop(axis)} }
