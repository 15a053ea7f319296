package solid

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// polygon is flat and convex. Its points run anticlockwise about its normal.
type polygon struct {
	points []cut.Vec
	normal cut.Vec
}

func (p *polygon) area() (twice float64) {
	for i := 2; i < len(p.points); i++ {
		twice += p.normal.Dot(p.points[i-1].Plus(-1, p.points[0]).Cross(p.points[i].Plus(-1, p.points[0])))
	}
	return twice / 2
}

// trim keeps the points at which depth, which is linear, is not below -eps.
func (p polygon) trim(depth func(cut.Vec) float64, eps float64) polygon {
	kept := make([]cut.Vec, 0, len(p.points)+1)
	for i, from := range p.points {
		to := p.points[(i+1)%len(p.points)]
		here, next := depth(from), depth(to)
		if here >= -eps {
			kept = append(kept, from)
		}
		if min(here, next) < -eps && max(here, next) > eps {
			if here > next { // in one order, so that both neighbours get the same point
				from, to, here, next = to, from, next, here
			}
			kept = append(kept, from.Plus(here/(here-next), to.Plus(-1, from)))
		}
	}
	p.points = kept
	return p
}

// wall is a side of a box, numbered 2*axis for the lower one and 2*axis+1 for the upper.
type wall int

// depth returns the distance from a wall into its box.
func (w wall) depth(b cut.Box) func(cut.Vec) float64 {
	if axis := w / 2; w%2 == 1 {
		return func(x cut.Vec) float64 { return b.Hi[axis] - x[axis] }
	}
	return func(x cut.Vec) float64 { return x[w/2] - b.Lo[w/2] }
}

// section returns the convex polygon in a wall that has the given points, which may repeat.
func (w wall) section(points []cut.Vec, eps float64) polygon {
	p := polygon{normal: moved(cut.Vec{}, int(w/2), float64(2*(w%2)-1))}
	var middle cut.Vec // from the first point
	for _, x := range points {
		if !slices.ContainsFunc(p.points, func(y cut.Vec) bool { return x.Plus(-1, y).Norm() <= eps }) {
			p.points, middle = append(p.points, x), middle.Plus(1, x.Plus(-1, points[0]))
		}
	}
	angle := func(x cut.Vec) float64 {
		x = x.Plus(-1, points[0]).Plus(-1/float64(len(p.points)), middle)
		return p.normal[w/2] * math.Atan2(x[(w/2+2)%3], x[(w/2+1)%3])
	}
	slices.SortFunc(p.points, func(x, y cut.Vec) int { return cmp.Compare(angle(x), angle(y)) })
	return p
}

// overlap returns the part of a polygon across an axis that another covers, seen along it.
func (p polygon) overlap(other polygon, eps float64) polygon {
	for i, from := range other.points {
		inward := other.normal.Cross(other.points[(i+1)%len(other.points)].Plus(-1, from)).Unit()
		p = p.trim(func(x cut.Vec) float64 { return inward.Dot(x.Plus(-1, from)) }, eps)
	}
	return p
}

// quad has the corners of a flat quadrilateral at the parameters 00, 10, 01 and 11. Two may be one.
type quad [4]cut.Vec

func (q *quad) at(u, v float64) (x, du, dv cut.Vec) {
	du, dv = q[1].Plus(-1, q[0]), q[2].Plus(-1, q[0])
	twist := q[3].Plus(-1, q[2]).Plus(-1, du)
	return q[0].Plus(u, du).Plus(v, dv).Plus(u*v, twist), du.Plus(v, twist), dv.Plus(u, twist)
}

// quadsOf covers polygons that lie side by side in one plane with few quadrilaterals.
func quadsOf(polygons []polygon, eps float64) (quads []quad) {
	for _, p := range polygons {
		for i := 1; i+1 < len(p.points); i += 2 {
			quads = append(quads, quad{p.points[0], p.points[i], p.points[min(i+2, len(p.points)-1)], p.points[i+1]})
		}
	}
	if len(polygons) > 1 {
		if merged := trapezoids(polygons, eps); len(merged) < len(quads) {
			return merged
		}
	}
	return quads
}

// trapezoids covers the union of polygons from its outline.
func trapezoids(polygons []polygon, eps float64) (quads []quad) {
	normal, origin := polygons[0].normal, polygons[0].points[0]
	axis := normal.Dominant()
	i, j := (axis+1)%3, (axis+2)%3
	if normal[axis] < 0 {
		i, j = j, i
	}
	var edges []plane.Curve
	forward := map[[2]plane.Point]bool{}
	for _, p := range polygons {
		for n, from := range p.points {
			to := p.points[(n+1)%len(p.points)]
			edge := plane.Segment(plane.Point{from[i], from[j]}, plane.Point{to[i], to[j]}, 0)
			edges, forward[[2]plane.Point{edge.A, edge.B}] = append(edges, edge), true
		}
	}
	rim := plane.Straighten(slices.DeleteFunc(edges, func(c plane.Curve) bool { return forward[[2]plane.Point{c.B, c.A}] }))
	region := plane.NewRegion(rim)
	for _, z := range plane.Decompose(region.Bounds, rim, eps) {
		if !region.Inside(z.Witness()) {
			continue
		}
		var q quad
		for corner := range q {
			p, _ := z.At(float64(corner%2), float64(corner/2))
			q[corner][i], q[corner][j] = p[0], p[1]
			q[corner][axis] = origin[axis] - (normal[i]*(p[0]-origin[i])+normal[j]*(p[1]-origin[j]))/normal[axis]
		}
		quads = append(quads, q)
	}
	return quads
}
