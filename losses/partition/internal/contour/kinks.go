package contour

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
)

// kinks returns the chain with more points, and those of them at which it is not smooth.
func (f *fitter) kinks(chain []point) (points, kinks []point) {
	const leastTurn = 1e-3 // between two fits, which marks a kink that a point happens to hit
	var fits []arc.Arc
	points = chain[:1:1]
	f.divide(chain, loose*f.size, func(stretch []point, fit *arc.Arc) {
		if points = append(points, stretch[1:]...); fit == nil {
			kinks = append(kinks, stretch[0], stretch[len(stretch)-1])
		} else {
			fits = append(fits, *fit)
		}
	})
	for i := range fits {
		if next := &fits[(i+1)%len(fits)]; next.A == fits[i].B && math.Abs(arc.Angle(fits[i].Velocity(1), next.Velocity(-1))) > leastTurn {
			kinks = append(kinks, next.A)
		}
	}
	f.worst = 0
	return points, kinks
}

// roughen tells which points are within the margin of a kink, and adds some just beyond.
func (f *fitter) roughen(chain, kinks []point) (points []point, rough []bool) {
	reach := margin * f.size
	for _, p := range chain {
		near := slices.ContainsFunc(kinks, func(kink point) bool { return kink.Sub(p).Norm() <= reach })
		if n := len(points) - 1; n >= 0 && near != rough[n] && p.Sub(points[n]).Norm() > 3*reach {
			from, to := points[n], p
			if near {
				from, to = to, from
			}
			if q, found := f.project(from.Plus(reach, arc.Unit(to.Sub(from))), rightOf(points[n], p), reach); found {
				points, rough = append(points, q), append(rough, false)
			}
		}
		points, rough = append(points, p), append(rough, near)
	}
	return points, rough
}

// sections fits what lies between the kinks of a chain.
func (f *fitter) sections(chain []point) (arcs []arc.Arc) {
	points, rough := f.roughen(f.kinks(chain))
	closed, first := points[0] == points[len(points)-1], slices.Index(rough, true)
	if first < 0 || !slices.Contains(rough, false) {
		return f.smooth(points)
	}
	if closed { // begin where a smooth run does
		for rough[first] {
			first = (first + 1) % (len(points) - 1)
		}
		points, rough = slices.Concat(points[first:], points[1:first+1]), slices.Concat(rough[first:], rough[1:first+1])
		rough[len(rough)-1] = false
	}
	var gap []point // from the last arc's end across a kink
	for i := 0; i < len(points); {
		j := i
		for j < len(points) && !rough[j] {
			j++
		}
		if gap = append(gap, points[i]); j-i < 2 {
			i++
			continue
		}
		run := f.smooth(points[i:j])
		if len(arcs) == 0 || len(run) == 0 || !f.meet(&arcs[len(arcs)-1], &run[0]) {
			arcs = append(arcs, f.bridge(gap)...)
		}
		arcs, gap, i = append(arcs, run...), []point{points[j-1]}, j
	}
	if !closed || len(arcs) < 2 || !f.meet(&arcs[len(arcs)-1], &arcs[0]) {
		arcs = append(arcs, f.bridge(gap)...)
	}
	return arcs
}

func (f *fitter) bridge(gap []point) []arc.Arc {
	if len(gap) < 2 {
		return nil
	}
	return f.smooth(gap)
}

// meet lengthens two arcs to where they cross, if that is close to their ends.
func (f *fitter) meet(c, d *arc.Arc) bool {
	const leastAngle, farthest = 1e-4, 1.02 // of a curved arc's parameter
	s, t := 1.0, -1.0
	for range 6 {
		p, u := c.Offset(c.B, s)
		q, v := d.Offset(c.B, t)
		if !(math.Abs(arc.Unit(u).Cross(arc.Unit(v))) > leastAngle) {
			return false
		}
		s, t = s+q.Sub(p).Cross(v)/u.Cross(v), t+q.Sub(p).Cross(u)/u.Cross(v)
	}
	vertex := c.At(s)
	if !(s > 0.9 && t < -0.9) || !c.Straight() && s > farthest || !d.Straight() && t < -farthest || vertex.Sub(d.At(t)).Norm() > loose*f.size+f.rounding {
		return false
	}
	*c, *d = c.Between(-1, s, c.A, vertex), d.Between(t, 1, vertex, d.B)
	return true
}
