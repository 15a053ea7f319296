package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Body is a panel that shows a closed surface in space, seen from afar with z
// pointing up. A very thin body is drawn thicker.
type Body struct {
	Title    string
	From     r3.Vec // the direction towards the viewer, not along z
	Surfaces []Surface
}

// A Surface is a part of a [Body] in one colour.
type Surface struct {
	Name  string // in the legend, unless empty
	Color Color
	Faces []Face
}

// A Face is a triangle with its outward normal.
type Face struct {
	Corners [3]r3.Vec
	Normal  r3.Vec
}

func (Body) height(width vg.Length) vg.Length { return min(0.8*width, 420) }

func (p Body) legend() (l legend) {
	for i, s := range p.Surfaces {
		l = l.with(legendEntry{s.Name, cmp.Or(s.Color, NthColor(i)), Solid, NoMarker})
	}
	return l
}

// A view projects a bounding box, stretched if it is thin, into a panel.
type view struct {
	middle, stretch   r3.Vec
	right, up, toward r3.Vec
	center            vg.Point
	zoom              float64
}

func (p Body) view(area vg.Rectangle) (v view, stretched bool) {
	lo, hi := r3.Vec{X: largest, Y: largest, Z: largest}, r3.Vec{X: -largest, Y: -largest, Z: -largest}
	var corners []r3.Vec
	for _, s := range p.Surfaces {
		for _, f := range s.Faces {
			corners = append(corners, f.Corners[:]...)
		}
	}
	for _, c := range corners {
		lo = r3.Vec{X: min(lo.X, c.X), Y: min(lo.Y, c.Y), Z: min(lo.Z, c.Z)}
		hi = r3.Vec{X: max(hi.X, c.X), Y: max(hi.Y, c.Y), Z: max(hi.Z, c.Z)}
	}
	size := r3.Sub(hi, lo)
	least := max(size.X, size.Y, size.Z) * thinnest / 2
	v.middle = r3.Scale(0.5, r3.Add(lo, hi))
	v.stretch = r3.Vec{X: max(1, least/size.X), Y: max(1, least/size.Y), Z: max(1, least/size.Z)}
	v.toward = r3.Unit(p.From)
	v.right = r3.Unit(r3.Cross(r3.Vec{Z: 1}, v.toward))
	v.up = r3.Cross(v.toward, v.right)
	v.center, v.zoom = area.Min.Add(area.Max).Scale(0.5), math.Inf(1)
	for _, c := range corners {
		c = v.place(c)
		v.zoom = min(v.zoom, float64(area.Size().X)/2/math.Abs(r3.Dot(c, v.right)), float64(area.Size().Y)/2/math.Abs(r3.Dot(c, v.up)))
	}
	return v, v.stretch != r3.Vec{X: 1, Y: 1, Z: 1}
}

func (v view) place(p r3.Vec) r3.Vec {
	p = r3.Sub(p, v.middle)
	return r3.Vec{X: p.X * v.stretch.X, Y: p.Y * v.stretch.Y, Z: p.Z * v.stretch.Z}
}

func (v view) flatten(p r3.Vec, zoom float64) vg.Point {
	return vg.Point{X: vg.Length(zoom * r3.Dot(p, v.right)), Y: vg.Length(zoom * r3.Dot(p, v.up))}
}

// A tile is a face as it is painted.
type tile struct {
	path  vg.Path
	depth float64
	paint color.NRGBA
}

// tile returns false for a face that looks away.
func (v view) tile(f Face, c Color) (tile, bool) {
	normal := r3.Unit(r3.Vec{X: f.Normal.X / v.stretch.X, Y: f.Normal.Y / v.stretch.Y, Z: f.Normal.Z / v.stretch.Z})
	var t tile
	var corners [3]vg.Point
	for i, corner := range f.Corners {
		corner = v.place(corner)
		corners[i], t.depth = v.center.Add(v.flatten(corner, v.zoom)), t.depth+r3.Dot(corner, v.toward)
	}
	if !(r3.Dot(normal, v.toward) > 0) || math.IsNaN(float64(corners[0].X)) {
		return t, false
	}
	lamp := r3.Unit(r3.Add(v.toward, r3.Add(r3.Scale(0.6, v.up), r3.Scale(-0.5, v.right))))
	light := 0.6 + 0.4*max(0, r3.Dot(normal, lamp))
	shade := func(value uint8) uint8 { return uint8(light * (0.85*float64(value) + 38)) }
	paint := c.paint()
	t.paint = color.NRGBA{R: shade(paint.R), G: shade(paint.G), B: shade(paint.B), A: 255}
	t.path = polyline(nil, corners[:]...)
	t.path.Close()
	return t, true
}

func (p Body) draw(s surface) {
	v, stretched := p.view(rect(s.Min.X+leftRoom, s.Min.Y+margin, s.Max.X-leftRoom, s.Max.Y-topRoom))
	if stretched {
		p.Title += notToScale
	}
	style := aligned(font(13, bold), text.XCenter, text.YBottom)
	s.FillText(style, vg.Point{X: s.X(0.5), Y: s.Max.Y - topRoom + 7}, fit(style, p.Title, s.Size().X))

	var tiles []tile
	for i, surface := range p.Surfaces {
		for _, f := range surface.Faces {
			if t, visible := v.tile(f, cmp.Or(surface.Color, NthColor(i))); visible {
				tiles = append(tiles, t)
			}
		}
	}
	slices.SortStableFunc(tiles, func(a, b tile) int { return cmp.Compare(a.depth, b.depth) })
	s.Push()
	s.medium.beginFacets()
	for _, t := range tiles {
		s.SetColor(t.paint)
		s.medium.facet(t.path)
	}
	s.Pop()

	origin := s.Min.Add(vg.Point{X: 44, Y: 44})
	for i, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		stroke(s, Solid.style(Grey.paint(), 1.2), polyline(nil, origin, origin.Add(v.flatten(axis, 24))))
		s.FillText(aligned(font(12, regular), text.XCenter, text.YCenter), origin.Add(v.flatten(axis, 34)), "xyz"[i:i+1])
	}
}
