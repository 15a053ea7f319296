package mapped

import (
	"math"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// accuracy bounds the error of a rule for Chebyshev polynomials up to the degree
// strict, relative to the measure. Each digit costs about a tenth more points.
// Higher ones, of which a resolved integrand has little, may miss by so many times more.
const accuracy, strict, laxity = 1e-12, 10, 1e4

func (t *Tile) orders(d *demand) [3]int {
	n, low, high := [3]int{2: d.degree/2 + 1}, *d, *d
	low.degree, high.tolerance = min(d.degree, strict), laxity*d.tolerance
	for axis := range 2 {
		if n[axis] = t.order(axis, &low); d.degree > strict {
			n[axis] = max(n[axis], t.order(axis, &high))
		}
	}
	if t.Warp != nil {
		n[2] = d.degree + 2
	}
	return n
}

// addTo appends the product of Gauss rules of the given orders.
func (t *Tile) addTo(to *quadrature.Points, n [3]int, solid bool) {
	first, second, power, scale := cell.Gauss(n[0], 0), cell.Gauss(n[1], 0), 0, 1.0
	if t.Cone {
		power, scale = 2, 3
	}
	depth := cell.Gauss(min(n[2], maxPoints), power)
	for i, u := range first.At {
		for j, v := range second.At {
			spot := t.At(u, v)
			weight := spot.Density * first.Weight[i] * second.Weight[j]
			if !(weight > 0) {
				continue
			}
			if !solid {
				to.X, to.Normal, to.Weight = append(to.X, spot.X[:]...), append(to.Normal, spot.Normal[:]...), append(to.Weight, weight)
				continue
			}
			for k, w := range depth.At {
				x, jacobian := spot.Foot.Plus(w, spot.X.Plus(-1, spot.Foot)), scale
				if t.Cone {
					jacobian *= w * w
				}
				if t.Warp != nil {
					var stretch float64
					x, stretch = t.Warp(x)
					jacobian *= stretch
				}
				to.X, to.Weight = append(to.X, x[:]...), append(to.Weight, weight*jacobian*depth.Weight[k])
			}
		}
	}
}

func newDemand(tiles []Tile, degree int, gauges []gauge, solid bool) *demand {
	d := &demand{degree: degree, gauges: gauges, solid: solid}
	for i := range tiles {
		d.tolerance += accuracy * tiles[i].measure / math.Sqrt(float64(len(tiles)))
	}
	return d
}

func gaugesOf(f cut.Frame) (gauges []gauge) {
	for _, axis := range f.Axes {
		gauges = append(gauges, gauge{f.Center, cut.Vec{}.Plus(1/axis.Dot(axis), axis)})
	}
	return gauges
}

// Part returns the part that resolved solid tiles fill. Sides that it nearly
// reaches of the given box bound it.
func Part(tiles []Tile, box cut.Box) cut.Part {
	var p cut.Part
	largest := &tiles[0]
	for i := range tiles {
		if tiles[i].Outline(true, func(x cut.Vec) { p.Hull = append(p.Hull, x) }); tiles[i].measure > largest.measure {
			largest = &tiles[i]
		}
	}
	p.Bounds, p.Hull = boundsOf(p.Hull, box), extremes(p.Hull)
	spot := largest.Witness()
	if p.Inside = spot.Foot.Plus(0.55, spot.X.Plus(-1, spot.Foot)); largest.Warp != nil {
		p.Inside, _ = largest.Warp(p.Inside)
	}
	// The cell's frame, in which its polynomials live, is found with a rule of degree 2.
	upright := p
	upright.Rule = func(degree int, to *quadrature.Points) { solidRule(tiles, p.Bounds.Frame(3), degree, to) }
	rule := &quadrature.Points{Dim: 3}
	upright.Rule(0, rule)
	for _, w := range rule.Weight {
		upright.Volume += w
	}
	frame := sync.OnceValue(func() cut.Frame { return cut.Fit(3, &upright) })
	result := upright
	result.Rule = func(degree int, to *quadrature.Points) { solidRule(tiles, frame(), degree, to) }
	result.Thinned = remembered(func(degree int, to *quadrature.Points) {
		fine := &quadrature.Points{Dim: 3}
		rule := thinned(tiles, solidRule(tiles, frame(), degree, fine), fine)
		to.X, to.Weight = append(to.X, rule.X...), append(to.Weight, rule.Weight...)
	})
	return result
}

func solidRule(tiles []Tile, frame cut.Frame, degree int, to *quadrature.Points) *demand {
	d, orders, count := newDemand(tiles, degree, gaugesOf(frame), true), make([][3]int, len(tiles)), 0
	for i := range tiles {
		orders[i] = tiles[i].orders(d)
		count += orders[i][0] * orders[i][1] * orders[i][2]
	}
	cut.Reserve(to, count)
	for i := range tiles {
		tiles[i].addTo(to, orders[i], true)
	}
	return d
}

// boundsOf returns the box around sampled points, which fall a little short on curves.
func boundsOf(points []cut.Vec, box cut.Box) cut.Box {
	const short = 2e-3
	b := cut.Box{Lo: points[0], Hi: points[0]}
	for _, x := range points {
		b = b.Union(cut.Box{Lo: x, Hi: x})
	}
	for k := range 3 {
		reach := short*b.Size(k) + 4*box.Ulp(k)
		if math.Abs(b.Lo[k]-box.Lo[k]) <= reach {
			b.Lo[k] = box.Lo[k]
		}
		if math.Abs(b.Hi[k]-box.Hi[k]) <= reach {
			b.Hi[k] = box.Hi[k]
		}
	}
	return b
}

// extremes returns the points without repeats.
func extremes(points []cut.Vec) (kept []cut.Vec) {
	seen := map[[3]float32]bool{}
	for _, x := range points {
		offset := x.Plus(-1, points[0])
		if key := [3]float32{float32(offset[0]), float32(offset[1]), float32(offset[2])}; !seen[key] {
			seen[key], kept = true, append(kept, x)
		}
	}
	return kept
}

// Facet returns the facet that resolved tiles cover. Its chart is the view along
// its mean normal; flatness is the least cosine between that and another normal.
func Facet(tiles []Tile, parts [2]int, patch int) (f cut.Facet, flatness float64) {
	f = cut.Facet{Parts: parts, Patch: patch}
	rule := &quadrature.Points{Dim: 3}
	for i := range tiles {
		tiles[i].addTo(rule, [3]int{3, 3, 1}, false)
	}
	chart, normal := chartOf(tiles, rule)
	flatness = 1
	for i := range tiles {
		for corner := range 4 {
			flatness = min(flatness, normal.Dot(tiles[i].At(float64(corner%2), float64(corner/2)).Normal))
		}
	}
	// Polynomials vary across the facet too, at most as fast as along its longer side.
	gauges := []gauge{chart[0], chart[1], {chart[0].origin, cut.Vec{}.Plus(math.Sqrt(max(chart[0].along.Dot(chart[0].along), chart[1].along.Dot(chart[1].along))), normal)}}
	f.Rule = func(degree int, to *quadrature.Points) (coordinates []float64) {
		if flatness < 1-accuracy {
			degree++ // for the normal
		}
		d, first := newDemand(tiles, degree, gauges, false), to.Len()
		for i := range tiles {
			tiles[i].addTo(to, tiles[i].orders(d), false)
		}
		for i := first; i < to.Len(); i++ {
			for _, g := range chart {
				coordinates = append(coordinates, min(max(g.along.Dot(cut.Vec(to.At(i)).Plus(-1, g.origin)), -1), 1))
			}
		}
		return coordinates
	}
	rule = &quadrature.Points{Dim: 3}
	f.Rule(0, rule)
	for _, w := range rule.Weight {
		f.Measure += w
	}
	f.Key = cut.Hash(0, f.Measure)
	for _, v := range [...]cut.Vec{chart[0].origin, chart[0].along, chart[1].along, normal, tiles[0].Witness().X} {
		f.Key = cut.Hash(f.Key, v[:]...)
	}
	return f, flatness
}

// chartOf returns the principal coordinates of a surface, and its mean normal.
func chartOf(tiles []Tile, rule *quadrature.Points) (chart [2]gauge, normal cut.Vec) {
	const room = 1.01 // for curves between their samples
	start, mean, total := tiles[0].Witness().X, cut.Vec{}, 0.0
	for i, w := range rule.Weight {
		normal, mean, total = normal.Plus(w, cut.Vec(rule.Normal[3*i:])), mean.Plus(w, cut.Vec(rule.At(i)).Plus(-1, start)), total+w
	}
	normal, mean = normal.Unit(), start.Plus(1/total, mean)
	across := cut.Vec{}
	across[(normal.Dominant()+1)%3] = 1
	a := across.Plus(-across.Dot(normal), normal).Unit()
	b := normal.Cross(a)
	var aa, ab, bb float64
	for i, w := range rule.Weight {
		x := cut.Vec(rule.At(i)).Plus(-1, mean)
		aa, ab, bb = aa+w/total*a.Dot(x)*a.Dot(x), ab+w/total*a.Dot(x)*b.Dot(x), bb+w/total*b.Dot(x)*b.Dot(x)
	}
	if ab*ab > 0.5*aa*bb { // slanted and thin
		sin, cos := math.Sincos(math.Atan2(2*ab, aa-bb) / 2)
		a, b = cut.Vec{}.Plus(cos, a).Plus(sin, b), cut.Vec{}.Plus(-sin, a).Plus(cos, b)
	}
	origin := mean
	for k, direction := range [...]cut.Vec{a, b} {
		low, high := math.Inf(1), math.Inf(-1)
		for i := range tiles {
			tiles[i].Outline(false, func(x cut.Vec) {
				along := direction.Dot(x.Plus(-1, mean))
				low, high = min(low, along), max(high, along)
			})
		}
		origin, chart[k].along = origin.Plus((low+high)/2, direction), cut.Vec{}.Plus(2/room/max(high-low, 1e-150), direction)
	}
	chart[0].origin, chart[1].origin = origin, origin
	return chart, normal
}
