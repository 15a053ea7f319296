package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// simplex is a triangle or a tetrahedron in space, straight or of second order.
// As a cell.Map it collapses a cube: the first parameter runs from corner 0 to
// the opposite side, and the next likewise within that side.
type simplex struct {
	origin cell.Vec
	edges  [4]cell.Vec     // from the origin to each corner
	bulges *[4][4]cell.Vec // of each edge's middle from its chord; nil if straight
	axes   int
}

// newSimplex takes the corners, and middle, or nil, for the midpoints of edges.
func newSimplex(corners []cell.Vec, middle func(i, j int) (cell.Vec, bool)) *simplex {
	s := &simplex{origin: corners[0], axes: len(corners) - 1}
	for i, corner := range corners {
		s.edges[i] = corner.Sub(s.origin)
		for j := 0; j < i && middle != nil; j++ {
			x, given := middle(i, j)
			chord := corner.Sub(corners[j])
			bulge := x.Sub(corners[j]).Plus(-0.5, chord)
			if !given || bulge.Norm() <= 1e-9*chord.Norm()+8*cell.Epsilon*x.Norm() { // gmsh places middles to about 1e-11
				continue
			}
			if s.bulges == nil {
				s.bulges = new([4][4]cell.Vec)
			}
			s.bulges[i][j], s.bulges[j][i] = bulge, bulge
		}
	}
	return s
}

// place returns the offset from the origin of the point with barycentric
// coordinates l, and the tangents towards corners 1 to 3.
func (s *simplex) place(l cell.Vec) (offset cell.Vec, tangents [3]cell.Vec) {
	slopes := s.edges
	for i := range s.axes + 1 {
		var pull cell.Vec
		for j := 0; s.bulges != nil && j <= s.axes; j++ {
			pull = pull.Plus(l[j], s.bulges[i][j])
		}
		offset, slopes[i] = offset.Plus(l[i], s.edges[i].Plus(2, pull)), slopes[i].Plus(4, pull)
	}
	return offset, [3]cell.Vec{slopes[1].Sub(slopes[0]), slopes[2].Sub(slopes[0]), slopes[3].Sub(slopes[0])}
}

func (s *simplex) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	if s.axes == 2 {
		offset, tangents := s.place(cell.Vec{1 - t[0], t[0] * (1 - t[1]), t[0] * t[1]})
		normal = tangents[0].Cross(tangents[1])
		area := normal.Norm()
		return s.origin.Plus(1, offset), normal.Scale(1 / area), area * t[0]
	}
	offset, tangents := s.place(cell.Vec{1 - t[0], t[0] * (1 - t[1]), t[0] * t[1] * (1 - t[2]), t[0] * t[1] * t[2]})
	return s.origin.Plus(1, offset), normal, math.Abs(determinant(tangents)) * t[0] * t[0] * t[1]
}

func determinant(v [3]cell.Vec) float64 { return v[0].Cross(v[1]).Dot(v[2]) }

// volume returns six times a tetrahedron's signed volume, as its middle sees it.
func (s *simplex) volume() float64 {
	_, tangents := s.place(cell.Vec{0.25, 0.25, 0.25, 0.25})
	return determinant(tangents)
}

// cell returns the whole simplex as a cell.
func (s *simplex) cell(order, patch int) cell.Cell {
	return cell.Cell{Box: cell.Unit, Map: s, Axes: s.axes, Patch: patch,
		Order: [cell.MaxDim]int{order, order, order}, Power: [cell.MaxDim]int{s.axes - 1, s.axes - 2}}
}

// hull returns a box around the corners and the edges' Bézier points.
func (s *simplex) hull() cell.Box {
	b := cell.Empty()
	for i := range s.axes + 1 {
		b.Include(s.origin.Plus(1, s.edges[i]))
		for j := 0; s.bulges != nil && j < i; j++ {
			b.Include(s.origin.Plus(0.5, s.edges[i].Plus(1, s.edges[j])).Plus(2, s.bulges[i][j]))
		}
	}
	return b
}

// contains reports whether x is within slack of a tetrahedron. It inverts the
// map by Newton's method from l, for which one step is exact if the edges are straight.
func (s *simplex) contains(x, l cell.Vec, slack float64) bool {
	const longestStep = 0.25
	for range 20 {
		offset, t := s.place(l)
		miss, scale := x.Sub(s.origin).Sub(offset), 1/determinant(t)
		if math.IsInf(scale, 0) {
			break
		}
		gradients := [4]cell.Vec{1: t[1].Cross(t[2]).Scale(scale), 2: t[2].Cross(t[0]).Scale(scale), 3: t[0].Cross(t[1]).Scale(scale)}
		gradients[0] = gradients[0].Sub(gradients[1]).Sub(gradients[2]).Sub(gradients[3])
		outside, damping := false, 1.0
		for i := 0; i < 4 && s.bulges != nil; i++ { // a long step can pass a fold just outside the element
			damping = min(damping, longestStep/math.Abs(gradients[i].Dot(miss)))
		}
		for i, gradient := range gradients {
			l[i] += damping * gradient.Dot(miss)
			outside = outside || l[i] < 0 && l[i]*l[i] > slack*slack*gradient.Dot(gradient)
		}
		if s.bulges == nil || miss.Norm() <= slack {
			return !outside
		}
		if !(min(l[0], l[1], l[2], l[3]) > -0.5) {
			break
		}
	}
	return false
}

// Barycentres is a lattice of barycentric coordinates on a tetrahedron.
var Barycentres = func() (lattice []cell.Vec) {
	const steps = 4.0
	for a := 0.0; a <= steps; a++ {
		for b := 0.0; a+b <= steps; b++ {
			for c := 0.0; a+b+c <= steps; c++ {
				lattice = append(lattice, cell.Vec{steps - a - b - c, a, b, c}.Scale(1/steps))
			}
		}
	}
	return lattice
}()

// nearest returns the point of the lattice whose image is nearest to x.
func (s *simplex) nearest(x cell.Vec) (best cell.Vec) {
	least := math.Inf(1)
	for _, l := range Barycentres {
		offset, _ := s.place(l)
		if miss := x.Sub(s.origin).Sub(offset); miss.Dot(miss) < least {
			best, least = l, miss.Dot(miss)
		}
	}
	return best
}

// Folded looks for a second-order tetrahedron whose Jacobian changes sign, and
// returns a point of it. The Jacobian is a cubic, and is tested on a lattice.
func Folded(nodes [][3]float64, tetrahedra []Tetrahedron) (x cell.Vec, found bool) {
	const allowed = 1e-6 // a corner may be flat
	for i := range tetrahedra {
		s := tetrahedra[i].simplex(nodes, 0, 1, 2, 3)
		if s.bulges == nil {
			continue
		}
		middle := s.volume()
		for _, l := range Barycentres {
			offset, tangents := s.place(l)
			if determinant(tangents)*middle < -allowed*middle*middle {
				return s.origin.Plus(1, offset), true
			}
		}
	}
	return x, false
}
