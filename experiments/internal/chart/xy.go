package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// XY is a panel of curves and scattered points.
type XY struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// A Series is a list of points, by default joined by a solid line in their order.
// A point that cannot be shown leaves a gap.
type Series struct {
	Name      string // in the legend, unless empty
	X, Y      []float64
	Low, High []float64 // optional spread of Y, drawn as error bars
	Band      bool      // draws the spread as a shaded band instead
	Color     Color
	Line      Line
	Marker    Marker
	Guide     bool // a thin line, such as a fitted rate, that does not widen the axes
}

const markerRadius = 3.4

func (p XY) height(width vg.Length) vg.Length { return min(0.7*width, 380) }

func (p XY) color(i int) Color { return cmp.Or(p.Series[i].Color, NthColor(i)) }

func (p XY) legend() (l legend) {
	for i, s := range p.Series {
		l = l.with(legendEntry{s.Name, p.color(i), s.Line, s.Marker})
	}
	return l
}

func (p XY) draw(s surface) {
	var xs, ys []float64
	for _, series := range p.Series {
		for i := range min(len(series.X), len(series.Y)) {
			if !series.Guide && p.X.shows(series.X[i]) && p.Y.shows(series.Y[i]) {
				low, high := series.spread(i)
				xs, ys = append(xs, series.X[i]), append(ys, series.Y[i], low, high)
			}
		}
	}
	f := frame{s.dataArea(), p.X.fit(0.04, xs), p.Y.fit(0.06, ys)}
	f.drawGrid()
	f.drawAxes(p.Title)
	if len(xs) == 0 {
		f.drawNoData()
		return
	}
	f.Push()
	defer f.Pop()
	f.medium.clip(f.Path())
	for i, series := range p.Series {
		series.Color = p.color(i)
		series.draw(f)
	}
}

// spread returns the ends of point i's error bar, or its value where it has none.
func (s Series) spread(i int) (low, high float64) {
	if i < min(len(s.Low), len(s.High)) && !math.IsNaN(s.Low[i]+s.High[i]) {
		return s.Low[i], s.High[i]
	}
	return s.Y[i], s.Y[i]
}

func (s Series) draw(f frame) {
	var runs [][]vg.Point
	var lows, highs []vg.Point
	gap := true
	for i := range min(len(s.X), len(s.Y)) {
		if !f.x.shows(s.X[i]) || !f.y.shows(s.Y[i]) {
			gap = true
			continue
		}
		if gap {
			runs, gap = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], f.point(s.X[i], s.Y[i]))
		low, high := s.spread(i)
		if f.y.Log { // a bar that reaches zero runs off the axis
			low, high = max(low, 0), max(high, 0)
		}
		lows, highs = append(lows, f.point(s.X[i], low)), append(highs, f.point(s.X[i], high))
	}
	if len(s.Low) > 0 {
		s.drawSpread(f, lows, highs)
	}

	var path vg.Path
	for _, run := range runs {
		if s.Line != NoLine {
			path = polyline(path, thin(run)...)
		}
		if s.Marker == NoMarker && (len(run) == 1 || s.Line == NoLine) {
			Circle.draw(f.surface, s.Color.paint(), 2, run)
		}
	}
	width := vg.Length(1.8)
	if s.Guide || len(lows) > 1000 {
		width = 1.1
	}
	stroke(f.surface, s.Line.style(s.Color.paint(), width), path)
	s.Marker.draw(f.surface, s.Color.paint(), markerRadius, slices.Concat(runs...))
}

func (s Series) drawSpread(f frame, lows, highs []vg.Point) {
	paint := s.Color.paint()
	if s.Band {
		slices.Reverse(highs)
		paint.A = 46
		f.FillPolygon(paint, slices.Concat(lows, highs))
		return
	}
	var path vg.Path
	serif := vg.Point{X: 3}
	for i, low := range lows {
		if high := highs[i]; high != low {
			path = polyline(path, low, high)
			path = polyline(path, low.Sub(serif), low.Add(serif))
			path = polyline(path, high.Sub(serif), high.Add(serif))
		}
	}
	stroke(f.surface, Solid.style(paint, 1.1), path)
}

// thin keeps, of successive points in one pixel column, the lowest and the highest.
func thin(points []vg.Point) []vg.Point {
	var kept []vg.Point
	for len(points) > 0 {
		n, low, high := 1, 0, 0
		for ; n < len(points) && int(points[n].X) == int(points[0].X); n++ {
			if points[n].Y < points[low].Y {
				low = n
			}
			if points[n].Y >= points[high].Y {
				high = n
			}
		}
		kept = append(kept, points[min(low, high)])
		if low != high {
			kept = append(kept, points[max(low, high)])
		}
		points = points[n:]
	}
	return kept
}
