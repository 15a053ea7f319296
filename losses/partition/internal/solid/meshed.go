package solid

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// meshed is the Content of a mesh of tetrahedra.
type meshed struct {
	site
	elements []element // all
	reach    float64   // how far the elements bend any point
	near     []int32   // those that may reach into the box
	vertices []vertex  // in the closed box
}

func newMeshed(whole site, mesh *body.Mesh) (cut.Content, error) {
	const maxHard = 100 // vertices that get planes; with more, the mesh stands for a rough surface
	all, nodes := mesh.Elements()
	m := &meshed{site: whole, elements: make([]element, len(all)), near: make([]int32, len(all))}
	for i := range all {
		var err error
		if m.elements[i], err = newElement(&all[i], nodes); err != nil {
			return nil, err
		}
		m.near[i] = int32(i)
		for _, bulge := range m.elements[i].stored()[4:] {
			m.reach = max(m.reach, 1.5*bulge.Norm()) // the shape functions of the middles sum to at most 1.5
		}
	}
	curved := m.reach > 0
	if curved && whole.problem.Periodic != [3]bool{} {
		return nil, fmt.Errorf("%w: it is a periodic mesh with curved elements", ErrIntricate)
	}
	for _, s := range whole.crossing(whole.levels) {
		if g := (cut.Vec{s.slopes[0].Largest(), s.slopes[1].Largest(), s.slopes[2].Largest()}); curved || g.Norm() > g[g.Dominant()] {
			return nil, fmt.Errorf("%w: a formula switches inside the mesh, which it may do only across an axis and with straight elements; "+
				"give the materials as physical volumes, with region()", ErrIntricate)
		}
	}
	m.vertices = vertices(m.elements)
	if hard := slices.DeleteFunc(slices.Clone(m.vertices), func(v vertex) bool { return !v.hard }); len(hard) > maxHard {
		for i := range m.vertices {
			m.vertices[i].hard = false
		}
	}
	return m, nil
}

// eps is the distance within which a point counts as on a side of the box. It
// is above the noise that meshers leave in flat faces.
func (m *meshed) eps() float64 { return 50 * m.noise() }

// Halves implements cut.Content.
func (m *meshed) Halves(p cut.Plane) (below, above cut.Content) {
	half := func(b cut.Box) cut.Content {
		h := &meshed{site: m.narrowed(b), elements: m.elements, reach: m.reach}
		for _, i := range m.near {
			if m.elements[i].bounds.Intersection(b).Size(p.Axis) > 0 {
				h.near = append(h.near, i)
			}
		}
		if h.near == nil {
			return nil
		}
		h.vertices = slices.DeleteFunc(slices.Clone(m.vertices), func(v vertex) bool { return !b.Holds(v.x) })
		return h
	}
	lower, upper := m.box.Halves(p)
	return half(lower), half(upper)
}

// marks returns the vertices, and the planes of faces that lie across an axis.
func (m *meshed) marks(interfaces, ends []*sheet) *cut.Marks {
	const wide = 0.03 // the share of the box's section from which such faces get a plane
	marks := &cut.Marks{}
	m.mark(marks, interfaces, ends)
	for _, v := range m.vertices {
		if v.hard {
			m.markPoint(marks, v.x, cut.Required)
		} else {
			m.markPoint(marks, v.x, cut.Welcome)
		}
	}
	var flats groups[cut.Plane, polygon]
	for _, i := range m.near {
		e := &m.elements[i]
		for k, across := range e.Across {
			if (across < 0 || m.elements[across].Material > e.Material) && !e.CurvedSide(k) {
				side := e.side(k)
				axis := side.normal.Dominant()
				if a, b, c := side.points[0][axis], side.points[1][axis], side.points[2][axis]; min(a, b, c) == max(a, b, c) {
					flats.add(cut.Plane{Axis: axis, At: side.points[0][axis]}, side)
				}
			}
		}
	}
	for _, p := range flats.keys {
		area, rank := 0.0, cut.Welcome
		for _, side := range flats.values[p] {
			side = clipped(side, m.box, p.Axis, m.eps())
			area += side.area()
		}
		if area > wide*m.box.Volume(3)/m.box.Size(p.Axis) {
			rank = cut.Spanning
		}
		marks.Add(m.box, p.Axis, p.At, rank)
	}
	return marks
}

// clipped returns the part of a polygon that is in a box, seen along an axis.
func clipped(p polygon, b cut.Box, axis int, eps float64) polygon {
	for w := range wall(6) {
		if int(w/2) != axis {
			p = p.trim(w.depth(b), eps)
		}
	}
	return p
}

// aligned moves a plane onto a node that is off it only by a mesher's noise.
func (m *meshed) aligned(p cut.Plane) cut.Plane {
	best, nearest := p, 1e-9*m.box.Size(p.Axis)
	for _, i := range m.near {
		for _, x := range m.elements[i].corners {
			if d := math.Abs(x[p.Axis] - p.At); d < nearest {
				best.At, nearest = x[p.Axis], d
			}
		}
	}
	return best
}

// Snap implements cut.Content.
func (m *meshed) Snap(p cut.Plane, reach float64) float64 {
	p.At = m.marks(nil, nil).Snap(p, reach)
	return m.aligned(p).At
}

// Cut implements cut.Content.
func (m *meshed) Cut(force bool) (*cut.Leaf, cut.Plane) {
	interfaces, ends := m.crossing(m.levels), []*sheet(nil)
	if slices.ContainsFunc(m.near, func(i int32) bool { return slices.Min(m.elements[i].Across[:]) < 0 }) {
		ends = m.crossing(m.boundaryLevels)
	}
	marks := m.marks(interfaces, ends)
	if marks.Pending() && !force {
		return nil, marks.Choose(3, m.box)
	}
	// A level that is not monotone here may still hide planes.
	hidden := slices.ContainsFunc(interfaces, func(s *sheet) bool { return s.flats == nil }) && longest(m.box) > 1e-6*longest(m.problem.Bounds)
	if force || !hidden && !m.tangled(ends) {
		if leaf := m.chunks().leaf(ends, force); leaf != nil {
			return leaf, cut.Plane{}
		}
	}
	return nil, m.aligned(m.halve(marks, nil))
}
