// Package plane is exact geometry in two dimensions.
//
// Every planar domain is a Region: closed chains of Curves with the interior
// on their left. Curves are straight, parabolic or elliptic, and are cut so
// that both coordinates are monotone along each. A curve is then a graph over
// either axis, which makes clipping, crossing and ray casting closed-form.
package plane

import "math"

// Point is a point or a direction in the plane.
type Point [2]float64

// Sub returns p - q.
func (p Point) Sub(q Point) Point { return Point{p[0] - q[0], p[1] - q[1]} }

// Plus returns p + s q.
func (p Point) Plus(s float64, q Point) Point { return Point{p[0] + s*q[0], p[1] + s*q[1]} }

// Dot returns the scalar product.
func (p Point) Dot(q Point) float64 { return p[0]*q[0] + p[1]*q[1] }

// Cross returns the signed area spanned by p and q.
func (p Point) Cross(q Point) float64 { return p[0]*q[1] - p[1]*q[0] }

// Norm returns the length.
func (p Point) Norm() float64 { return math.Sqrt(p.Dot(p)) }

func (p Point) unit() Point { return Point{}.Plus(1/p.Norm(), p) }

type kind uint8

const (
	line     kind = iota // origin + t u
	parabola             // origin + t u + t^2 v
	ellipse              // origin + cos(t) u + sin(t) v
)

// Curve runs from A, at parameter From, to B, at parameter To.
type Curve struct {
	A, B     Point
	From, To float64
	Patch    int
	Slit     bool // the region is also on its right, where another curve runs back

	kind         kind
	origin, u, v Point
}

// Segment returns the straight curve from a to b.
func Segment(a, b Point, patch int) Curve {
	return Curve{A: a, B: b, To: 1, Patch: patch, origin: a, u: b.Sub(a)}
}

// chord returns the curve, which must be straight, with new ends.
func (c *Curve) chord(a, b Point) Curve {
	moved := Segment(a, b, c.Patch)
	moved.Slit = c.Slit
	return moved
}

// Parabola returns the curves of the quadratic from a through middle to b.
func Parabola(a, middle, b Point, patch int) []Curve {
	chord := b.Sub(a)
	bulge := middle.Sub(a).Plus(-0.5, chord)
	if math.Abs(chord.unit().Cross(bulge)) <= 1e-12*chord.Norm()+8*0x1p-52*a.Norm() {
		return []Curve{Segment(a, b, patch)}
	}
	c := Curve{A: a, B: b, To: 1, Patch: patch, kind: parabola, origin: a, u: chord.Plus(4, bulge), v: Point{}.Plus(-4, bulge)}
	return c.monotone([]float64{-c.u[0] / (2 * c.v[0]), -c.u[1] / (2 * c.v[1])})
}

// Ellipse returns the curves of center + cos(t) u + sin(t) v for t from 0 to angle.
func Ellipse(center, u, v Point, angle float64, patch int) []Curve {
	c := Curve{To: angle, Patch: patch, kind: ellipse, origin: center, u: u, v: v}
	c.A, c.B = c.exactlyAt(0), c.exactlyAt(angle)
	var turns []float64
	for k := range 2 {
		phase := math.Atan2(v[k], u[k])
		turns = append(turns, phase, phase+math.Pi, phase+2*math.Pi)
	}
	return c.monotone(turns)
}

// Arc returns the curves of a circle from the x axis anticlockwise to angle.
func Arc(center Point, radius, angle float64, patch int) []Curve {
	return Ellipse(center, Point{radius, 0}, Point{0, radius}, angle, patch)
}

// monotone cuts the curve at those of the turning points that lie on it.
func (c *Curve) monotone(turns []float64) []Curve {
	var cuts []cut
	for _, t := range turns {
		if t > c.From+1e-9 && t < c.To-1e-9 {
			cuts = append(cuts, cut{t, c.exactlyAt(t)})
		}
	}
	return c.split(cuts, 0)
}

// exactlyAt is At, with right angles free of the rounding of pi.
func (c *Curve) exactlyAt(t float64) Point {
	if quarters := t / (math.Pi / 2); c.kind == ellipse && math.Abs(quarters-math.Round(quarters)) < 1e-14 {
		sin, cos := math.Sincos(t)
		return c.origin.Plus(math.Round(cos), c.u).Plus(math.Round(sin), c.v)
	}
	p, _ := c.At(t)
	return p
}

// Straight reports whether the curve is a segment.
func (c *Curve) Straight() bool { return c.kind == line }

// At returns the point at parameter t and its derivative in t.
func (c *Curve) At(t float64) (p, velocity Point) {
	switch c.kind {
	case line:
		return c.origin.Plus(t, c.u), c.u
	case parabola:
		return c.origin.Plus(t, c.u.Plus(t, c.v)), c.u.Plus(2*t, c.v)
	default:
		sin, cos := math.Sincos(t)
		return c.origin.Plus(1, Point{}.Plus(cos, c.u).Plus(sin, c.v)), Point{}.Plus(-sin, c.u).Plus(cos, c.v)
	}
}

// Along returns the point at a fraction of the way, the unit normal to its
// right, which points out of a region, and the speed.
func (c *Curve) Along(fraction float64) (p, normal Point, speed float64) {
	p, velocity := c.At(c.From + fraction*(c.To-c.From))
	speed = velocity.Norm()
	scale := math.Copysign(1/speed, c.To-c.From)
	return p, Point{scale * velocity[1], -scale * velocity[0]}, speed * math.Abs(c.To-c.From)
}

