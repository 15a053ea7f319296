package domain

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/domain/internal/gmsh"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// ownSides holds the groups of the elements one dimension down by their own
// nodes, which tells the two sides of a crack apart.
type ownSides struct {
	groups map[corners][]int
	single map[int]bool // the groups with an element that has no double
}

func (m *meshBuilder) ownSides() ownSides {
	s := ownSides{map[corners][]int{}, map[int]bool{}}
	copies := map[corners]int{}
	m.each(m.dim-1, func(b *gmsh.Block, nodes []int32) {
		nodes = nodes[:b.Type.Layout().Corners]
		key := cornersOf(nodes...)
		if _, seen := s.groups[key]; !seen {
			copies[m.place(nodes...)]++
		}
		s.groups[key] = append(s.groups[key], b.Groups...)
	})
	m.each(m.dim-1, func(b *gmsh.Block, nodes []int32) {
		for _, group := range b.Groups {
			s.single[group] = s.single[group] || copies[m.place(nodes[:b.Type.Layout().Corners]...)] < 2
		}
	})
	return s
}

// parted reports whether two sides at one place are in a group that is doubled
// all along. That is how gmsh's Crack plugin leaves a crack right through a mesh.
func (s ownSides) parted(a, b corners) bool {
	return slices.ContainsFunc(s.groups[a], func(group int) bool { return !s.single[group] && slices.Contains(s.groups[b], group) })
}

// checkSlivers refuses two sheets with a row of thin gaps between them, as
// when a curve is meshed twice with different nodes.
func checkSlivers(outline []plane.Curve, sheet func(*plane.Curve) int) error {
	const (
		sharp = 0.85 // the cosine of a gap's corner: chords of a circle in six meet those of one in twelve
		row   = 3    // corners; shapes that merely touch have one
	)
	leaving := map[plane.Point][]*plane.Curve{}
	for i := range outline {
		leaving[outline[i].A] = append(leaving[outline[i].A], &outline[i])
	}
	gaps := map[[2]int][]plane.Point{}
	for i := range outline {
		c := &outline[i]
		_, arriving, _ := c.Along(1)
		for _, d := range leaving[c.B] {
			if _, normal, _ := d.Along(0); c.Slit || d.Slit || normal.Dot(arriving) > -sharp {
				continue
			}
			a, b := sheet(c), sheet(d)
			if pair := [2]int{min(a, b), max(a, b)}; a != b && !slices.Contains(gaps[pair], c.B) {
				if gaps[pair] = append(gaps[pair], c.B); len(gaps[pair]) >= row {
					return fmt.Errorf("near (%.6g, %.6g) two surfaces were meshed apart along a curve, which leaves slivers between them: "+
						"join them in gmsh, with Coherence or BooleanFragments", c.B[0], c.B[1])
				}
			}
		}
	}
	return nil
}

func errFolded(x []float64) error {
	return fmt.Errorf("a second-order element near %.6g is inverted, as its curved side bends through it: "+
		"mesh again with gmsh -optimize_ho, or with smaller elements", x)
}

// checkFolds refuses a second-order element whose curved side leaves a corner
// outside the angle between that corner's sides. If only the boundary is
// curved, the outline then crosses itself or the material next to it.
func (m *flatMesh) checkFolds() error {
	const allowed = 1e-6 // of the two sides' lengths; a corner may be flat
	for _, e := range m.elements {
		n := e.layout.Corners
		if !m.strict || len(e.nodes) == n {
			continue
		}
		for i := range n {
			corner := m.point(e.nodes[i])
			next, last := m.point(e.nodes[(i+1)%n]).Sub(corner), m.point(e.nodes[(i+n-1)%n]).Sub(corner)
			out := m.point(e.nodes[n+i]).Sub(corner).Plus(-0.25, next)
			back := m.point(e.nodes[n+(i+n-1)%n]).Sub(corner).Plus(-0.25, last)
			if straight := next.Cross(last); out.Cross(back)*straight < -allowed*straight*straight && out.Dot(back) > 0 {
				return errFolded(corner[:])
			}
		}
	}
	return nil
}
