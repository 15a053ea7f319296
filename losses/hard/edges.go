package hard

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// edge runs from A through Middle to B with the domain on its left: as a segment, as an arc of a
// circle or, if Parabola is set, as the side of a second-order element.
type edge struct {
	A        plane.Point `json:"a"`
	Middle   plane.Point `json:"middle"`
	B        plane.Point `json:"b"`
	Parabola bool        `json:"parabola,omitempty"`
}

// axes returns the edge's own coordinates s and t as affine functions {x, y, 1}. In them the
// ends are (-1, 0) and (1, 0).
func (e edge) axes() (s, t [3]float64) {
	half := plane.Point{}.Plus(0.5, e.B.Sub(e.A))
	center, along := e.A.Plus(1, half), plane.Point{}.Plus(1/half.Dot(half), half)
	across := plane.Point{-along[1], along[0]}
	return [3]float64{along[0], along[1], -along.Dot(center)}, [3]float64{across[0], across[1], -across.Dot(center)}
}

func (e edge) local(p plane.Point) (s, t float64) {
	a, b := e.axes()
	return a[0]*p[0] + a[1]*p[1] + a[2], b[0]*p[0] + b[1]*p[1] + b[2]
}

// turn returns the cosine and the sine of the angle between the chord and the circle through the
// edge's three points.
func (e edge) turn() (cos, sin float64) {
	s, t := e.local(e.Middle)
	cos, sin = 1-s*s-t*t, -2*t
	norm := math.Hypot(cos, sin)
	return cos / norm, sin / norm
}

// offCircle is about the distance from p to that circle.
func (e edge) offCircle(p plane.Point) float64 {
	s, t := e.local(p)
	cos, sin := e.turn()
	return math.Abs(2*t*cos-(s*s+t*t-1)*sin) * e.B.Sub(e.A).Norm() / 4
}

// edgeDistances has a row for each edge. For a segment or an arc that is one over the integral of
// 1/|z - y|^2 along it, which is level/angle: level is the equation of its line or circle, and
// angle is that under which z sees it, less that under which the rest of the circle does.
func edgeDistances(edges []edge, z graph.Expr) graph.Expr {
	g := z.Graph()
	var along, across, cos, sin, bulge, shear, size []float64
	for _, e := range edges {
		s, t := e.axes()
		along, across, size = append(along, s[:]...), append(across, t[:]...), append(size, e.B.Sub(e.A).Norm()/4)
		if ms, mt := e.local(e.Middle); e.Parabola {
			cos, sin, bulge, shear = append(cos, 1), append(sin, 0), append(bulge, 2*mt), append(shear, -ms/mt)
		} else {
			c, s := e.turn()
			cos, sin, bulge, shear = append(cos, c), append(sin, s), append(bulge, 0), append(shear, 0)
		}
	}
	point := graph.Stack(z, g.Scalar(1))
	s, t := graph.MatMul(g.Matrix(len(edges), 3, along), point), graph.MatMul(g.Matrix(len(edges), 3, across), point)
	times := func(factors []float64, e graph.Expr) graph.Expr { return graph.Mul(g.Vector(factors...), e) }

	dot, cross := graph.Shift(-1, graph.Add(graph.Square(s), graph.Square(t))), graph.Scale(2, t)
	level := graph.Sub(times(cos, cross), times(sin, dot))
	level = graph.Add(level, times(bulge, graph.Shift(-1, graph.Square(graph.Add(s, times(shear, t))))))
	return levelOverAngle(times(size, level), times(size, graph.Add(times(cos, dot), times(sin, cross))))
}

// levelOverAngle is y/atan2(y, x). On the edge, where y = 0 and x < 0, it has the slope of the
// domain's side.
func levelOverAngle(y, x graph.Expr) graph.Expr {
	// Below this tangent, three terms of the series are exact to rounding.
	const flat = 0.005
	y = graph.If(graph.Seam(graph.Shift(rounding, y)), y, graph.Neg(y))
	quotient := graph.Div(y, graph.Shift(math.Pi/2, graph.Neg(graph.Atan2(x, y))))
	square := graph.Square(graph.Div(y, x))
	series := graph.Mul(x, graph.Shift(1, graph.Mul(square, graph.Shift(1.0/3, graph.Scale(-4.0/45, square)))))
	value := graph.If(graph.Seam(graph.Sub(graph.Scale(flat, x), y)), series, quotient)
	// At a point where two edges meet smoothly, each is seen under a right angle.
	offEnds := graph.Seam(graph.Shift(-4*rounding*rounding, graph.Add(graph.Square(x), graph.Square(y))))
	return graph.If(offEnds, value, graph.Scale(2/math.Pi, y))
}

// joined returns the edges with each run of segments along one line made into one.
func joined(edges []edge) (all []edge) {
	straight := func(a, middle, b plane.Point) bool {
		return math.Abs(middle.Sub(a).Cross(b.Sub(a))) <= 1e-15*b.Sub(a).Norm() && middle.Sub(a).Dot(b.Sub(middle)) > 0
	}
	starts := map[plane.Point]int{}
	for i, e := range edges {
		if straight(e.A, e.Middle, e.B) {
			starts[e.A] = i
		}
	}
	next, follows := map[int]int{}, map[int]bool{}
	for i, e := range edges {
		if j, found := starts[e.B]; found && !follows[j] && straight(e.A, e.Middle, e.B) && straight(e.A, e.B, edges[j].B) {
			next[i], follows[j] = j, true
		}
	}
	for i, e := range edges {
		if follows[i] {
			continue
		}
		for j, more := next[i]; more; j, more = next[j] {
			e.B, e.Middle = edges[j].B, e.A.Plus(0.5, edges[j].B.Sub(e.A))
		}
		all = append(all, e)
	}
	return all
}