// Reversed returns the curve run backwards.
func (c Curve) Reversed() Curve {
	c.A, c.B, c.From, c.To = c.B, c.A, c.To, c.From
	return c
}

func (c *Curve) low(axis int) float64  { return min(c.A[axis], c.B[axis]) }
func (c *Curve) high(axis int) float64 { return max(c.A[axis], c.B[axis]) }

// solve returns the parameter at which the curve is level with p along a
// direction in which it is monotone, or the nearer end.
func (c *Curve) solve(direction, p Point) float64 {
	u, v, target := direction.Dot(c.u), direction.Dot(c.v), direction.Dot(p.Sub(c.origin))
	middle := (c.From + c.To) / 2
	var t float64
	switch c.kind {
	case line:
		t = target / u
	case parabola:
		slope := math.Copysign(math.Sqrt(max(u*u+4*v*target, 0)), u+2*v*middle)
		if u*slope > 0 {
			t = 2 * target / (u + slope)
		} else {
			t = (slope - u) / (2 * v)
		}
	default:
		phase := math.Atan2(v, u)
		turned := math.Remainder(middle-phase, 2*math.Pi)
		t = middle - turned + math.Copysign(math.Acos(min(max(target/math.Hypot(u, v), -1), 1)), turned)
	}
	if math.IsNaN(t) {
		return middle
	}
	return min(max(t, min(c.From, c.To)), max(c.From, c.To))
}

// where returns the parameter at which the coordinate along axis has a value.
// Within eps of an end it is that end, so that neighbouring cells agree.
func (c *Curve) where(axis int, value, eps float64) float64 {
	sign := math.Copysign(1, c.B[axis]-c.A[axis])
	switch {
	case sign*(value-c.A[axis]) <= eps:
		return c.From
	case sign*(c.B[axis]-value) <= eps:
		return c.To
	}
	var direction Point
	direction[axis] = 1
	return c.solve(direction, Point{value, value})
}

// height returns the other coordinate where the one along axis has a value.
func (c *Curve) height(axis int, value float64) float64 {
	if run := c.u[axis]; c.kind == line && run != 0 {
		t := min(max((value-c.origin[axis])/run, min(c.From, c.To)), max(c.From, c.To))
		return c.origin[1-axis] + t*c.u[1-axis]
	}
	p, _ := c.At(c.where(axis, value, 0))
	return p[1-axis]
}

// foot returns the parameter of the curve's point across the chord from p, and
// the vector from there to p. Its length is close to p's distance.
func (c *Curve) foot(p Point) (t float64, offset Point) {
	t = c.solve(c.B.Sub(c.A), p)
	q, _ := c.At(t)
	return t, p.Sub(q)
}

// near reports whether p is within about tolerance of the curve.
func (c *Curve) near(p Point, tolerance float64) bool {
	for k := range 2 {
		if p[k] < c.low(k)-tolerance || p[k] > c.high(k)+tolerance {
			return false
		}
	}
	_, offset := c.foot(p)
	return offset.Norm() <= tolerance
}

// Rect is an axis-aligned rectangle.
type Rect struct{ Lo, Hi Point }

// Outline returns the rectangle's sides, with patches 0 to 3 for left, right,
// bottom and top.
func (r Rect) Outline() []Curve {
	a, b, c, d := r.Lo, Point{r.Hi[0], r.Lo[1]}, r.Hi, Point{r.Lo[0], r.Hi[1]}
	return []Curve{Segment(d, a, 0), Segment(b, c, 1), Segment(a, b, 2), Segment(c, d, 3)}
}

// Clip returns the parts of the curves that lie in r. A curve along a side of
// r belongs to it if r is on the curve's left, so a tiling shares out every
// curve exactly once.
func Clip(curves []Curve, r Rect, eps float64) (inside []Curve) {
	for i := range curves {
		if part, ok := curves[i].clip(r, eps); ok {
			inside = append(inside, part)
		}
	}
	return inside
}

func (c *Curve) clip(r Rect, eps float64) (Curve, bool) {
	first, last := min(c.From, c.To), max(c.From, c.To)
	for k := range 2 {
		if c.low(k) > r.Hi[k]+4*eps || c.high(k) < r.Lo[k]-4*eps {
			return Curve{}, false
		}
	}
	for k := range 2 {
		if c.high(k)-c.low(k) > 2*eps {
			s, t := c.where(k, r.Lo[k], eps), c.where(k, r.Hi[k], eps)
			first, last = max(first, min(s, t)), min(last, max(s, t))
			continue
		}
		left := Point{c.A[1] - c.B[1], c.B[0] - c.A[0]}
		if at := (c.A[k]+c.B[k])/2 + math.Copysign(2*eps, left[k]); at < r.Lo[k] || at >= r.Hi[k] {
			return Curve{}, false
		}
	}
	if c.From > c.To {
		return c.between(last, first), first < last
	}
	return c.between(first, last), first < last
}

func (c *Curve) between(from, to float64) Curve {
	part := *c
	if from != c.From {
		part.From = from
		part.A, _ = c.At(from)
	}
	if to != c.To {
		part.To = to
		part.B, _ = c.At(to)
	}
	return part
}
