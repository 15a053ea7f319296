package domain

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/losses/domain/internal/gmsh"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// ReadMesh reads a gmsh file of version 2.2 or 4.1, text or binary, with
// triangles and quadrilaterals in a plane of constant z, or with tetrahedra, of
// first or second order. The boundary is found from those elements. The
// physical groups of lines or faces on it are its parts, by name or by number.
//
// A file may have up to 256 MB, 4 million nodes and 2 million elements.
func ReadMesh(r io.Reader) (Domain, error) {
	mesh, err := gmsh.Read(r)
	if err != nil {
		return nil, err
	}
	return fromMesh(mesh)
}

// corners identifies an element or a side by its sorted corners, padded with -1.
type corners [4]int32

func cornersOf(nodes ...int32) corners {
	key := corners{-1, -1, -1, -1}
	slices.Sort(key[:copy(key[:], nodes)])
	return key
}

// meshBuilder turns a file's mesh into a body and its parts.
type meshBuilder struct {
	*gmsh.Mesh
	dim    int
	first  []int32           // for each node, the first one at the same place
	groups map[corners][]int // of the elements one dimension down
	table  patchTable
}

func fromMesh(mesh *gmsh.Mesh) (Domain, error) {
	if err := mesh.Check(); err != nil {
		return nil, err
	}
	m := &meshBuilder{Mesh: mesh, groups: map[corners][]int{}}
	for _, b := range mesh.Blocks {
		m.dim = max(m.dim, b.Type.Layout().Dim)
	}
	if m.dim < 2 {
		return nil, errors.New("the mesh has no triangles, quadrilaterals or tetrahedra: " +
			"gmsh saves only elements in physical groups, so add a Physical Surface or Volume")
	}
	m.mergeNodes()
	m.each(m.dim-1, func(b *gmsh.Block, nodes []int32) {
		key := cornersOf(nodes[:b.Type.Layout().Corners]...)
		m.groups[key] = append(m.groups[key], b.Groups...)
	})
	build := m.planar
	if m.dim == 3 {
		build = m.solid
	}
	shaped, err := build()
	if err != nil {
		return nil, fmt.Errorf("the mesh cannot be used: %w", err)
	}
	return &shape{Holder: body.Holder{Body: shaped}, parts: parts{m.table.patches, m.reasons()}, recipe: recipe{Shape: "mesh", Mesh: mesh}}, nil
}

func (m *meshBuilder) mergeNodes() {
	byPlace := make(map[[3]float64]int32, len(m.Nodes))
	for i, x := range m.Nodes {
		if _, known := byPlace[x]; !known {
			byPlace[x] = int32(i)
		}
		m.first = append(m.first, byPlace[x])
	}
}

// each visits the elements of one dimension. The visitor must not keep nodes.
func (m *meshBuilder) each(dim int, visit func(b *gmsh.Block, nodes []int32)) {
	var buffer [10]int32
	for i := range m.Blocks {
		b := &m.Blocks[i]
		if layout := b.Type.Layout(); layout.Dim == dim {
			for nodes := range slices.Chunk(b.Nodes, layout.Nodes) {
				for j, node := range nodes {
					buffer[j] = m.first[node]
				}
				visit(b, buffer[:len(nodes)])
			}
		}
	}
}

// elements visits each element of the domain once, though version 2.2 lists it
// for each of its groups.
func (m *meshBuilder) elements(visit func(nodes []int32, corners int)) {
	seen := map[corners]bool{}
	m.each(m.dim, func(b *gmsh.Block, nodes []int32) {
		count := b.Type.Layout().Corners
		if key := cornersOf(nodes[:count]...); !seen[key] {
			seen[key] = true
			visit(nodes, count)
		}
	})
}

// patch returns the patch of the sides that are in the given groups.
func (m *meshBuilder) patch(groups []int) int {
	var labels []label
	for _, group := range groups {
		number := label{name: strconv.Itoa(group)}
		for _, n := range m.Names {
			if n.Dim == m.dim-1 && n.Group == group && n.Name != "" {
				labels, number.alias = append(labels, label{name: n.Name}), true
			}
		}
		labels = append(labels, number)
	}
	return m.table.patch(labels)
}

// reasons explains, for each group, why it may not be a part.
func (m *meshBuilder) reasons() map[string]string {
	reasons := map[string]string{}
	add := func(name string, dim int) {
		kinds := [...]string{"points", "curves", "surfaces", "volumes"}
		if name = strings.ToLower(name); dim == m.dim-1 {
			reasons[name] = "that physical group has no elements on the boundary"
		} else if reasons[name] == "" && dim >= 0 && dim < len(kinds) {
			reasons[name] = fmt.Sprintf("that is a physical group of %s, and parts are groups of %s", kinds[dim], kinds[m.dim-1])
		}
	}
	for _, n := range m.Names {
		add(n.Name, n.Dim)
	}
	for _, b := range m.Blocks {
		for _, group := range b.Groups {
			add(strconv.Itoa(group), b.Type.Layout().Dim)
		}
	}
	return reasons
}

