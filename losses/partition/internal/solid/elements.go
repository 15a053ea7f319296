package solid

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// element is a tetrahedron of the mesh. Boxes clip it as if it were straight;
// what they leave is then bent by the element's own map. Those maps agree on
// common faces, so the cells still tile the domain.
type element struct {
	*body.Element
	corners   [4]cut.Vec
	gradients [4]cut.Vec // of the barycentric coordinates
	bounds    cut.Box
}

func newElement(e *body.Element, nodes [][3]float64) (element, error) {
	const flat = 1e-11 // of the cube of its size
	t := element{Element: e, bounds: cut.Box{Lo: nodes[e.Corners[0]], Hi: nodes[e.Corners[0]]}}
	for i, node := range e.Corners {
		t.corners[i], t.bounds = nodes[node], t.bounds.Union(cut.Box{Lo: nodes[node], Hi: nodes[node]})
	}
	a, b, c := t.corners[1].Plus(-1, t.corners[0]), t.corners[2].Plus(-1, t.corners[0]), t.corners[3].Plus(-1, t.corners[0])
	volume := a.Dot(b.Cross(c))
	for i, across := range [...]cut.Vec{b.Cross(c), c.Cross(a), a.Cross(b)} {
		t.gradients[i+1] = cut.Vec{}.Plus(1/volume, across)
		t.gradients[0] = t.gradients[0].Plus(-1, t.gradients[i+1])
	}
	middle := t.corners[0].Plus(0.25, a.Plus(1, b).Plus(1, c))
	if _, stretch := t.warp(middle); !(math.Abs(volume) > flat*a.Norm()*b.Norm()*c.Norm() && stretch > 0) {
		return t, fmt.Errorf("%w: the corners of an element near %.6g enclose no volume", ErrIntricate, middle)
	}
	return t, nil
}

// bend returns where the element's map takes a point, and three directions there.
func (e *element) bend(x cut.Vec, directions [3]cut.Vec) (y cut.Vec, images [3]cut.Vec) {
	l := cell.Vec{1}
	for i, g := range e.gradients {
		l[i] += g.Dot(x.Plus(-1, e.corners[0]))
	}
	place, tangents := e.Place(l)
	for j, direction := range directions {
		for i := range tangents {
			images[j] = images[j].Plus(e.gradients[i+1].Dot(direction), cut.Vec(tangents[i][:3]))
		}
	}
	return cut.Vec(place[:3]), images
}

// warp returns where the element's map takes a point, and its Jacobian.
func (e *element) warp(x cut.Vec) (cut.Vec, float64) {
	y, images := e.bend(x, [3]cut.Vec{{1}, {1: 1}, {2: 1}})
	return y, images[0].Cross(images[1]).Dot(images[2])
}

// stored returns the element as the locator takes it.
func (e *element) stored() []cut.Vec {
	points := slices.Clone(e.corners[:])
	for j := 0; j < 4 && e.Curved(); j++ {
		for i := range j {
			chord := e.corners[i].Plus(0.5, e.corners[j].Plus(-1, e.corners[i]))
			middle, _ := e.warp(chord)
			points = append(points, middle.Plus(-1, chord))
		}
	}
	return points
}

// side returns the triangle opposite corner k.
func (e *element) side(k int) polygon {
	p := polygon{[]cut.Vec{e.corners[(k+1)%4], e.corners[(k+2)%4], e.corners[(k+3)%4]}, cut.Vec{}.Plus(-1, e.gradients[k]).Unit()}
	if p.area() < 0 {
		slices.Reverse(p.points)
	}
	return p
}

// face is a face of what a box leaves of an element.
type face struct {
	polygon
	element *element
	side    int  // of the element that it lies in, or -1
	wall    wall // of the box that it lies in, or -1
}

func (f *face) curved() bool {
	return f.side < 0 && f.element.Curved() || f.side >= 0 && f.element.CurvedSide(f.side)
}

// clip returns the faces of the element's part in a box, or nil.
func (e *element) clip(b cut.Box, eps float64) []face {
	faces := make([]face, 4, 7)
	for k := range faces {
		faces[k] = face{e.side(k), e, k, -1}
	}
	for w := range wall(6) {
		depth := w.depth(b)
		if min(depth(e.bounds.Lo), depth(e.bounds.Hi)) > eps {
			continue
		}
		low, high := math.Inf(1), math.Inf(-1)
		for i := range faces {
			on := true
			for _, x := range faces[i].points {
				low, high, on = min(low, depth(x)), max(high, depth(x)), on && math.Abs(depth(x)) <= eps
			}
			if on && math.Abs(faces[i].normal[w/2]) > 0.5 {
				faces[i].wall = w
			}
		}
		if high <= eps {
			return nil
		}
		if low < -eps {
			faces = e.slice(faces, w, b, eps)
		}
	}
	return faces
}

// slice cuts a convex polyhedron by a wall that passes through it.
func (e *element) slice(faces []face, w wall, b cut.Box, eps float64) (kept []face) {
	var rim []cut.Vec
	depth := w.depth(b)
	for _, f := range faces {
		f.polygon = f.trim(depth, eps)
		inside := false
		for i, x := range f.points {
			if depth(x) > eps {
				inside = true
				continue
			}
			f.points[i][w/2] = [...]float64{b.Lo[w/2], b.Hi[w/2]}[w%2]
			rim = append(rim, f.points[i])
		}
		if inside && len(f.points) >= 3 {
			kept = append(kept, f)
		}
	}
	if section := w.section(rim, eps); len(section.points) >= 3 {
		kept = append(kept, face{section, e, -1, w})
	}
	return kept
}

// vertex is a point at which three or more sharp edges meet.
type vertex struct {
	x cut.Vec
	// hard says that one of them is re-entrant or on an interface, where solutions are singular in earnest.
	hard bool
}

// vertices finds those of the boundary and of the interfaces.
func vertices(elements []element) (found []vertex) {
	const sharp = 0.42 // the cosine of the least bend; a coarse mesh of a smooth surface bends less
	type wing struct {
		normal, tip cut.Vec
		outer       bool
	}
	var wings groups[[2]cut.Vec, wing]
	for n := range elements {
		e := &elements[n]
		for k, across := range e.Across {
			if across >= 0 && elements[across].Material <= e.Material {
				continue
			}
			side := e.side(k)
			for i, tip := range side.points {
				ends := [2]cut.Vec{side.points[(i+1)%3], side.points[(i+2)%3]}
				slices.SortFunc(ends[:], func(a, b cut.Vec) int { return slices.Compare(a[:], b[:]) })
				wings.add(ends, wing{side.normal, tip, across < 0})
			}
		}
	}
	var edges groups[cut.Vec, bool] // whether each sharp one is hard
	for _, ends := range wings.keys {
		if w := wings.values[ends]; len(w) != 2 || w[0].normal.Dot(w[1].normal) < sharp {
			hard := len(w) != 2 || !w[0].outer || w[0].normal.Dot(w[1].tip.Plus(-1, ends[0])) > 0
			edges.add(ends[0], hard)
			edges.add(ends[1], hard)
		}
	}
	for _, x := range edges.keys {
		if hard := edges.values[x]; len(hard) >= 3 {
			found = append(found, vertex{x, slices.Contains(hard, true)})
		}
	}
	return found
}
