package solid

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
)

// surface is a function whose zeros are a surface.
type surface interface {
	At(x cut.Vec) float64
	Over(b cut.Box) (value graph.Interval, slopes [3]graph.Interval)
}

// sphere is positive inside a ball of the domain.
type sphere struct {
	center    cut.Vec
	radius    float64
	primitive int
}

// At implements surface.
func (s *sphere) At(x cut.Vec) float64 {
	offset := x.Plus(-1, s.center)
	return (s.radius*s.radius - offset.Dot(offset)) / (2 * s.radius)
}

// Over implements surface.
func (s *sphere) Over(b cut.Box) (value graph.Interval, slopes [3]graph.Interval) {
	far := b.Lo
	for k, c := range s.center {
		if b.Hi[k]-c > c-b.Lo[k] {
			far[k] = b.Hi[k]
		}
		slopes[k] = graph.Interval{Lo: (c - b.Hi[k]) / s.radius, Hi: (c - b.Lo[k]) / s.radius}
	}
	return graph.Interval{Lo: s.At(far), Hi: s.At(b.Clamp(s.center))}, slopes
}

// sheet is a surface as one box sees it.
type sheet struct {
	surface
	slopes [3]graph.Interval // around its zeros
	scale  float64           // makes its values about distances
	signs  [2]bool           // whether it is clearly negative somewhere, and positive
	flats  []cut.Plane       // on which it is zero
}

// look bounds a surface on ever smaller boxes around its zeros.
func look(f surface, b cut.Box, noise float64) *sheet {
	const depth = 3
	inf := math.Inf(1)
	none := graph.Interval{Lo: inf, Hi: -inf}
	s := &sheet{surface: f, slopes: [3]graph.Interval{none, none, none}}
	s.scan(b, noise, depth)
	if s.scale = 1 / steepest(s.slopes); !(s.scale > 0 && s.scale < inf) {
		s.scale = 1
	}
	return s
}

func steepest(slopes [3]graph.Interval) float64 {
	return max(slopes[0].Largest(), slopes[1].Largest(), slopes[2].Largest())
}

func (s *sheet) scan(b cut.Box, noise float64, depth int) {
	const tight = 0.1 // the share of the gradient by which it may vary in a box that is not divided
	value, slopes := s.Over(b)
	steep, margin := steepest(slopes), 0.0
	if slopes[0].Least()+slopes[1].Least()+slopes[2].Least() == 0 { // around an extreme, bounds on a slope can be huge
		_, middle := s.Over(cut.Box{Lo: b.Center(), Hi: b.Center()})
		margin = noise * min(steep, steepest(middle))
	} else {
		margin = noise * steep
	}
	if math.IsInf(steep, 0) || math.IsNaN(margin) {
		margin = 0
	}
	negative, positive := value.Lo < -margin, value.Hi > margin
	if value.Lo <= margin && value.Hi >= -margin {
		var axes []int
		width := 0.0
		for k, slope := range slopes {
			if width = max(width, slope.Width()); slope.Largest() > 0 {
				axes = append(axes, k)
			}
		}
		flat := len(axes) == 1 && slopes[axes[0]].Least() > 0
		if flat {
			s.addFlat(b, axes[0])
		}
		if !flat && depth > 0 && !(width < tight*steep) {
			s.scanHalves(b, axes, noise, depth-1)
			return
		}
		for k, slope := range slopes {
			s.slopes[k] = graph.Interval{Lo: min(s.slopes[k].Lo, slope.Lo), Hi: max(s.slopes[k].Hi, slope.Hi)}
		}
	}
	s.signs = [2]bool{s.signs[0] || negative, s.signs[1] || positive}
}

func (s *sheet) scanHalves(b cut.Box, axes []int, noise float64, depth int) {
	if len(axes) == 0 {
		s.scan(b, noise, depth)
		return
	}
	below, above := b.Halves(cut.Plane{Axis: axes[0], At: b.Center()[axes[0]]})
	s.scanHalves(below, axes[1:], noise, depth)
	s.scanHalves(above, axes[1:], noise, depth)
}

// addFlat notes the zero of a surface that is monotone along an axis and constant across it.
func (s *sheet) addFlat(b cut.Box, axis int) {
	line := func(at float64) float64 { return s.At(moved(b.Center(), axis, at)) }
	if low, high := line(b.Lo[axis]), line(b.Hi[axis]); cut.Sign(low) != cut.Sign(high) {
		at := mapped.Root(line, b.Lo[axis], b.Hi[axis], low, high)
		s.flats = append(s.flats, cut.Plane{Axis: axis, At: cut.Tidy(at, 2*b.Ulp(axis))})
	}
}