func (m *meshBuilder) solid() (body.Body, error) {
	var tetrahedra []body.Tetrahedron
	m.elements(func(nodes []int32, _ int) {
		t := body.Tetrahedron{4: -1, -1, -1, -1, -1, -1}
		copy(t[:], nodes)
		tetrahedra = append(tetrahedra, t)
	})
	return body.NewMesh(m.Nodes, tetrahedra, func(face [3]int32) int { return m.patch(m.groups[cornersOf(face[:]...)]) })
}

// edge is a side of an element, with the element on its left.
type edge struct{ from, to, middle int32 }

func (m *meshBuilder) point(node int32) plane.Point { return plane.Point(m.Nodes[node][:2]) }

// planar keeps only the mesh's outline, which is all that defines the domain.
func (m *meshBuilder) planar() (body.Body, error) {
	if err := m.checkFlat(); err != nil {
		return nil, err
	}
	edges := m.unpairedEdges()
	if len(edges) > maxVertices {
		return nil, fmt.Errorf("its boundary has %d edges, and the limit is %d", len(edges), maxVertices)
	}
	var curves []plane.Curve
	for i, e := range edges {
		if e.middle < 0 {
			curves = append(curves, plane.Segment(m.point(e.from), m.point(e.to), i))
		} else {
			curves = append(curves, plane.Parabola(m.point(e.from), m.point(e.middle), m.point(e.to), i)...)
		}
	}
	// Surfaces that were meshed apart have unpaired edges where they meet.
	outline, err := plane.Outline(curves, plane.NewRegion(curves).Inside, func(coinciding []int) int {
		var groups []int
		for _, i := range coinciding {
			groups = append(groups, m.groups[cornersOf(edges[i].from, edges[i].to)]...)
		}
		return m.patch(groups)
	})
	if err != nil {
		return nil, err
	}
	shaped := body.NewPlanar(outline)
	if area, _ := shaped.Measure(); !(area > minLength*minLength) {
		return nil, errors.New("its elements have no area")
	}
	return shaped, nil
}

func (m *meshBuilder) checkFlat() error {
	bounds := cell.Empty()
	m.each(2, func(_ *gmsh.Block, nodes []int32) {
		for _, node := range nodes {
			bounds.Include(cell.Vec{m.Nodes[node][0], m.Nodes[node][1], m.Nodes[node][2]})
		}
	})
	if size := bounds.Size(); size[2] > 1e-7*size.Norm()+1e-14*math.Abs(bounds.Lo[2]) {
		return fmt.Errorf("it has no tetrahedra, and its surface does not lie in a plane of constant z (z runs from %g to %g): "+
			"for a solid, add a Physical Volume and mesh with gmsh -3", bounds.Lo[2], bounds.Hi[2])
	}
	return nil
}

// unpairedEdges returns the edges that no neighbour runs along the other way.
func (m *meshBuilder) unpairedEdges() (edges []edge) {
	open := map[edge]int{}
	m.elements(func(nodes []int32, corners int) {
		var buffer [4]edge
		sides, area, origin := buffer[:corners], 0.0, m.point(nodes[0])
		for i := range sides {
			sides[i] = edge{nodes[i], nodes[(i+1)%corners], -1}
			from, to := m.point(sides[i].from).Sub(origin), m.point(sides[i].to).Sub(origin)
			area += from.Cross(to)
			if len(nodes) > corners {
				sides[i].middle = nodes[corners+i]
				area += 4.0 / 3 * m.point(sides[i].middle).Sub(origin).Sub(from).Cross(to.Sub(from))
			}
		}
		for _, e := range sides {
			reverse := edge{e.to, e.from, e.middle}
			if area < 0 {
				e, reverse = reverse, e
			}
			if open[reverse] == 0 {
				open[e]++
			} else if open[reverse]--; open[reverse] == 0 {
				delete(open, reverse)
			}
		}
	})
	for e, count := range open {
		if e.from != e.to {
			edges = append(edges, slices.Repeat([]edge{e}, count)...)
		}
	}
	slices.SortFunc(edges, func(a, b edge) int {
		return slices.Compare([]int32{a.from, a.to, a.middle}, []int32{b.from, b.to, b.middle})
	})
	return edges
}
