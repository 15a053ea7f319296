package body

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// sphere is a ball's surface as one box sees it.
type sphere struct {
	*Ball
	number    int
	low, high cell.Vec // the range of its distances from the centre, along each axis
}

// reach returns the least and greatest distances from a ball's centre to b,
// along each axis.
func reach(ball *Ball, b cell.Box) (near, far cell.Vec) {
	for k, c := range ball.center {
		near[k], far[k] = max(b.Lo[k]-c, c-b.Hi[k], 0), max(b.Hi[k]-c, c-b.Lo[k])
	}
	return near, far
}

// leg returns the other short side of a right triangle, or 0 if there is none.
func leg(hypotenuse, side float64) float64 {
	return math.Sqrt(max((hypotenuse-side)*(hypotenuse+side), 0))
}

func newSphere(number int, ball *Ball, b cell.Box) sphere {
	s := sphere{Ball: ball, number: number}
	near, far := reach(ball, b)
	for k := range 3 {
		s.low[k] = max(near[k], leg(ball.radius, far.Drop(k).Norm()))
		s.high[k] = min(far[k], leg(ball.radius, near.Drop(k).Norm()))
	}
	return s
}

// gentle reports whether the sphere's silhouette along axis is as far from the
// box as a Gauss rule on its height needs.
func (s *sphere) gentle(axis int) bool { return s.low[axis] >= 0.45*s.high[axis] }

// heightAxis returns the axis along which the spheres are flattest.
func heightAxis(spheres []sphere) (axis int, gentle bool) {
	best := -1.0
	for k := range 3 {
		flatness, all := 1.0, true
		for i := range spheres {
			flatness, all = min(flatness, spheres[i].low[k]/spheres[i].radius), all && spheres[i].gentle(k)
		}
		if all && !gentle || all == gentle && flatness > best {
			axis, gentle, best = k, all, flatness
		}
	}
	return axis, gentle
}

// whereToCut returns a plane that brings a box closer to having gentle spheres.
func whereToCut(b cell.Box, spheres []sphere, slack float64) (axis int, value float64) {
	if len(spheres) > 1 {
		size := b.Size()
		axis = slices.Index(size[:], slices.Max(size[:]))
		return axis, (b.Lo[axis] + b.Hi[axis]) / 2
	}
	s, widest := &spheres[0], -1.0
	for k, c := range s.center {
		width, at := s.high[k]-s.low[k], c+math.Copysign((s.low[k]+s.high[k])/2, b.Lo[k]+b.Hi[k]-2*c)
		if shorter := min(c-b.Lo[k], b.Hi[k]-c); shorter > max(0.3*s.high[k], slack) {
			width, at = s.high[k]+min(shorter, s.high[k]), c
		}
		if width > widest {
			axis, value, widest = k, at, width
		}
	}
	return axis, value
}

// level is a height over the base plane: a hemisphere, or a side of the box.
type level struct {
	sphere *sphere
	value  float64 // the hemisphere's sign, or the side's height
}

// offset returns the vector from a hemisphere's centre to its point over p.
func (l *level) offset(axis int, p plane.Point) cell.Vec {
	across := p.Sub(dropped(l.sphere.center, axis))
	return cell.Vec{across[0], across[1]}.Insert(axis, l.value*leg(l.sphere.radius, across.Norm()))
}

func (l *level) height(axis int, p plane.Point) float64 {
	if l.sphere == nil {
		return l.value
	}
	return l.sphere.center[axis] + l.offset(axis, p)[axis]
}

func dropped(x []float64, axis int) plane.Point {
	switch axis {
	case 0:
		return plane.Point{x[1], x[2]}
	case 1:
		return plane.Point{x[0], x[2]}
	}
	return plane.Point{x[0], x[1]}
}

// columnMap maps onto the space between two levels over a trapezoid.
type columnMap struct {
	base         *plane.Trapezoid
	axis         int
	lower, upper level
}

func (m *columnMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	p, area := m.base.At(t[0], t[1])
	low, high := m.lower.height(m.axis, p), m.upper.height(m.axis, p)
	return cell.Vec{p[0], p[1]}.Insert(m.axis, low+t[2]*(high-low)), normal, area * max(high-low, 0)
}

// capMap maps onto a hemisphere over a trapezoid.
type capMap struct {
	base *plane.Trapezoid
	axis int
	level
	sign float64 // of the solid's normal against the sphere's
}

func (m *capMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	p, area := m.base.At(t[0], t[1])
	offset := m.offset(m.axis, p)
	normal = offset.Scale(m.sign / m.sphere.radius)
	x = cell.Vec{p[0], p[1]}.Insert(m.axis, m.sphere.center[m.axis]+offset[m.axis])
	return x, normal, area / max(math.Abs(normal[m.axis]), 1e-8)
}

