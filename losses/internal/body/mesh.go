package body

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Tetrahedron lists four corners, then the middles of the edges 01, 12, 02, 03,
// 23 and 13, as gmsh does. Those of a straight one are -1.
type Tetrahedron [10]int32

var middleOf = [4][4]int{{0, 4, 6, 7}, {4, 0, 5, 9}, {6, 5, 0, 8}, {7, 9, 8, 0}}

// sides lists the faces of a positively oriented tetrahedron, seen from outside.
var sides = [4][3]int{{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}}

// simplex returns the element or the face with the given corners.
func (t *Tetrahedron) simplex(nodes [][3]float64, corners ...int) *simplex {
	at := func(i int32) cell.Vec { return cell.Vec{nodes[i][0], nodes[i][1], nodes[i][2]} }
	var points [4]cell.Vec
	for i, corner := range corners {
		points[i] = at(t[corner])
	}
	return newSimplex(points[:len(corners)], func(i, j int) (cell.Vec, bool) {
		middle := t[middleOf[corners[i]][corners[j]]]
		return at(max(middle, 0)), middle >= 0
	})
}

// Mesh is a three-dimensional body made of tetrahedra.
type Mesh struct {
	extent
	elements []*simplex
	faces    []cell.Cell
	index    *boxTree
	slack    float64
	pieces   func() (interior, boundary []sample.Piece)
}

// NewMesh returns the body that the tetrahedra fill. Its boundary is the faces
// that belong to one of them only; patch numbers each from its sorted corners.
func NewMesh(nodes [][3]float64, tetrahedra []Tetrahedron, patch func(corners [3]int32) int) (*Mesh, error) {
	m := &Mesh{}
	type side struct {
		corners [3]int32
		element int32
		number  int8
		flipped bool
	}
	var all []side
	for i := range tetrahedra {
		t := &tetrahedra[i]
		element := t.simplex(nodes, 0, 1, 2, 3)
		m.elements = append(m.elements, element)
		for number, s := range sides {
			corners := [3]int32{t[s[0]], t[s[1]], t[s[2]]}
			slices.Sort(corners[:])
			all = append(all, side{corners, int32(i), int8(number), element.volume() < 0})
		}
	}
	slices.SortFunc(all, func(a, b side) int { return slices.Compare(a.corners[:], b.corners[:]) })
	for i, s := range all {
		if i > 0 && all[i-1].corners == s.corners || i+1 < len(all) && all[i+1].corners == s.corners {
			continue
		}
		corners := sides[s.number]
		if s.flipped {
			corners[1], corners[2] = corners[2], corners[1]
		}
		if face := tetrahedra[s.element].simplex(nodes, corners[:]...); face.edges[1].Cross(face.edges[2]).Norm() > 0 {
			m.faces = append(m.faces, face.cell(face.exactOrder(), patch(s.corners)))
		}
	}
	return m, m.finish()
}

// exactOrder returns an order that gives the simplex's measure up to rounding.
func (s *simplex) exactOrder() int {
	switch {
	case s.bulges == nil:
		return 1
	case s.axes == 3:
		return 2
	}
	return 10
}

func (m *Mesh) finish() error {
	m.elements = slices.DeleteFunc(m.elements, func(s *simplex) bool { return s.volume() == 0 })
	if len(m.elements) == 0 || len(m.faces) == 0 {
		return errors.New("the tetrahedra have no volume")
	}
	hulls := make([]cell.Box, len(m.elements))
	for i, s := range m.elements {
		hulls[i] = s.hull()
		m.volume += cell.Measure(s.cell(s.exactOrder(), 0))
	}
	bounds := tightBounds(m.faces, 3)
	m.lower, m.upper, m.boundary = bounds.Lo[:3], bounds.Hi[:3], cell.Measure(m.faces...)
	m.slack = m.tolerance()
	m.index = newBoxTree(hulls, m.slack)
	m.pieces = sync.OnceValues(func() (interior, boundary []sample.Piece) {
		cells := make([]cell.Cell, len(m.elements))
		for i, s := range m.elements {
			cells[i] = s.cell(s.exactOrder(), 0)
		}
		return cellPieces(cells, 3), cellPieces(m.faces, 3)
	})
	return m.checkFaces()
}

// checkFaces refuses a boundary face with more of the mesh right outside it, and
// a boundary that does not enclose the elements' volume.
func (m *Mesh) checkFaces() error {
	enclosed, corner := 0.0, cell.NewBox(m.lower, m.upper).Lo
	for _, face := range m.faces {
		x, normal, _ := face.Map.At(cell.Vec{2.0 / 3, 0.5})
		if beyond := x.Plus(16*m.slack, normal); m.Contains(beyond[:3]) {
			return fmt.Errorf("near (%.6g, %.6g, %.6g) its volumes touch or overlap without sharing nodes: "+
				"join them in gmsh, with Coherence or BooleanFragments", x[0], x[1], x[2])
		}
		face.Gauss(func(t cell.Vec, weight float64) {
			x, normal, jacobian := face.Map.At(t)
			enclosed += weight * jacobian * x.Sub(corner).Dot(normal) / 3
		})
	}
	if !(math.Abs(enclosed-m.volume) <= 1e-5*m.volume+m.slack*m.boundary) {
		return fmt.Errorf("its tetrahedra overlap or are inside out: they have volume %.6g, and their boundary encloses %.6g", m.volume, enclosed)
	}
	return nil
}

// Contains implements Body.
func (m *Mesh) Contains(x []float64) bool {
	p := cell.Vec{x[0], x[1], x[2]}
	return m.index.any(1, &p, func(i int32) bool { return m.elements[i].contains(p, m.slack) })
}

// Pieces implements Body.
func (m *Mesh) Pieces() (interior, boundary []sample.Piece) { return m.pieces() }

// Cover implements Body: elements are cut if they exceed the grid's extents, and
// get a lower order if they are far below them.
func (m *Mesh) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	const manyElements = 25_000
	add := func(cells []cell.Cell, whole cell.Cell) []cell.Cell {
		curved := whole.Map.(*simplex).bulges != nil
		// A simplex is about as wide as a cube of half its longest edge.
		g.Subdivide(whole, 2, func(c cell.Cell, lengths cell.Vec) {
			fraction := slices.Max(lengths[:]) / 2
			order := g.OrderFor(fraction)
			if len(m.elements) > manyElements && g.Order <= 4 && fraction < 0.1 && !curved {
				order = 1
			}
			if c.Order = [cell.MaxDim]int{order, order, order}; curved {
				cells = g.Sharpen(cells, c, 0)
			} else {
				cells = append(cells, c)
			}
		})
		return cells
	}
	for _, s := range m.elements {
		interior = add(interior, s.cell(0, 0))
	}
	for _, face := range m.faces {
		boundary = add(boundary, face)
	}
	return interior, boundary
}
