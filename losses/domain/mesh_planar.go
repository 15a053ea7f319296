package domain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/forest"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// edge is a side of an element, with the element on its left.
type edge struct{ from, to, middle, element int32 }

// flatMesh is a mesh seen in its coordinate plane.
type flatMesh struct {
	*meshBuilder
	axes [2]int
}

func (m *flatMesh) point(node int32) plane.Point {
	return plane.Point{m.Nodes[node][m.axes[0]], m.Nodes[node][m.axes[1]]}
}

// planar keeps only the outlines of the mesh and of its materials.
func (m *meshBuilder) planar() (body.Body, body.Zones, error) {
	flat := &flatMesh{m, [2]int{0, 1}}
	switch axes, bounds := m.span(); {
	case len(axes) == 3:
		return nil, nil, fmt.Errorf("it has no volume elements, and its surface does not lie in a plane of constant z, y or x (z runs from %g to %g): "+
			"for a solid, add a Physical Volume and mesh with gmsh -3", bounds.Lo[2], bounds.Hi[2])
	case slices.Contains(axes, 2) && m.Geometry == 3:
		return nil, nil, errors.New("it holds only a face of its solid: add a Physical Volume and mesh with gmsh -3")
	case slices.Contains(axes, 2) && len(axes) == 2:
		flat.axes = [2]int(axes)
	}
	if err := flat.checkFolds(); err != nil {
		return nil, nil, err
	}
	edges := flat.edges()
	outline, err := flat.outline(edges)
	if err != nil {
		return nil, nil, err
	}
	shaped := body.NewPlanar(outline)
	if area, _ := shaped.Measure(); !(area > minLength*minLength) {
		return nil, nil, errors.New("its elements have no area")
	}
	return shaped, flat.areas(edges), nil
}

// edges returns the sides of all elements.
func (m *flatMesh) edges() (edges []edge) {
	for number, e := range m.elements {
		corners, start, area, origin := e.layout.Corners, len(edges), 0.0, m.point(e.nodes[0])
		for i := range corners {
			side := edge{e.nodes[i], e.nodes[(i+1)%corners], -1, int32(number)}
			from, to := m.point(side.from).Sub(origin), m.point(side.to).Sub(origin)
			area += from.Cross(to)
			if len(e.nodes) > corners {
				side.middle = m.first[e.nodes[corners+i]]
				area += 4.0 / 3 * m.point(side.middle).Sub(origin).Sub(from).Cross(to.Sub(from))
			}
			if m.first[side.from] != m.first[side.to] {
				edges = append(edges, side)
			}
		}
		for i := start; i < len(edges) && area < 0; i++ {
			edges[i].from, edges[i].to = edges[i].to, edges[i].from
		}
	}
	return edges
}

// unpaired returns the edges along which no other runs back. Two edges at one
// place pair up if join agrees.
func (m *flatMesh) unpaired(edges []edge, join func(a, b edge) bool) (left []edge) {
	open, paired := map[[3]int32][]int{}, make([]bool, len(edges))
	for i, e := range edges {
		from, to := m.first[e.from], m.first[e.to]
		key, reverse := [3]int32{from, to, e.middle}, [3]int32{to, from, e.middle}
		j := slices.IndexFunc(open[reverse], func(j int) bool { return join(edges[j], e) })
		if j < 0 {
			open[key] = append(open[key], i)
			continue
		}
		paired[i], paired[open[reverse][j]] = true, true
		if open[reverse] = slices.Delete(open[reverse], j, j+1); len(open[reverse]) == 0 {
			delete(open, reverse)
		}
	}
	for i, e := range edges {
		if !paired[i] {
			left = append(left, e)
		}
	}
	slices.SortStableFunc(left, func(a, b edge) int {
		return slices.Compare([]int32{m.first[a.from], m.first[a.to], a.middle}, []int32{m.first[b.from], m.first[b.to], b.middle})
	})
	return left
}

// curves returns the edges' curves, each with its edge's index as its patch.
func (m *flatMesh) curves(edges []edge) (curves []plane.Curve) {
	for i, e := range edges {
		if e.middle < 0 {
			curves = append(curves, plane.Segment(m.point(e.from), m.point(e.to), i))
		} else {
			curves = append(curves, plane.Parabola(m.point(e.from), m.point(e.middle), m.point(e.to), i)...)
		}
	}
	return curves
}

// outline traces the boundary. Elements that share nodes form a sheet. Sheets
// that were meshed apart are joined where they touch, but where a sheet touches
// itself it has a crack.
func (m *flatMesh) outline(edges []edge) ([]plane.Curve, error) {
	sheets, lines := forest.New(len(m.elements)), m.ownSides()
	edges = m.unpaired(edges, func(a, b edge) bool {
		shared := a.from == b.to && a.to == b.from
		if shared || lines.parted(cornersOf(a.from, a.to), cornersOf(b.from, b.to)) {
			sheets.Join(int(a.element), int(b.element))
		}
		return shared
	})
	sheet := func(e edge) int { return sheets.Root(int(e.element)) }
	edges = m.unpaired(edges, func(a, b edge) bool { return sheet(a) != sheet(b) })
	if len(edges) > maxVertices {
		return nil, fmt.Errorf("its boundary has %d edges, and the limit is %d", len(edges), maxVertices)
	}
	curves := m.curves(edges)
	for i := range curves {
		curves[i].Slit = true // if it turns out to have the mesh on both sides
	}
	region := plane.NewRegion(curves)
	cracked := func(on, _ plane.Point) bool {
		through := region.Through(on)
		return slices.ContainsFunc(through, func(c *plane.Curve) bool {
			return slices.ContainsFunc(through, func(d *plane.Curve) bool {
				return sheet(edges[c.Patch]) == sheet(edges[d.Patch]) && c.B.Sub(c.A).Dot(d.B.Sub(d.A)) < 0
			})
		})
	}
	outline, err := plane.Outline(curves, plane.Set{Inside: region.Inside, Parted: cracked}, func(coinciding []int) int {
		var groups []int
		for _, i := range coinciding {
			own, found := lines.groups[cornersOf(edges[i].from, edges[i].to)]
			if !found {
				own = m.sides[m.place(edges[i].from, edges[i].to)]
			}
			groups = append(groups, own...)
		}
		return m.patch(groups)
	})
	if err == nil && m.strict {
		err = checkSlivers(outline, func(c *plane.Curve) int {
			middle, _, _ := c.Along(0.5)
			if through := region.Through(middle); len(through) > 0 {
				return sheet(edges[through[0].Patch])
			}
			return -1
		})
	}
	return outline, err
}

// areas returns the set that each material fills.
func (m *flatMesh) areas(edges []edge) (areas body.Areas) {
	material := func(e edge) int { return m.elements[e.element].material }
	rims := make([][]edge, len(m.materials.patches))
	for _, e := range m.unpaired(edges, func(a, b edge) bool { return material(a) == material(b) }) {
		rims[material(e)] = append(rims[material(e)], e)
	}
	for _, rim := range rims {
		curves := m.curves(rim)
		for i := range curves {
			curves[i].Patch = 0
		}
		areas = append(areas, plane.NewRegion(plane.Straighten(curves)))
	}
	return areas
}
