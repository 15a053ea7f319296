package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// Element is a tetrahedron of a mesh. Its side k lies opposite corner k.
type Element struct {
	Corners [4]int32 // into the mesh's Nodes
	// Across has the element beyond each side, or on the boundary -1 less the patch.
	Across   [4]int32
	Material int

	*simplex
	inward [4][3]float64 // the unit normals of a straight one's sides
}

// Elements returns the tetrahedra and their nodes, which the caller must not change.
func (m *Mesh) Elements() ([]Element, [][3]float64) { return m.elements, m.nodes }

// Curved reports whether an edge is curved.
func (e *Element) Curved() bool { return e.bulges != nil }

// CurvedSide reports whether an edge of side k is curved.
func (e *Element) CurvedSide(k int) bool {
	for i := 0; i < 4 && e.bulges != nil; i++ {
		for j := range i {
			if i != k && j != k && e.bulges[i][j] != (cell.Vec{}) {
				return true
			}
		}
	}
	return false
}

// Place returns the point with the given barycentric coordinates, and its
// derivatives from corner 0 towards the others.
func (e *Element) Place(l cell.Vec) (x cell.Vec, tangents [3]cell.Vec) {
	offset, tangents := e.place(l)
	return e.origin.Plus(1, offset), tangents
}

// prepare readies a straight element for holds, which region() calls at every point.
func (e *Element) prepare() {
	for k := range e.inward {
		a, b, c := e.edges[(k+1)%4], e.edges[(k+2)%4], e.edges[(k+3)%4]
		normal := b.Sub(a).Cross(c.Sub(a))
		normal = normal.Scale(math.Copysign(1/normal.Norm(), normal.Dot(e.edges[k].Sub(a))))
		e.inward[k] = [3]float64(normal[:3])
	}
}

// holds reports whether x is within slack of the element, searching from its middle if it is curved.
func (e *Element) holds(x cell.Vec, slack float64) bool {
	if e.Curved() {
		return e.contains(x, cell.Vec{0.25, 0.25, 0.25, 0.25}, slack)
	}
	x = x.Sub(e.origin)
	for k := range e.inward {
		n, on := &e.inward[k], &e.edges[(k+1)%4]
		if !(n[0]*(x[0]-on[0])+n[1]*(x[1]-on[1])+n[2]*(x[2]-on[2]) >= -slack) {
			return false
		}
	}
	return e.volume() != 0
}
