package cut

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/body"
)

// tetrahedron is one of a Solid's. Its methods take offsets from its first corner.
type tetrahedron struct {
	points    []Vec
	gradients [4]Vec // of the barycentric coordinates
}

func newTetrahedron(points []Vec) (t tetrahedron) {
	a, b, c := points[1].Plus(-1, points[0]), points[2].Plus(-1, points[0]), points[3].Plus(-1, points[0])
	t.points = points
	for i, across := range [...]Vec{b.Cross(c), c.Cross(a), a.Cross(b)} {
		t.gradients[i+1] = Vec{}.Plus(1/a.Dot(b.Cross(c)), across)
		t.gradients[0] = t.gradients[0].Plus(-1, t.gradients[i+1])
	}
	return t
}

// mayHold reports whether x is within the bounds of a tetrahedron's corners.
func mayHold(points []Vec, x Vec) bool {
	for k, v := range x {
		if a, b, c, d := points[0][k], points[1][k], points[2][k], points[3][k]; v < a && v < b && v < c && v < d || v > a && v > b && v > c && v > d {
			return false
		}
	}
	return true
}

func (t *tetrahedron) barycentric(offset Vec) [4]float64 {
	l := [4]float64{1}
	for i, g := range t.gradients {
		l[i] += g.Dot(offset)
	}
	return l
}

// beyond returns how far a point lies beyond the farthest of the straight faces.
func (t *tetrahedron) beyond(offset Vec) (distance float64) {
	for i, l := range t.barycentric(offset) {
		if l < 0 {
			distance = max(distance, -l/t.gradients[i].Norm())
		}
	}
	return distance
}

// distance returns about how far x is from the tetrahedron's part in a box.
func (t tetrahedron) distance(b Box, x Vec) float64 {
	offset, reach := x.Plus(-1, t.points[0]), 0.0
	for _, bulge := range t.points[4:] {
		reach = max(reach, 1.5*bulge.Norm())
	}
	straight := max(t.beyond(offset), b.Distance(x))
	if reach == 0 || straight > reach {
		return straight
	}
	// In a much distorted element, Newton's method may find the point only from close by.
	var start Vec
	least := math.Inf(1)
	for _, l := range body.Barycentres {
		var source Vec
		for i, corner := range t.points[:4] {
			source = source.Plus(l[i], corner.Plus(-1, t.points[0]))
		}
		if miss := offset.Plus(-1, source).Plus(-1, t.bulge(l)); miss.Dot(miss) < least {
			start, least = source, miss.Dot(miss)
		}
	}
	if source, found := t.unbend(offset, start); found {
		return min(reach, max(t.beyond(source), b.Distance(t.points[0].Plus(1, source))))
	}
	return reach
}

var edges = [...][2]int{{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}}

// bulge returns how far the element moves the point with the given coordinates.
func (t *tetrahedron) bulge(l [4]float64) (sum Vec) {
	for e, ends := range edges {
		sum = sum.Plus(4*l[ends[0]]*l[ends[1]], t.points[4+e])
	}
	return sum
}

// unbend finds the point that the curved element takes to the target.
func (t *tetrahedron) unbend(target, source Vec) (_ Vec, found bool) {
	const steps, closeEnough = 16, 1e-8 // a step of which leaves only rounding
	const longestStep = 0.25            // a longer one can pass a fold just outside the element
	for range steps {
		l := t.barycentric(source)
		miss, rows := target.Plus(-1, source).Plus(-1, t.bulge(l)), [3]Vec{{1}, {1: 1}, {2: 1}}
		for e, ends := range edges {
			i, j := ends[0], ends[1]
			for k, bulge := range t.points[4+e] {
				rows[k] = rows[k].Plus(4*bulge*l[i], t.gradients[j]).Plus(4*bulge*l[j], t.gradients[i])
			}
		}
		move := Vec{}.Plus(miss[0], rows[1].Cross(rows[2])).Plus(miss[1], rows[2].Cross(rows[0])).Plus(miss[2], rows[0].Cross(rows[1]))
		move = Vec{}.Plus(1/rows[0].Dot(rows[1].Cross(rows[2])), move)
		damping := 1.0
		for _, g := range t.gradients {
			damping = min(damping, longestStep/math.Abs(g.Dot(move)))
		}
		if source = source.Plus(damping, move); min(l[0], l[1], l[2], l[3]) < -0.5 {
			break
		}
		if miss.Norm()*t.gradients[0].Norm() <= closeEnough {
			return source, !math.IsNaN(source.Norm())
		}
	}
	return source, false
}
