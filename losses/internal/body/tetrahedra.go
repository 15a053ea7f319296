package body

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// Tetrahedra fills a body, for pictures. Neighbours share whole faces.
type Tetrahedra struct {
	Points   []cell.Vec
	Cells    [][4]int32
	Boundary []Triangle
}

// Triangle is a face of the boundary.
type Triangle struct {
	Corners [3]int32
	Normal  cell.Vec // outward
	Patch   int
}

// Tetrahedralize fills a three-dimensional mesh, box, ball or combination with
// tetrahedra about as fine as the grid. It returns nil for any other body.
func Tetrahedralize(b Body, g *cell.Grid) *Tetrahedra {
	if p, periodic := b.(*Periodic); periodic {
		t := Tetrahedralize(p.Body, g)
		if t != nil {
			t.Boundary = slices.DeleteFunc(t.Boundary, func(f Triangle) bool { return p.axisAt(t.Points[f.Corners[0]], f.Normal) >= 0 })
		}
		return t
	}
	if m, isMesh := b.(*Mesh); isMesh {
		return m.tetrahedra(g)
	}
	if s := AsSolid(b); s != nil && g.Dim == 3 {
		return s.tetrahedra(g)
	}
	return nil
}

// edgeSplitter divides tetrahedra one at a time, yet so that their faces match:
// whether an edge is split depends on the edge alone, and longer edges go first.
type edgeSplitter struct {
	*Tetrahedra
	middles map[[2]int32]int32 // -1 for an edge that stays
}

// next returns the edge of a tetrahedron to split next, and its new point, or -1.
// For an edge that it has not met, it asks where whether and where to split it.
func (s *edgeSplitter) next(t [4]int32, where func(i, j int) (cell.Vec, bool)) (from, to int, middle int32) {
	var first [2]int32
	middle, longest := -1, 0.0
	for j := range t {
		for i := range j {
			key := [2]int32{min(t[i], t[j]), max(t[i], t[j])}
			m, known := s.middles[key]
			if !known {
				m = -1
				if x, split := where(i, j); split {
					m, s.Points = int32(len(s.Points)), append(s.Points, x)
				}
				s.middles[key] = m
			}
			length := s.Points[key[0]].Sub(s.Points[key[1]]).Norm()
			if m >= 0 && cmp.Or(cmp.Compare(length, longest), slices.Compare(key[:], first[:])) > 0 {
				from, to, middle, longest, first = i, j, m, length, key
			}
		}
	}
	return from, to, middle
}

// face returns the side of a tetrahedron that lies opposite corner k.
func (t *Tetrahedra) face(corners [4]int32, k int) Triangle {
	f := Triangle{Corners: [3]int32{corners[(k+1)%4], corners[(k+2)%4], corners[(k+3)%4]}}
	origin := t.Points[f.Corners[0]]
	normal := t.Points[f.Corners[1]].Sub(origin).Cross(t.Points[f.Corners[2]].Sub(origin))
	f.Normal = normal.Scale(math.Copysign(1/max(normal.Norm(), math.SmallestNonzeroFloat64*1e30), normal.Dot(origin.Sub(t.Points[corners[k]]))))
	return f
}

// tetrahedra bisects the elements until their edges are short and look straight.
func (m *Mesh) tetrahedra(g *cell.Grid) *Tetrahedra {
	const longest, bend = 2.2, 1.0 / 30 // in steps of the grid, and of an edge's length
	s := edgeSplitter{&Tetrahedra{}, map[[2]int32]int32{}}
	for _, x := range m.nodes {
		s.Points = append(s.Points, cell.Vec{x[0], x[1], x[2]})
	}
	extent := g.Extent(g.Box)
	step := slices.Max(extent[:])
	var add func(e *Element, t [4]int32, l [4]cell.Vec)
	add = func(e *Element, t [4]int32, l [4]cell.Vec) {
		i, j, middle := s.next(t, func(i, j int) (cell.Vec, bool) {
			x, _ := e.Place(l[i].Plus(1, l[j]).Scale(0.5))
			chord := s.Points[t[j]].Sub(s.Points[t[i]])
			length := chord.Norm()
			return x, length > longest*step || length > step && chord.Cross(x.Sub(s.Points[t[i]])).Norm() > bend*length*length
		})
		if middle >= 0 {
			for _, end := range [...]int{i, j} {
				half, place := t, l
				half[end], place[end] = middle, l[i].Plus(1, l[j]).Scale(0.5)
				add(e, half, place)
			}
			return
		}
		s.Cells = append(s.Cells, t)
		for side, across := range e.Across {
			for k := 0; k < 4 && across < 0; k++ {
				if l[(k+1)%4][side]+l[(k+2)%4][side]+l[(k+3)%4][side] == 0 {
					f := s.face(t, k)
					f.Patch = int(-1 - across)
					s.Boundary = append(s.Boundary, f)
				}
			}
		}
	}
	for i := range m.elements {
		add(&m.elements[i], m.elements[i].Corners, [4]cell.Vec{{1}, {1: 1}, {2: 1}, {3: 1}})
	}
	return s.Tetrahedra
}
