package body

import "github.com/ritz-go/ritz/losses/internal/cell"

// Element is a tetrahedron of a mesh. Its side k lies opposite corner k.
type Element struct {
	Corners [4]int32 // into the mesh's Nodes
	// Across has the element beyond each side, or on the boundary -1 less the patch.
	Across   [4]int32
	Material int

	*simplex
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
