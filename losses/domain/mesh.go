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
)

// ReadMesh reads a gmsh file of version 2.2 or 4.1, text or binary, with
// elements of first or second order. Lines along an axis give a domain in one
// dimension, and triangles and quadrilaterals in a coordinate plane one in two.
// The boundary is found from the elements, and a crack is a slit. The physical
// groups on the boundary are its parts and those of the elements its regions,
// by name or by number.
//
// A file may have up to 256 MB, 4 million nodes and 2 million elements.
func ReadMesh(r io.Reader) (Domain, error) {
	mesh, err := gmsh.Read(r)
	if err != nil {
		return nil, err
	}
	return fromMesh(mesh, true)
}

// corners identifies an element or a side by its sorted corners, padded with -1.
type corners [8]int32

func cornersOf(nodes ...int32) corners {
	key := corners{-1, -1, -1, -1, -1, -1, -1, -1}
	slices.Sort(key[:copy(key[:], nodes)])
	return key
}

// meshBuilder turns a file's mesh into a body, its parts and its regions.
type meshBuilder struct {
	*gmsh.Mesh
	dim      int
	strict   bool              // refuse flaws that a stored domain may have
	first    []int32           // for each node, the first one at the same place
	elements []element         // of the domain
	sides    map[corners][]int // the groups of the elements one dimension down, by place

	patches, materials patchTable
}

// element is one of those that fill the domain.
type element struct {
	layout   gmsh.Layout
	nodes    []int32 // as in the file: two of them may be at one place
	material int
}

func fromMesh(mesh *gmsh.Mesh, strict bool) (Domain, error) {
	if err := mesh.Check(); err != nil {
		return nil, err
	}
	m := &meshBuilder{Mesh: mesh, strict: strict, sides: map[corners][]int{}}
	for _, b := range mesh.Blocks {
		m.dim = max(m.dim, b.Type.Layout().Dim)
	}
	if m.dim == 0 || m.dim == 1 && mesh.Geometry > 1 {
		return nil, errNoElements
	}
	m.mergeNodes()
	m.each(m.dim-1, func(b *gmsh.Block, nodes []int32) {
		key := m.place(nodes[:b.Type.Layout().Corners]...)
		m.sides[key] = append(m.sides[key], b.Groups...)
	})
	m.gather()
	shaped, zones, err := [...]func() (body.Body, body.Zones, error){m.linear, m.planar, m.solid}[m.dim-1]()
	if err != nil {
		return nil, fmt.Errorf("the mesh cannot be used: %w", err)
	}
	s := &shape{Holder: body.Holder{Body: shaped}, parts: parts{m.patches.patches, m.reasons()}, recipe: recipe{Shape: "mesh", Mesh: mesh}}
	if regions := (parts{patches: m.materials.patches}); len(regions.names()) > 0 {
		s.groups, s.Regions = []parts{regions}, body.NewRegions(shaped, zones)
	}
	return s, nil
}

// ErrNotMesh says that a file is not in gmsh's own format.
var ErrNotMesh = gmsh.ErrNotMesh

var errNoElements = errors.New("the mesh has no surface or volume elements: " +
	"gmsh saves only elements in physical groups, so add a Physical Surface or Volume")

func (m *meshBuilder) mergeNodes() {
	byPlace := make(map[[3]float64]int32, len(m.Nodes))
	for i, x := range m.Nodes {
		if _, known := byPlace[x]; !known {
			byPlace[x] = int32(i)
		}
		m.first = append(m.first, byPlace[x])
	}
}

// place identifies corners by where they are, whatever their numbers.
func (m *meshBuilder) place(nodes ...int32) corners {
	var merged corners
	for i, node := range nodes {
		merged[i] = m.first[node]
	}
	return cornersOf(merged[:len(nodes)]...)
}

// each visits the elements of one dimension.
func (m *meshBuilder) each(dim int, visit func(b *gmsh.Block, nodes []int32)) {
	for i := range m.Blocks {
		b := &m.Blocks[i]
		if layout := b.Type.Layout(); layout.Dim == dim {
			for nodes := range slices.Chunk(b.Nodes, layout.Nodes) {
				visit(b, nodes)
			}
		}
	}
}

// gather lists each element of the domain once, though version 2.2 repeats it
// for each of its groups. Elements in the same groups have one material.
func (m *meshBuilder) gather() {
	numbers := map[corners]int{}
	var groups [][]int
	m.each(m.dim, func(b *gmsh.Block, nodes []int32) {
		key := m.place(nodes[:b.Type.Layout().Corners]...)
		if i, seen := numbers[key]; seen {
			groups[i] = slices.Concat(groups[i], b.Groups)
			return
		}
		numbers[key], groups = len(groups), append(groups, b.Groups)
		m.elements = append(m.elements, element{layout: b.Type.Layout(), nodes: nodes})
	})
	for i := range m.elements {
		if i > 0 && slices.Equal(groups[i], groups[i-1]) {
			m.elements[i].material = m.elements[i-1].material
		} else {
			m.elements[i].material = m.materials.patch(m.labels(m.dim, groups[i]))
		}
	}
}

// patch returns the patch of the sides that are in the given groups.
func (m *meshBuilder) patch(groups []int) int { return m.patches.patch(m.labels(m.dim-1, groups)) }

func (m *meshBuilder) labels(dim int, groups []int) (labels []label) {
	for _, group := range groups {
		number := label{name: strconv.Itoa(group)}
		for _, n := range m.Names {
			if n.Dim == dim && n.Group == group && n.Name != "" {
				labels, number.alias = append(labels, label{name: n.Name}), true
			}
		}
		labels = append(labels, number)
	}
	return labels
}

// span returns the axes along which the elements extend, and their bounds.
func (m *meshBuilder) span() (axes []int, bounds cell.Box) {
	bounds = cell.Empty()
	for _, e := range m.elements {
		for _, node := range e.nodes {
			bounds.Include(m.at(node))
		}
	}
	size := bounds.Size()
	for k := range 3 {
		if size[k] > 1e-7*size.Norm()+1e-14*math.Abs(bounds.Lo[k]) {
			axes = append(axes, k)
		}
	}
	return axes, bounds
}

func (m *meshBuilder) at(node int32) cell.Vec {
	return cell.Vec{m.Nodes[node][0], m.Nodes[node][1], m.Nodes[node][2]}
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