// crosses reports whether the surface may pass through the inside of the box.
func (s *sheet) crosses() bool { return s.signs[0] && s.signs[1] && s.slopes[0].Lo <= s.slopes[0].Hi }

// gentleness is positive if the surface is a graph along an axis, with its
// silhouette as far away as a Gauss rule needs. It is larger for a flatter one.
func (s *sheet) gentleness(axis int) float64 {
	const even = 0.3 // the least slope's share of the largest; less gives fewer cells with more points
	if slope := s.slopes[axis]; slope.Least() >= even*slope.Largest() && slope.Least()*s.scale > 1e-3 {
		return slope.Least() * s.scale
	}
	return 0
}

// hides reports whether the surface has one sign at all corners of a box, as a closed one within it has.
func (s *sheet) hides(b cut.Box) bool {
	for corner := 1; corner < 8; corner++ {
		if (s.At(cornerOf(b, corner)) > 0) != (s.At(b.Lo) > 0) {
			return false
		}
	}
	return true
}

func (s *sheet) gentle() bool { return max(s.gentleness(0), s.gentleness(1), s.gentleness(2)) > 0 }

// value returns about the signed distance. Where the formula is undefined it counts as positive.
func (s *sheet) value(x cut.Vec) float64 {
	if v := s.At(x) * s.scale; !math.IsNaN(v) {
		return v
	}
	return 1
}

func (s *sheet) gradient(x cut.Vec) cut.Vec {
	_, slopes := s.Over(cut.Box{Lo: x, Hi: x})
	return cut.Vec{slopes[0].Lo + slopes[0].Hi, slopes[1].Lo + slopes[1].Hi, slopes[2].Lo + slopes[2].Hi}.Unit()
}

// signsAt has a bit for each sheet that is above a margin at x.
func signsAt(sheets []*sheet, x cut.Vec, margin float64) (signs uint32) {
	for i, s := range sheets {
		if s.value(x) > margin {
			signs |= 1 << (i % 32)
		}
	}
	return signs
}

// polynomial interpolates the sheet at Chebyshev points of the box, for the locator.
func (s *sheet) polynomial(b cut.Box) (p cut.Surface) {
	const tolerance = 1e-9 // of the box's size
	for _, degree := range [...]int{2, 4, 8, cut.MaxSurfaceDegree} {
		n := degree + 1
		angle := func(i int) float64 { return math.Pi * (float64(i) + 0.5) / float64(n) }
		values := make([]float64, n*n*n)
		for i := range values {
			values[i] = s.value(within(b, cut.Vec{math.Cos(angle(i / n / n)), math.Cos(angle(i / n % n)), math.Cos(angle(i % n))}))
		}
		cosines := make([]float64, n*n)
		for i := range cosines {
			cosines[i] = math.Cos(float64(i/n)*angle(i%n)) * float64(1+min(i/n, 1)) / float64(n)
		}
		for range 3 { // each pass transforms the last axis, and makes it the first
			next := make([]float64, len(values))
			for i := range next {
				for j, c := range cosines[i/n/n*n:][:n] {
					next[i] += c * values[i%(n*n)*n+j]
				}
			}
			values = next
		}
		p = cut.Surface{Degree: degree}
		for i, v := range values {
			if i/n/n+i/n%n+i%n <= degree {
				p.Terms = append(p.Terms, v)
			}
		}
		miss := 0.0
		for _, share := range [...]cut.Vec{{0.93, -0.41, 0.27}, {-0.35, 0.88, -0.97}, {-0.91, -0.77, 0.64}} {
			miss = max(miss, math.Abs(p.At(b, within(b, share))-s.value(within(b, share))))
		}
		if miss <= tolerance*longest(b) {
			break
		}
	}
	return p
}

// within returns the point of a box with the given coordinates in [-1, 1].
func within(b cut.Box, xi cut.Vec) (x cut.Vec) {
	for k, c := range b.Center() {
		x[k] = c + xi[k]*b.Size(k)/2
	}
	return x
}

func moved(x cut.Vec, axis int, at float64) cut.Vec {
	x[axis] = at
	return x
}

func longest(b cut.Box) float64 { return max(b.Size(0), b.Size(1), b.Size(2)) }
