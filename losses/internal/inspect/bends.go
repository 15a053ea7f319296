package inspect

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Bends are the places where a level set curves so tightly that it could lie between
// the points of a larger cell, as around a small inclusion. In a cell of their size, its
// sign at the corners shows it.
type Bends struct {
	Boxes []Box
	// Lost, if set, is a point near which a level has more bends than can be followed.
	Lost []float64
}

const (
	// mostBends bounds the cells that one level may ask of a rule.
	mostBends = 4096
	// smallestBend is a share of the whole box. Crossings and cusps bend down to any size.
	smallestBend = 1e-9
	// smallestJump is the share down to which a level is followed where it jumps itself.
	smallestJump = 1.0 / 32
	// largestBend is the share above which any rule sees a bend.
	largestBend = 1.0 / 8
)

// FindBends bisects a box until each level keeps its sign in a part, or is nearly affine.
func FindBends(x graph.Expr, whole Box, levels []graph.Expr) (found Bends) {
	for _, level := range levels {
		bounds, err := graph.NewBounds(x, level)
		if err != nil {
			continue // the graph has the error
		}
		s := bendSearch{bounds, whole, make([]graph.Interval, len(whole.Lower))}
		if boxes, lost := s.run(); lost == nil {
			found.Boxes = append(found.Boxes, boxes...)
		} else {
			found.Lost = lost
		}
	}
	return found
}

type bendSearch struct {
	level  *graph.Bounds
	whole  Box
	slopes []graph.Interval
}

// run returns the small boxes that had to be bisected, and in whose parts the level then showed.
func (s bendSearch) run() (bends []Box, lost []float64) {
	type task struct {
		Box
		axes []int
	}
	var crossings []Box
	_, axes := s.examine(s.whole)
	for queue := []task{{s.whole, axes}}; len(queue) > 0 && axes != nil; queue = queue[1:] {
		b, share, shows := queue[0], 1.0, false
		if len(queue)+len(bends)+len(crossings) > mostBends {
			return nil, b.centre()
		}
		for k := range b.Lower {
			share = min(share, s.share(b.Box, k))
		}
		if share < smallestBend {
			crossings = append(crossings, b.Box)
			continue
		}
		for _, part := range b.bisect(b.axes...) {
			if crosses, axes := s.examine(part); axes != nil {
				queue = append(queue, task{part, axes})
			} else if crosses {
				shows = true
			}
		}
		if shows && share < largestBend {
			bends = append(bends, b.Box)
		}
	}
	// A level that crosses itself looks the same at every size, and so shows in a large cell too.
	return slices.DeleteFunc(bends, func(b Box) bool { return slices.ContainsFunc(crossings, b.near) }), nil
}

// near reports whether another box begins within twice b's widths of it.
func (b Box) near(other Box) bool {
	for k, x := range other.Lower {
		if x < b.Lower[k]-2*b.width(k) || x > b.Upper[k]+2*b.width(k) {
			return false
		}
	}
	return true
}

func (s bendSearch) share(b Box, axis int) float64 { return b.width(axis) / s.whole.width(axis) }

// examine reports whether the level may change its sign in a box. If it is not nearly affine
// there, it also returns the axes along which to bisect. Nearly affine is a level that gains
// more along the axes where it is monotone than it can turn back along the others.
func (s bendSearch) examine(b Box) (crosses bool, axes []int) {
	var value [1]graph.Interval
	if s.level.Over(b.Lower, b.Upper, value[:], s.slopes); value[0].Lo >= 0 || value[0].Hi <= 0 {
		return false, nil
	}
	gain, loss := 0.0, 0.0
	bending := make([]float64, len(s.slopes))
	for k, slope := range s.slopes {
		turn := max(min(-slope.Lo, slope.Hi), 0) * b.width(k)
		if math.IsInf(turn, 1) && s.share(b, k) <= smallestJump {
			return false, nil
		}
		if bending[k] = slope.Width() * b.width(k); math.IsInf(bending[k], 1) { // as a root's slope is
			bending[k] = turn
		}
		gain, loss = gain+slope.Least()*b.width(k), loss+turn
	}
	if loss <= gain {
		return true, nil
	}
	most := slices.Max(bending)
	for k := range bending {
		if bending[k] >= most/2 {
			axes = append(axes, k)
		}
	}
	return true, axes
}

// Limit lowers extent to the size of each bend that a cell meets.
func (b Bends) Limit(lower, upper, extent []float64) {
	for _, bend := range b.Boxes {
		meets := true
		for k := 0; meets && k < len(extent); k++ {
			overlap := min(upper[k], bend.Upper[k]) - max(lower[k], bend.Lower[k])
			meets = overlap > 0 || overlap == 0 && lower[k] == upper[k]
		}
		for k := 0; meets && k < len(extent); k++ {
			extent[k] = min(extent[k], bend.width(k))
		}
	}
}

// Points returns a few points in each bend, one after another.
func (b Bends) Points() (points []float64) {
	for _, bend := range b.Boxes {
		axes := []int{0, 1, 2, 3}[:len(bend.Lower)]
		points = append(points, bend.centre()...)
		for _, part := range bend.bisect(axes...) {
			points = append(points, part.centre()...)
		}
	}
	return points
}
