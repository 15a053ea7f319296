package contour

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// Lengths, as shares of a chain's size.
const (
	tight = 1e-14 // the error that fits aim for
	loose = 1e-10 // the most that they settle for, where the level is noisy or not smooth
	tiny  = 1e-7  // a stretch that nothing fits at this length has a kink
	// margin is kept from a kink. Where two curves cross, the level's gradient
	// vanishes and its zeros drown in rounding, so the vertex is extrapolated.
	margin = 1e-4
)

// fitter fits one chain.
type fitter struct {
	*tracer
	size     float64
	rounding float64 // of its coordinates
	worst    float64 // error so far
}

// fitChain appends the curves through a chain's points.
func (t *tracer) fitChain(curves []Curve, chain []point) []Curve {
	f := &fitter{tracer: t, size: extent(chain).Norm()}
	f.rounding = 4 * cut.Epsilon * (chain[0].Norm() + f.size)
	points := chain[:1:1]
	for _, p := range chain[1:] {
		if len(chain) > maxOpen { // it follows a jump, in small steps
			points = append(points, p)
		} else {
			points = f.densify(points, p)
		}
	}
	arcs := f.exact(points)
	if arcs == nil {
		arcs = f.sections(points)
	}
	for i := range arcs {
		for _, piece := range arcs[i].Monotone() {
			curves = append(curves, Curve{piece, 4 * max(f.worst, tight*f.size, f.rounding)})
		}
	}
	return curves
}

func (f *fitter) short(a, b point) bool { return b.Sub(a).Norm() <= max(tiny*f.size, 256*f.rounding) }

func rightOf(a, b point) point { return arc.Unit(point{b[1] - a[1], a[0] - b[0]}) }

// between returns a point of the curve about halfway between two neighbours on it.
func (f *fitter) between(a, b point) (point, bool) {
	p, outward, reach := a.Plus(0.4871, b.Sub(a)), rightOf(a, b), b.Sub(a).Norm()
	if q, found := f.project(p, outward, reach); found {
		return q, true
	}
	// The search may have stepped over the next curve too. A monotone curve keeps within its ends' box.
	for k := range 2 {
		reach = min(reach, 0.48*math.Abs((b[k]-a[k])/outward[k]))
	}
	return f.project(p, outward, reach)
}

// densify appends points up to p, so many that the curve is close to their chords.
func (f *fitter) densify(points []point, p point) []point {
	const sag = 0.03 // of a chord's length
	last := points[len(points)-1]
	if f.short(last, p) || f.ctx.Err() != nil {
		return append(points, p)
	}
	middle, found := f.between(last, p)
	chord := p.Sub(last).Norm()
	switch {
	case !found || max(middle.Sub(last).Norm(), middle.Sub(p).Norm()) > 0.95*chord:
		return append(points, p)
	case math.Abs(middle.Sub(last).Dot(rightOf(last, p))) <= sag*chord:
		return append(points, middle, p)
	}
	return f.densify(f.densify(points, middle), p)
}

// divide visits stretches that fit, in order, and those too short to try again with no arc.
func (f *fitter) divide(points []point, tolerance float64, visit func(points []point, fit *arc.Arc)) {
	a, b := points[0], points[len(points)-1]
	if f.ctx.Err() != nil || f.short(point{}, extent(points)) {
		visit(points, nil)
		return
	}
	if c, fits := f.polynomial(points, tolerance+f.rounding); fits {
		visit(points, &c)
		return
	}
	if len(points) == 2 {
		middle, found := f.between(a, b)
		if !found || max(middle.Sub(a).Norm(), middle.Sub(b).Norm()) > 0.95*b.Sub(a).Norm() {
			visit(points, nil)
			return
		}
		points = []point{a, middle, b}
	}
	lengths := make([]float64, len(points))
	for i, p := range points[1:] {
		lengths[i+1] = lengths[i] + p.Sub(points[i]).Norm()
	}
	half := 1
	for i := 2; i < len(points)-1; i++ {
		if middle := lengths[len(points)-1] / 2; math.Abs(lengths[i]-middle) < math.Abs(lengths[half]-middle) {
			half = i
		}
	}
	tolerance = min(2*tolerance, loose*f.size)
	f.divide(points[:half+1], tolerance, visit)
	f.divide(points[half:], tolerance, visit)
}

// smooth returns arcs through points among which there should be no kink.
func (f *fitter) smooth(points []point) []arc.Arc {
	arcs := f.exact(points)
	if arcs == nil {
		f.divide(points, tight*f.size, func(points []point, fit *arc.Arc) {
			if fit == nil {
				fit = &arc.Arc{A: points[0], B: points[len(points)-1]}
				f.lost = f.lost || fit.Chord() > max(10*margin*f.size, speck*f.step.Norm())
			}
			if fit.A != fit.B {
				arcs = append(arcs, *fit)
			}
		})
	}
	return arcs
}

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
