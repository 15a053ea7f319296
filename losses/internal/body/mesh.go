package body

import (
	"cmp"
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

// opposite has the corner that each of the sides lacks.
var opposite = [4]int{3, 2, 0, 1}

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
	elements []Element
	nodes    [][3]float64
	faces    []cell.Cell
	index    *boxTree
	slack    float64
	eps      float64 // distances below this are rounding
	facets   []facet // nil if a face is curved
	pieces   func() (interior, boundary []sample.Piece)
}

// NewMesh returns the body that the tetrahedra fill. Its boundary is the faces
// that belong to one of them only; patch numbers each from its sorted corners.
func NewMesh(nodes [][3]float64, tetrahedra []Tetrahedron, materials []int, patch func(corners [3]int32) int) (*Mesh, error) {
	nodes = levelled(nodes, tetrahedra)
	m := &Mesh{nodes: nodes}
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
		m.elements = append(m.elements, Element{Corners: [4]int32(t[:4]), Material: materials[i], simplex: element})
		m.elements[i].prepare()
		for number, s := range sides {
			corners := [3]int32{t[s[0]], t[s[1]], t[s[2]]}
			slices.Sort(corners[:])
			all = append(all, side{corners, int32(i), int8(number), element.volume() < 0})
		}
	}
	slices.SortFunc(all, func(a, b side) int { return slices.Compare(a.corners[:], b.corners[:]) })
	var faceNodes [][3]int32
	for i, s := range all {
		across := &m.elements[s.element].Across[opposite[s.number]]
		if i > 0 && all[i-1].corners == s.corners {
			*across = all[i-1].element
			continue
		}
		if i+1 < len(all) && all[i+1].corners == s.corners {
			*across = all[i+1].element
			continue
		}
		*across = -1
		corners := sides[s.number]
		if s.flipped {
			corners[1], corners[2] = corners[2], corners[1]
		}
		t := &tetrahedra[s.element]
		if face := t.simplex(nodes, corners[:]...); face.edges[1].Cross(face.edges[2]).Norm() > 0 {
			*across = int32(-1 - patch(s.corners))
			m.faces = append(m.faces, face.cell(face.exactOrder(), int(-1-*across)))
			faceNodes = append(faceNodes, [3]int32{t[corners[0]], t[corners[1]], t[corners[2]]})
		}
	}
	if err := m.finish(); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(m.faces, func(c cell.Cell) bool { return c.Map.(*simplex).bulges != nil }) {
		m.facets = newFacets(m.faces, faceNodes, nodes, m.eps)
	}
	return m, nil
}

// levelled returns the nodes with coordinates that differ by noise made equal, so
// that a face across an axis is either exactly flat or clearly not.
func levelled(nodes [][3]float64, tetrahedra []Tetrahedron) [][3]float64 {
	nodes = slices.Clone(nodes)
	var corners []int32
	for i := range tetrahedra {
		corners = append(corners, tetrahedra[i][:4]...)
	}
	slices.Sort(corners)
	corners = slices.Compact(corners)
	for k := 0; k < 3 && len(corners) > 0; k++ {
		slices.SortFunc(corners, func(i, j int32) int { return cmp.Compare(nodes[i][k], nodes[j][k]) })
		level, top := nodes[corners[0]][k], nodes[corners[len(corners)-1]][k]
		noise := 4 * slack(level, top)
		for _, i := range corners {
			if nodes[i][k] > level+noise {
				level = nodes[i][k]
			}
			if nodes[i][k] = level; level >= top-noise {
				nodes[i][k] = top
			}
		}
	}
	return nodes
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
	if len(m.faces) == 0 || !slices.ContainsFunc(m.elements, func(e Element) bool { return e.volume() != 0 }) {
		return errors.New("the tetrahedra have no volume")
	}
	hulls := make([]cell.Box, len(m.elements))
	for i, s := range m.elements {
		hulls[i] = s.hull()
		m.volume += cell.Measure(s.cell(s.exactOrder(), 0))
	}
	bounds := tightBounds(m.faces, 3)
	m.lower, m.upper, m.boundary = bounds.Lo[:3], bounds.Hi[:3], cell.Measure(m.faces...)
	m.slack = 5 * m.tolerance() // levelling moves nodes by up to four
	m.eps = max(rect(bounds).Roundoff(), rect(bounds.Drop(0)).Roundoff())
	m.index = newBoxTree(hulls, m.slack)
	m.pieces = sync.OnceValues(func() (interior, boundary []sample.Piece) {
		var cells []cell.Cell
		for _, s := range m.elements {
			if s.volume() != 0 {
				cells = append(cells, s.cell(s.exactOrder(), 0))
			}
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
		if beyond := x.Plus(4*m.slack, normal); m.Contains(beyond[:3]) {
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
func (m *Mesh) Contains(x []float64) bool { return m.find(x, m.slack) != nil }

// Material implements Zones.
func (m *Mesh) Material(x []float64) int {
	for _, slack := range [...]float64{m.eps / 16, m.slack} {
		if e := m.find(x, slack); e != nil {
			return e.Material
		}
	}
	return -1
}

// find returns an element within slack of x, or nil. In a much distorted
// element, Newton's method may find x only from close by.
func (m *Mesh) find(x []float64, slack float64) (found *Element) {
	p := cell.Vec{x[0], x[1], x[2]}
	for _, again := range [...]bool{false, true} {
		if m.index.any(1, &p, func(i int32) bool {
			if found = &m.elements[i]; !again {
				return found.holds(p, slack)
			}
			return found.Curved() && found.contains(p, found.nearest(p), slack)
		}) {
			return found
		}
	}
	return nil
}

// Pieces implements Body.
func (m *Mesh) Pieces() (interior, boundary []sample.Piece) { return m.pieces() }

// Cover implements Body. With a curved boundary the cells are the elements, cut
// if they exceed the grid's extents and of lower order if they are far below them.
func (m *Mesh) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	if m.facets != nil {
		return m.coverFacets(g)
	}
	add := func(cells []cell.Cell, whole cell.Cell) []cell.Cell {
		curved := whole.Map.(*simplex).bulges != nil
		// A simplex is about as wide as a cube of half its longest edge.
		g.Subdivide(whole, 2, func(c cell.Cell, lengths cell.Vec) {
			order := simplexOrder(g.Order, slices.Max(lengths[:])/2)
			if (curved || c.Box != cell.Unit) && g.Order > 1 {
				order = max(order, 2) // or the volume would be wrong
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
		if s.volume() != 0 {
			interior = add(interior, s.cell(0, 0))
		}
	}
	for _, face := range m.faces {
		boundary = add(boundary, face)
	}
	return interior, boundary
}

// simplexOrder is Grid.OrderFor with less caution: it takes the error of n
// points to be (fraction/4)^2n. Every element is a fragment, and their number
// is the user's choice, so each extra point is paid for many times.
func simplexOrder(order int, fraction float64) int {
	const rate = 0.25
	return max(int(math.Ceil(float64(order)*math.Log(rate)/math.Log(rate*min(fraction, 1))-0.1)), 1)
}
