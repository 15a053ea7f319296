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
	bound := 4 * max(f.worst, tight*f.size, f.rounding)
	for i := range arcs {
		// What is left of a place that is not smooth only wiggles, which would cost many points.
		if c := &arcs[i]; c.Chord() <= margin*f.size && c.At(0).Sub(c.A).Plus(-0.5, c.B.Sub(c.A)).Norm() <= 10*loose*f.size {
			c.Bulge = nil
		}
		for _, piece := range arcs[i].Monotone(bound) {
			curves = append(curves, Curve{piece, bound})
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
	f.halve(points, f.try(points, tolerance), tolerance, visit)
}

// try returns the polynomial that fits, or nil.
func (f *fitter) try(points []point, tolerance float64) *arc.Arc {
	if f.ctx.Err() == nil && !f.short(point{}, extent(points)) {
		if c, fits := f.polynomial(points, tolerance+f.rounding); fits {
			return &c
		}
	}
	return nil
}

func (f *fitter) halve(points []point, fit *arc.Arc, tolerance float64, visit func(points []point, fit *arc.Arc)) {
	if fit != nil || f.ctx.Err() != nil || f.short(point{}, extent(points)) {
		visit(points, fit)
		return
	}
	if a, b := points[0], points[len(points)-1]; len(points) == 2 {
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
	first, second := f.try(points[:half+1], tolerance), f.try(points[half:], tolerance)
	if first == nil && second == nil { // noise spoils both halves, and a place that is not smooth only one
		tolerance = min(3*tolerance, loose*f.size)
	}
	f.halve(points[:half+1], first, tolerance, visit)
	f.halve(points[half:], second, tolerance, visit)
}

// smooth returns arcs through points among which there should be no kink.
func (f *fitter) smooth(points []point) (arcs []arc.Arc) {
	if arcs = f.exact(points); arcs != nil {
		return arcs
	}
	// Halving leaves ever shorter stretches toward a place where the curvature jumps,
	// as from a segment into a circle. They are put together again where they fit.
	var run []point
	var fitted []arc.Arc
	f.divide(points, tight*f.size, func(stretch []point, fit *arc.Arc) {
		if run != nil && fit != nil {
			longer := slices.Concat(run, stretch[1:])
			if both := f.whole(longer); both != nil {
				run, fitted = longer, both
				return
			}
		}
		if fit == nil {
			fit = &arc.Arc{A: stretch[0], B: stretch[len(stretch)-1]}
			f.lost = f.lost || fit.Chord() > max(10*margin*f.size, speck*f.step.Norm())
		}
		if fit.A != fit.B {
			arcs, run, fitted = append(arcs, fitted...), stretch, []arc.Arc{*fit}
		}
	})
	return append(arcs, fitted...)
}

// whole returns a segment, a circle or one polynomial through the points, or nil.
func (f *fitter) whole(points []point) []arc.Arc {
	if arcs := f.exact(points); arcs != nil {
		return arcs
	}
	if c, fits := f.polynomial(points, 4*tight*f.size+f.rounding); fits {
		return []arc.Arc{c}
	}
	return nil
}
