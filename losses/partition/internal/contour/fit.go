package contour

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// exact returns a segment or the arcs of a circle, if the points lie on one.
func (f *fitter) exact(points []point) []arc.Arc {
	tolerance := tight*f.size + f.rounding
	if f.straight(points, tolerance) {
		return []arc.Arc{{A: points[0], B: points[len(points)-1]}}
	}
	return f.circle(points, tolerance)
}

// follows reports whether the points, and more of the curve between them, are within a tolerance of a shape.
func (f *fitter) follows(points []point, tolerance float64, distance func(p point) float64) bool {
	for _, p := range points {
		if !(math.Abs(distance(p)) <= tolerance) {
			return false
		}
	}
	const fewest, most = 8, 64
	for i, each := 1, fewest/len(points)+1; i < len(points); i += len(points)/most + 1 {
		a, b := points[i-1], points[i]
		for j := 0; j < each && !f.short(a, b); j++ {
			p, found := f.project(a.Plus((float64(j)+0.4597)/float64(each), b.Sub(a)), rightOf(a, b), b.Sub(a).Norm())
			if !found || !(math.Abs(distance(p)) <= tolerance) {
				return false
			}
		}
	}
	return true
}

func (f *fitter) straight(points []point, tolerance float64) bool {
	a, b := points[0], points[len(points)-1]
	normal := rightOf(a, b)
	return a != b && f.follows(points, tolerance, func(p point) float64 { return p.Sub(a).Dot(normal) })
}

func (f *fitter) circle(points []point, tolerance float64) (arcs []arc.Arc) {
	const flattest = 10 // the largest radius, in sizes of the chain: the centre of more is vague
	a, last := points[0], points[len(points)-1]
	var u, v point // to the farthest point, and to the farthest from that chord
	for _, p := range points {
		if p.Sub(a).Norm() > u.Norm() {
			u = p.Sub(a)
		}
	}
	for _, p := range points {
		if math.Abs(u.Cross(p.Sub(a))) > math.Abs(u.Cross(v)) {
			v = p.Sub(a)
		}
	}
	offset := point{}.Plus(0.5/u.Cross(v), point{v[1]*u.Dot(u) - u[1]*v.Dot(v), u[0]*v.Dot(v) - v[0]*u.Dot(u)})
	center, radius := a.Plus(1, offset), offset.Norm()
	if !(radius < flattest*u.Norm()) || !f.follows(points, 2*tolerance, func(p point) float64 { return p.Sub(center).Norm() - radius }) {
		return nil
	}
	turn := 0.0
	for i, p := range points[1:] {
		turn += arc.Angle(points[i].Sub(center), p.Sub(center))
	}
	if a == last {
		center = point{cut.Tidy(center[0], tolerance), cut.Tidy(center[1], tolerance)}
		for _, c := range plane.Arc(center, cut.Tidy(radius, tolerance), 2*math.Pi, 0) {
			arcs = append(arcs, arc.FromSeries(c.A, c.B, c.Series()))
		}
		return arcs
	}
	start := a.Sub(center)
	quarter := point{}.Plus(math.Copysign(1, turn), point{-start[1], start[0]})
	curves := plane.Ellipse(center, start, quarter, math.Abs(turn), 0)
	// A stub at either end could not be lengthened to a kink.
	const stub = 0.1
	if n := len(curves); n > 1 && curves[n-1].To-curves[n-1].From < stub {
		curves[n-2].To, curves = curves[n-1].To, curves[:n-1]
	}
	if len(curves) > 1 && curves[0].To-curves[0].From < stub {
		curves[1].From, curves = curves[0].From, curves[1:]
	}
	curves[0].A, curves[len(curves)-1].B = a, last
	for _, c := range curves {
		arcs = append(arcs, arc.FromSeries(c.A, c.B, c.Series()))
	}
	return arcs
}

// A polynomial interpolates at nodes+1 Chebyshev points, and fits if it needs no terms from kept on.
const nodes, kept = 32, 24

// cosines has cos(pi j / nodes) for a full period.
var cosines = func() (table [2 * nodes]float64) {
	for j := range table {
		table[j] = math.Cos(math.Pi * float64(j) / nodes)
	}
	return table
}()

// polynomial fits the curve through the points as a graph over their chord.
func (f *fitter) polynomial(points []point, tolerance float64) (c arc.Arc, fits bool) {
	const steepest = 0.8 // the least cosine between the curve and the chord
	c = arc.Arc{A: points[0], B: points[len(points)-1]}
	along, normal, chord := arc.Unit(c.B.Sub(c.A)), rightOf(c.A, c.B), c.Chord()
	for i, p := range points[1:] {
		if step := p.Sub(points[i]); !(step.Dot(along) >= steepest*step.Norm()) {
			return c, false
		}
	}
	if f.straight(points, tolerance) {
		return c, true
	}
	var heights [nodes + 1]float64
	for j, i := nodes-1, 1; j > 0; j-- {
		s := chord * (1 + cosines[j]) / 2
		for i < len(points)-1 && points[i].Sub(c.A).Dot(along) < s {
			i++
		}
		step := points[i].Sub(points[i-1])
		guess := points[i-1].Plus((s-points[i-1].Sub(c.A).Dot(along))/step.Dot(along), step)
		p, found := f.project(guess, normal, step.Norm())
		if !found {
			return c, false
		}
		heights[j] = p.Sub(c.A).Dot(normal)
	}
	var coefficients [nodes]float64
	tail := 0.0
	for k := range coefficients {
		for j, h := range heights {
			coefficients[k] += h * cosines[j*k%len(cosines)] * 2 / nodes
		}
		if k >= kept {
			tail = max(tail, math.Abs(coefficients[k]))
		}
	}
	if !(tail <= tolerance/4) {
		return c, false
	}
	n := kept
	for n > 2 && math.Abs(coefficients[n-1]) <= 2*tail {
		n--
	}
	c = arc.FromSeries(c.A, c.B, monomials(coefficients[:n], normal))
	worst := tail
	for _, p := range points {
		off, _ := c.Offset(p, 2*p.Sub(c.A).Dot(along)/chord-1)
		worst = max(worst, math.Abs(off.Dot(normal)))
	}
	if worst > 4*tolerance {
		return c, false
	}
	f.worst = max(f.worst, worst)
	return c, true
}

// monomials returns a Chebyshev series times a direction as a power series, apart from its constant term.
func monomials(coefficients []float64, direction point) []point {
	series := make([]point, len(coefficients))
	var previous, current [nodes + 1]float64
	previous[0], current[1] = 1, 1
	for _, c := range coefficients[1:] {
		next := [nodes + 1]float64{-previous[0]}
		for j := range series {
			series[j], next[j+1] = series[j].Plus(c*current[j], direction), 2*current[j]-previous[j+1]
		}
		previous, current = current, next
	}
	return series
}
