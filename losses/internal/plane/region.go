package plane

import (
	"math"
	"slices"
)

// Region is the set to the left of closed chains of curves.
type Region struct {
	Curves []Curve
	Bounds Rect

	tolerance float64
	strips    [][]int32 // for equal strips along x, the curves that reach into each
}

// Bounds returns the smallest rectangle around the curves.
func Bounds(curves []Curve) Rect {
	inf := math.Inf(1)
	r := Rect{Point{inf, inf}, Point{-inf, -inf}}
	for i := range curves {
		for k := range 2 {
			r.Lo[k], r.Hi[k] = min(r.Lo[k], curves[i].low(k)), max(r.Hi[k], curves[i].high(k))
		}
	}
	return r
}

// Tolerance returns the distance below which points of a shape with these
// bounds count as the same.
func (r Rect) Tolerance() float64 { return 1e-9*r.Hi.Sub(r.Lo).Norm() + 2*r.rounding() }

// Roundoff returns the distance below which coordinates are only noise.
func (r Rect) Roundoff() float64 { return 1e-13*r.Hi.Sub(r.Lo).Norm() + r.rounding() }

func (r Rect) rounding() float64 {
	return 4 * 0x1p-52 * max(math.Abs(r.Lo[0]), math.Abs(r.Lo[1]), math.Abs(r.Hi[0]), math.Abs(r.Hi[1]))
}

// NewRegion indexes the curves. Consecutive ones must share their ends exactly.
func NewRegion(curves []Curve) *Region {
	r := &Region{Curves: curves, Bounds: Bounds(curves)}
	r.tolerance = 5 * r.Bounds.Tolerance() // welding moves the curves' ends by up to four
	// With long curves, fewer strips keep the index linear in size.
	overlap := 0.0
	for i := range curves {
		overlap += (curves[i].high(0) - curves[i].low(0)) / (r.Bounds.Hi[0] - r.Bounds.Lo[0])
	}
	count := 1
	if overlap > 0 {
		count += int(float64(len(curves)) * min(4, 16/overlap))
	}
	r.strips = make([][]int32, count)
	for i := range curves {
		for s := r.strip(curves[i].low(0) - r.tolerance); s <= r.strip(curves[i].high(0)+r.tolerance); s++ {
			r.strips[s] = append(r.strips[s], int32(i))
		}
	}
	return r
}

func (r *Region) strip(x float64) int {
	place := (x - r.Bounds.Lo[0]) / (r.Bounds.Hi[0] - r.Bounds.Lo[0]) * float64(len(r.strips))
	if !(place > 0) {
		return 0
	}
	return int(min(place, float64(len(r.strips)-1)))
}

// Inside reports whether the curves wind around p. On them it may say either.
func (r *Region) Inside(p Point) bool {
	winding := 0
	for _, i := range r.strips[r.strip(p[0])] {
		c := &r.Curves[i]
		if (c.A[0] <= p[0]) == (c.B[0] <= p[0]) || p[1] < c.low(1) {
			continue
		}
		if p[1] > c.high(1) || p[1] > c.height(0, p[0]) {
			if c.A[0] < c.B[0] {
				winding++
			} else {
				winding--
			}
		}
	}
	return winding > 0
}

// Contains reports whether p is inside the region or on its boundary.
func (r *Region) Contains(p Point) bool {
	if math.IsNaN(p[0] + p[1]) {
		return false
	}
	return r.Inside(p) || len(r.Through(p)) > 0
}

// Through returns the curves on which p lies.
func (r *Region) Through(p Point) (curves []*Curve) {
	for _, i := range r.strips[r.strip(p[0])] {
		if c := &r.Curves[i]; c.near(p, r.tolerance) {
			curves = append(curves, c)
		}
	}
	return curves
}

// OnSlit reports whether p lies on a slit.
func (r *Region) OnSlit(p Point) bool {
	return slices.ContainsFunc(r.Through(p), func(c *Curve) bool { return c.Slit })
}
