// Package arc is the one kind of curve by which boxes in the plane are cut: a
// polynomial that is stored as its two ends and its bulge. Segments and
// parabolas are exact, and circles and level sets are right to rounding. A piece
// of an arc is expanded anew about its own ends, so that its error stays
// relative to its own size however often it is halved.
package arc

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/plane"
)

// Point is a point or a direction.
type Point = plane.Point

const epsilon = 0x1p-52

// Arc is the curve (1-t)/2 A + (1+t)/2 B + (t^2-1) sum of Bulge[k] t^k, for t in [-1, 1].
type Arc struct {
	A     Point   `json:"a"`
	B     Point   `json:"b"`
	Bulge []Point `json:"bulge,omitempty"`
}

// FromSeries returns the arc from a to b whose terms of second and higher order
// in t are those of the series.
func FromSeries(a, b Point, series []Point) Arc {
	negligible, n := epsilon/16*b.Sub(a).Norm(), len(series)
	for n > 2 && math.Abs(series[n-1][0])+math.Abs(series[n-1][1]) <= negligible {
		n--
	}
	c := Arc{A: a, B: b}
	if n > 2 {
		c.Bulge = append(c.Bulge, series[2:n]...)
		for k := n - 5; k >= 0; k-- {
			c.Bulge[k] = c.Bulge[k].Plus(1, c.Bulge[k+2])
		}
	}
	return c
}

// Series undoes FromSeries. Only its terms of second and higher order are the arc's.
func (c *Arc) Series() []Point {
	series := make([]Point, len(c.Bulge)+2)
	for k, r := range c.Bulge {
		series[k], series[k+2] = series[k].Sub(r), r
	}
	return series
}

// Straight reports whether the arc is a segment.
func (c *Arc) Straight() bool { return len(c.Bulge) == 0 }

// Chord returns the distance between the ends.
func (c *Arc) Chord() float64 { return c.B.Sub(c.A).Norm() }

// Low returns the smaller of the ends' coordinates along an axis.
func (c *Arc) Low(axis int) float64 { return min(c.A[axis], c.B[axis]) }

// High returns the larger of the ends' coordinates along an axis.
func (c *Arc) High(axis int) float64 { return max(c.A[axis], c.B[axis]) }

// Offset returns the point at t less the origin, and its derivative in t. With
// an origin nearby, it has more digits than the point itself.
func (c *Arc) Offset(origin Point, t float64) (p, velocity Point) {
	var x, y, dx, dy float64 // scalars stay in registers, and Points do not
	for k := len(c.Bulge) - 1; k >= 0; k-- {
		dx, dy, x, y = x+t*dx, y+t*dy, c.Bulge[k][0]+t*x, c.Bulge[k][1]+t*y
	}
	halfX, halfY := (c.B[0]-c.A[0])/2, (c.B[1]-c.A[1])/2
	end, near, far := &c.A, t+1, t-1
	if t >= 0 {
		end, near, far = &c.B, far, near
	}
	return Point{end[0] - origin[0] + near*(halfX+far*x), end[1] - origin[1] + near*(halfY+far*y)},
		Point{halfX + 2*t*x + near*far*dx, halfY + 2*t*y + near*far*dy}
}

// At returns the point at t.
func (c *Arc) At(t float64) Point {
	p, _ := c.Offset(Point{}, t)
	return p
}

// Velocity returns the derivative in t.
func (c *Arc) Velocity(t float64) Point {
	_, velocity := c.Offset(Point{}, t)
	return velocity
}

// Reversed returns the arc run backwards.
func (c *Arc) Reversed() Arc {
	r := Arc{A: c.B, B: c.A, Bulge: append([]Point(nil), c.Bulge...)}
	for k := 1; k < len(r.Bulge); k += 2 {
		r.Bulge[k] = Point{}.Sub(r.Bulge[k])
	}
	return r
}

// Between returns the stretch from one parameter to another, whose ends are a and b.
func (c *Arc) Between(from, to float64, a, b Point) Arc {
	if c.Straight() || from == -1 && to == 1 {
		return Arc{A: a, B: b, Bulge: c.Bulge}
	}
	series := c.Series()
	middle, half := (from+to)/2, (to-from)/2
	for i, scale := 0, 1.0; i < len(series); i, scale = i+1, scale*half {
		for k := len(series) - 2; k >= i; k-- { // Taylor shift
			series[k] = series[k].Plus(middle, series[k+1])
		}
		series[i] = Point{}.Plus(scale, series[i])
	}
	return FromSeries(a, b, series)
}

// Where returns the parameter and the point at which the coordinate along an
// axis has a value, or the nearer end. The arc must be monotone along both axes.
func (c *Arc) Where(axis int, value float64) (float64, Point) {
	run := c.B[axis] - c.A[axis]
	sign := math.Copysign(1, run)
	switch {
	case sign*(value-c.A[axis]) <= 0:
		return -1, c.A
	case sign*(c.B[axis]-value) <= 0:
		return 1, c.B
	}
	t, other := 2*(value-c.A[axis])/run-1, 1-axis
	var p Point
	if c.Straight() {
		end := c.A
		if t > 0 {
			end = c.B
		}
		p[other] = end[other] + (value-end[axis])*((c.B[other]-c.A[other])/run)
	} else {
		var origin Point
		origin[axis] = value
		t = Root(-1, 1, t, func(t float64) (float64, float64) {
			q, velocity := c.Offset(origin, t)
			return sign * q[axis], sign * velocity[axis]
		})
		p = c.At(t)
	}
	p[axis], p[other] = value, min(max(p[other], c.Low(other)), c.High(other))
	return t, p
}

// Root returns where f rises through zero between two parameters of order one,
// by Newton's method from a guess, safeguarded by bisection.
func Root(low, high, t float64, f func(t float64) (value, slope float64)) float64 {
	for range 100 {
		value, slope := f(t)
		if value == 0 {
			break
		}
		if value < 0 {
			low = t
		} else {
			high = t
		}
		next := t - value/slope
		if math.Abs(next-t) <= 2*epsilon || high-low <= 2*epsilon {
			break
		}
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		t = next
	}
	return t
}

// Nearest returns the parameter of the point closest to p, and its distance.
// Far from a curved arc it may find a local minimum only.
func (c *Arc) Nearest(p Point) (t, distance float64) {
	approach := func(t float64) (float64, float64) {
		q, velocity := c.Offset(p, t)
		return q.Dot(velocity), velocity.Dot(velocity)
	}
	first, _ := approach(-1)
	last, _ := approach(1)
	switch {
	case first < 0 && last > 0:
		t = Root(-1, 1, (first+last)/(first-last), approach)
	case c.A.Sub(p).Norm() <= c.B.Sub(p).Norm():
		t = -1
	default:
		t = 1
	}
	q, _ := c.Offset(p, t)
	return t, q.Norm()
}

// Encloses reports whether closed chains of monotone arcs wind around p.
func Encloses(outline []Arc, p Point) bool {
	inside := false
	for i := range outline {
		c := &outline[i]
		if (c.A[0] <= p[0]) == (c.B[0] <= p[0]) || p[1] < c.Low(1) {
			continue
		}
		if p[1] < c.High(1) {
			if _, q := c.Where(0, p[0]); p[1] < q[1] {
				continue
			}
		}
		inside = !inside
	}
	return inside
}
