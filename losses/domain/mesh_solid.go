package domain

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/cell"
)

// polyhedron is a kind of volume element, in gmsh's order of nodes: corners,
// the middles of edges, and the middles of quadrilateral faces.
type polyhedron struct {
	edges [][2]int
	faces [][]int
}

// polyhedra holds the kinds by their number of corners.
var polyhedra = map[int]polyhedron{
	4: {[][2]int{{0, 1}, {1, 2}, {0, 2}, {0, 3}, {2, 3}, {1, 3}},
		[][]int{{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}}},
	5: {[][2]int{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
		[][]int{{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
	6: {[][2]int{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
		[][]int{{0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}, {0, 2, 1}, {3, 4, 5}}},
	8: {[][2]int{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
		[][]int{{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}},
}

// splitter cuts volume elements into tetrahedra whose faces match.
type splitter struct {
	*meshBuilder
	nodes      [][3]float64
	middles    map[[2]int32]int32 // of the curved elements' edges and diagonals
	tetrahedra []body.Tetrahedron
	materials  []int
	whole      map[corners]corners // the quadrilateral that a triangle is half of
}

func (m *meshBuilder) solid() (body.Body, body.Zones, error) {
	if err := m.checkCracks(); err != nil {
		return nil, nil, err
	}
	s := &splitter{meshBuilder: m, nodes: slices.Clone(m.Nodes), whole: map[corners]corners{}}
	for _, e := range m.elements {
		s.add(e)
	}
	if x, folded := body.Folded(s.nodes, s.tetrahedra); folded && m.strict {
		return nil, nil, errFolded(x[:3])
	}
	mesh, err := body.NewMesh(s.nodes, s.tetrahedra, s.materials, func(face [3]int32) int {
		key := cornersOf(face[:]...)
		return m.patch(slices.Concat(m.sides[key], m.sides[s.whole[key]]))
	})
	return mesh, mesh, err
}

// add cones each face of an element to its lowest-numbered corner. With every
// quadrilateral halved through its own lowest corner, neighbours agree
// (Dompierre, Labbé, Vallet and Camarero, 1999).
func (s *splitter) add(e element) {
	nodes := make([]int32, len(e.nodes))
	for i, node := range e.nodes {
		nodes[i] = s.first[node]
	}
	count := e.layout.Corners
	if count == 4 {
		t := body.Tetrahedron{4: -1, -1, -1, -1, -1, -1}
		copy(t[:], nodes)
		s.tetrahedra, s.materials = append(s.tetrahedra, t), append(s.materials, e.material)
		return
	}
	kind, apex := polyhedra[count], slices.Min(nodes[:count])
	s.middles = map[[2]int32]int32{}
	for i, edge := range kind.edges {
		if len(nodes) > count && !s.between(nodes[count+i], nodes[edge[0]], nodes[edge[1]]) {
			s.middles[pairOf(nodes[edge[0]], nodes[edge[1]])] = nodes[count+i]
		}
	}
	var triangles [][3]int32
	for i, face := range kind.faces {
		centre := int32(-1)
		if at := count + len(kind.edges) + i; len(face) == 4 && at < len(nodes) {
			centre = nodes[at]
		}
		triangles = append(triangles, s.halve(nodes, face, centre)...)
	}
	if count == 8 && len(s.middles) > 0 {
		s.bendDiagonal(nodes, apex)
	}
	for _, f := range triangles {
		if t := (body.Tetrahedron{apex, f[0], f[1], f[2]}); !slices.Contains(f[:], apex) && f[0] != f[1] && f[1] != f[2] && f[0] != f[2] {
			for i, edge := range polyhedra[4].edges {
				t[4+i] = s.middle(t[edge[0]], t[edge[1]])
			}
			s.tetrahedra, s.materials = append(s.tetrahedra, t), append(s.materials, e.material)
		}
	}
}

func pairOf(a, b int32) [2]int32 { return [2]int32{min(a, b), max(a, b)} }

// middle returns the node in the middle of an edge, or -1 if it is straight.
func (s *splitter) middle(a, b int32) int32 {
	if node, curved := s.middles[pairOf(a, b)]; curved {
		return node
	}
	return -1
}

// between reports whether a node is at the mean of others, up to gmsh's noise.
func (s *splitter) between(node int32, others ...int32) bool {
	var offset cell.Vec
	for _, other := range others {
		offset = offset.Plus(1, s.at(other).Sub(s.at(node)))
	}
	return offset.Norm() <= 1e-9*s.at(others[0]).Sub(s.at(node)).Norm()
}

// halve returns the triangles of a face.
func (s *splitter) halve(nodes []int32, face []int, centre int32) [][3]int32 {
	var q []int32
	for _, corner := range face {
		q = append(q, nodes[corner])
	}
	if len(q) == 3 {
		return [][3]int32{[3]int32(q)}
	}
	lowest := slices.Index(q, slices.Min(q))
	q = slices.Concat(q[lowest:], q[:lowest])
	var x cell.Vec // the serendipity element's centre
	curved := false
	for i, from := range q {
		to := q[(i+1)%4]
		if middle := s.middle(from, to); middle >= 0 {
			x, curved = x.Plus(0.5, s.at(middle)).Plus(-0.25, s.at(to)), true
		} else {
			x = x.Plus(0.25, s.at(from))
		}
	}
	if centre < 0 && curved {
		centre = s.newNode(x)
	}
	if curved || centre >= 0 && !s.between(centre, q...) {
		s.middles[pairOf(q[0], q[2])] = centre
	}
	halves := [][3]int32{{q[0], q[1], q[2]}, {q[0], q[2], q[3]}}
	for _, half := range halves {
		s.whole[cornersOf(half[:]...)] = cornersOf(q...)
	}
	return halves
}

// bendDiagonal leads a curved hexahedron's long diagonal through its centre.
func (s *splitter) bendDiagonal(nodes []int32, apex int32) {
	var x cell.Vec
	for i, node := range nodes[:20] {
		if i < 8 {
			x = x.Plus(-0.25, s.at(node))
		} else {
			x = x.Plus(0.25, s.at(node))
		}
	}
	opposite := [...]int{6, 7, 4, 5, 2, 3, 0, 1}[slices.Index(nodes, apex)]
	s.middles[pairOf(apex, nodes[opposite])] = s.newNode(x)
}

func (s *splitter) newNode(x cell.Vec) int32 {
	s.nodes = append(s.nodes, [3]float64(x[:3]))
	return int32(len(s.nodes) - 1)
}

// checkCracks refuses a physical surface that is doubled all over, which
// merging the nodes would heal.
func (m *meshBuilder) checkCracks() error {
	if !m.strict {
		return nil
	}
	single := m.ownSides().single
	for _, b := range m.Blocks {
		for _, group := range b.Groups {
			if b.Type.Layout().Dim == 2 && len(b.Nodes) > 0 && !single[group] {
				return fmt.Errorf("its physical surface %q is a crack, with nodes of its own on each side, and slits need two dimensions: "+
					"cut out a thin gap in its place, or join the sides with Coherence", m.labels(2, []int{group})[0].name)
			}
		}
	}
	return nil
}