// columns adds the cells of a box that only spheres pass through, by the
// dimension reduction of Saye (2015). The base is cut along the curves over
// which spheres enter or leave the box or each other. Over each trapezoid the
// levels then keep their order, and the space between two of them is a cell.
func (c *solidCover) columns(b cell.Box, spheres []sphere, axis int, size cell.Vec) {
	base := rect(b.Drop(axis))
	eps := max(base.Roundoff(), rect(c.grid.Drop(axis)).Roundoff())
	var curves []plane.Curve
	for i, s := range spheres {
		curves = append(curves, slice(s.Ball, axis, b.Lo[axis], c.slack)...)
		curves = append(curves, slice(s.Ball, axis, b.Hi[axis], c.slack)...)
		if equator := s.center[axis]; s.low[axis] == 0 && equator > b.Lo[axis] && equator < b.Hi[axis] {
			curves = append(curves, slice(s.Ball, axis, equator, c.slack)...)
		}
		for _, other := range spheres[:i] {
			curves = append(curves, seam(s.Ball, other.Ball, axis, c.slack)...)
		}
	}
	for _, z := range plane.Decompose(base, plane.Arrange(plane.Clip(curves, base, eps), 4*eps), eps) {
		p := z.Witness()
		levels := levelsOver(p, b, spheres, axis)
		for i, upper := range levels[1:] {
			column := &columnMap{&z, axis, levels[i], upper}
			if x, _, jacobian := column.At(witness); jacobian > 0 && c.inside(x[:3], 0) {
				c.interior = addPart(c.grid, c.interior, c.grid.Cell(column, cell.Unit, 3), size, true)
			}
			if upper.sphere != nil {
				c.addCap(&capMap{&z, axis, upper, 1}, size)
			}
		}
	}
}

func (c *solidCover) addCap(m *capMap, size cell.Vec) {
	x, normal, _ := m.At(witness)
	part := c.grid.Cell(m, cell.Unit, 2)
	if m.sign, part.Patch = c.classify(m.sphere.number, x[:3], normal[:3]); m.sign != 0 {
		c.boundary = addPart(c.grid, c.boundary, part, size, true)
	}
}

// levelsOver returns the levels within b over a point of its base, bottom first.
func levelsOver(p plane.Point, b cell.Box, spheres []sphere, axis int) []level {
	levels := []level{{value: b.Lo[axis]}, {value: b.Hi[axis]}}
	for i := range spheres {
		for _, l := range [...]level{{&spheres[i], -1}, {&spheres[i], 1}} {
			if h := l.height(axis, p); l.offset(axis, p)[axis] != 0 && h > b.Lo[axis] && h < b.Hi[axis] {
				levels = append(levels, l)
			}
		}
	}
	slices.SortFunc(levels, func(l, m level) int { return cmp.Compare(l.height(axis, p), m.height(axis, p)) })
	return levels
}

// slice returns the circle in which a plane across axis cuts a ball.
func slice(ball *Ball, axis int, value, slack float64) []plane.Curve {
	distance := math.Abs(value - ball.center[axis])
	if distance >= ball.radius-slack {
		return nil
	}
	return plane.Arc(dropped(ball.center, axis), leg(ball.radius, distance), 2*math.Pi, 0)
}

// seam returns the circle in which two spheres meet, seen along axis.
func seam(a, b *Ball, axis int, slack float64) []plane.Curve {
	distance := a.distance(b.center)
	if distance >= a.radius+b.radius-slack || distance <= math.Abs(a.radius-b.radius)+slack {
		return nil
	}
	along := (distance + (a.radius-b.radius)*(a.radius+b.radius)/distance) / 2
	radius := leg(a.radius, math.Abs(along))
	towards := dropped(b.center, axis).Sub(dropped(a.center, axis))
	center := dropped(a.center, axis).Plus(along/distance, towards)
	short := plane.Point{1, 0}
	if towards.Norm() > slack {
		short = plane.Point{}.Plus(1/towards.Norm(), towards)
	}
	long, tilt := plane.Point{-radius * short[1], radius * short[0]}, math.Abs(b.center[axis]-a.center[axis])/distance
	if radius*tilt <= slack {
		return []plane.Curve{plane.Segment(center.Sub(long), center.Plus(1, long), 0)}
	}
	return plane.Ellipse(center, plane.Point{}.Plus(radius*tilt, short), long, 2*math.Pi, 0)
}
