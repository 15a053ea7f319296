package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Map is a panel that shows a region of the plane to scale, unless it is very
// thin: a field in colour, with lines, points and arrows on top.
type Map struct {
	Title          string
	XLabel, YLabel string
	Field          Grid      // may be empty
	Tiles          []int     // if set, numbers for the field's values: those that are equal form a flat tile with an edge
	Value          Axis      // the field's colour bar
	Signed         bool      // colours the field symmetrically about zero
	Outline        []Segment // the region's whole boundary, in any order; trims the field
	Layers         []Layer
	KeepBarRoom    bool // makes a map without a field as large as its neighbours with one
}

// A Segment is a straight line between two points.
type Segment [2][2]float64

// A Layer is something drawn on a [Map] in one colour.
type Layer struct {
	Name    string // in the legend, unless empty
	Color   Color
	Lines   []Segment
	Points  [][2]float64
	Normals []Segment // a foot point and a direction; drawn as short arrows
}

// Regions thinner than this are stretched.
const (
	thinnest   = 1.0 / 5
	notToScale = " (not to scale)"
)

// shownAspect returns the height over the width at which a rectangle is drawn.
func shownAspect(lo, hi [2]float64) float64 {
	aspect := (hi[1] - lo[1]) / (hi[0] - lo[0])
	switch {
	case !(aspect > 0):
		return 1
	case aspect < thinnest:
		return 1.0 / 3
	case aspect > 1/thinnest:
		return 3
	}
	return aspect
}

func (p Map) hasField() bool {
	g := p.Field
	return g.NX > 0 && g.NY > 0 && len(g.Values) == g.NX*g.NY && finite(g.Min) && finite(g.Max)
}

// scales covers everything that is drawn, with room for arrows.
func (p Map) scales() (x, y scale) {
	var points [][2]float64
	if p.hasField() {
		points = append(points, p.Field.Min, p.Field.Max)
	}
	arrows, lines := false, slices.Clone(p.Outline)
	for _, layer := range p.Layers {
		points, lines = append(points, layer.Points...), append(lines, layer.Lines...)
		for _, n := range layer.Normals {
			points, arrows = append(points, n[0]), true
		}
	}
	for _, s := range lines {
		points = append(points, s[0], s[1])
	}
	var xs, ys []float64
	for _, point := range points {
		xs, ys = append(xs, point[0]), append(ys, point[1])
	}
	x, y = Axis{Label: p.XLabel}.fit(0.025, xs), Axis{Label: p.YLabel}.fit(0.025, ys)
	if arrows {
		aspect := shownAspect([2]float64{x.lo, y.lo}, [2]float64{x.hi, y.hi})
		x, y = x.fit(0.1*max(1, aspect), xs), y.fit(0.1/min(1, aspect), ys)
	}
	return x, y
}

// size returns the extent of the data in a panel of the given width.
func (p Map) size(width vg.Length, x, y scale) vg.Point {
	aspect := vg.Length(shownAspect([2]float64{x.lo, y.lo}, [2]float64{x.hi, y.hi}))
	width -= leftRoom + rightRoom
	if p.hasField() || p.KeepBarRoom {
		width -= barRoom
	}
	width = min(width, 420/aspect)
	return vg.Point{X: width, Y: width * aspect}
}

func (p Map) height(width vg.Length) vg.Length {
	x, y := p.scales()
	return topRoom + bottomRoom + p.size(width, x, y).Y
}

func (p Map) legend() (l legend) {
	for i, layer := range p.Layers {
		entry := legendEntry{layer.Name, cmp.Or(layer.Color, NthColor(i)), Solid, NoMarker}
		if len(layer.Lines) == 0 {
			entry.line, entry.marker = NoLine, Circle
		}
		l = l.with(entry)
	}
	return l
}

func (p Map) draw(s surface) {
	x, y := p.scales()
	size, area := p.size(s.Size().X, x, y), s.dataArea()
	if p.hasField() || p.KeepBarRoom {
		area.Max.X -= barRoom
	}
	left := area.X(0.5) - size.X/2
	f := frame{s.within(rect(left, area.Max.Y-size.Y, left+size.X, area.Max.Y)), x, y}
	if aspect := (y.hi - y.lo) / (x.hi - x.lo); aspect < thinnest || aspect > 1/thinnest {
		p.Title += notToScale
	}
	f.drawAxes(p.Title)

	outline := f.chain(p.Outline)
	f.Push()
	if len(outline) > 0 {
		f.medium.clip(region(outline))
		f.SetColor(rgb(0xeceef1))
		f.Fill(f.Path())
	}
	shades := newBands(p.Value, p.Signed, 20, p.Field.Values)
	if span := p.Value.Max - p.Value.Min; p.Tiles != nil && p.Value.Integer && span >= 1 && span <= 40 {
		shades = shaded(p.Value.fit(0), sequential(), int(span)) // a band for each whole number
	}
	if p.hasField() {
		const sharpness = 1.5 // image pixels to a CSS pixel
		box := vg.Rectangle{Min: f.point(p.Field.Min[0], p.Field.Min[1]), Max: f.point(p.Field.Max[0], p.Field.Max[1])}
		if len(p.Tiles) == len(p.Field.Values) {
			f.DrawImage(box, p.Field.mosaic(shades, p.Tiles))
		} else {
			f.DrawImage(box, p.Field.image(shades, int(sharpness*size.X), int(sharpness*size.Y), len(outline) > 0))
		}
	}
	f.Pop()
	if p.hasField() {
		shades.drawBar(f)
	}
	stroke(s, Solid.style(Black.paint(), 1), polylines(outline))
	for i, layer := range p.Layers {
		layer.Color = cmp.Or(layer.Color, NthColor(i))
		layer.draw(f)
	}
}

func (l Layer) draw(f frame) {
	paint := l.Color.paint()
	stroke(f.surface, Solid.style(paint, 3), polylines(f.chain(l.Lines)))

	var dots []vg.Point
	taken := map[[2]int]bool{} // pixels
	for _, p := range l.Points {
		at := f.point(p[0], p[1])
		if pixel := [2]int{int(at.X), int(at.Y)}; finite(p) && !taken[pixel] {
			dots, taken[pixel] = append(dots, at), true
		}
	}
	radius := max(1, min(2.6, float64(f.Size().X+f.Size().Y)/20/math.Sqrt(float64(len(dots)+1))))
	Circle.draw(f.surface, paint, vg.Length(radius), dots)

	var arrows vg.Path
	for _, n := range l.Normals {
		// Stretching an axis shrinks a normal's component along it.
		dx := n[1][0] * (f.x.hi - f.x.lo) / float64(f.Size().X)
		dy := n[1][1] * (f.y.hi - f.y.lo) / float64(f.Size().Y)
		length := math.Hypot(dx, dy)
		if !finite(n[0]) || !(length > 0) || math.IsInf(length, 0) {
			continue
		}
		along := vg.Point{X: vg.Length(dx / length), Y: vg.Length(dy / length)}
		foot, across := f.point(n[0][0], n[0][1]), vg.Point{X: -2.5 * along.Y, Y: 2.5 * along.X}
		neck, tip := foot.Add(along.Scale(10)), foot.Add(along.Scale(15))
		arrows = polyline(polyline(arrows, foot, tip), neck.Add(across), tip, neck.Sub(across))
	}
	stroke(f.surface, Solid.style(paint, 1.2), arrows)
}
