package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Room around a panel's data, the same for all so that panels line up.
const (
	leftRoom   = 72
	rightRoom  = 16
	topRoom    = 28
	bottomRoom = 44
)

// A frame is the data rectangle of a panel, with its two scales.
type frame struct {
	surface
	x, y scale
}

// dataArea returns the panel's rectangle less the room for title and axes.
func (s surface) dataArea() surface {
	return s.within(rect(s.Min.X+leftRoom, s.Min.Y+bottomRoom, s.Max.X-rightRoom, s.Max.Y-topRoom))
}

func (f frame) point(x, y float64) vg.Point {
	return vg.Point{X: f.X(f.x.at(x)), Y: f.Y(f.y.at(y))}
}

func (f frame) xTicks() ([]plot.Tick, string) { return f.x.ticks(max(2, int(f.Size().X/65))) }
func (f frame) yTicks() ([]plot.Tick, string) { return f.y.ticks(max(2, int(f.Size().Y/48))) }

// drawAxes puts ticks, labels and the title around the frame.
func (f frame) drawAxes(title string) {
	p := plot.New()
	p.BackgroundColor = nil
	setUp := func(a *plot.Axis, ticks []plot.Tick, label string, length vg.Length) {
		a.Min, a.Max, a.Padding, a.Width = 0, 1, 0, 0
		a.Label.TextStyle.Font, a.Label.TextStyle.Color = font(12, regular).Font, Black.paint()
		a.Label.Text, a.Label.Padding = fit(a.Label.TextStyle, label, length+2*topRoom), 4
		a.Tick.Label = aligned(muted(font(11, regular)), a.Tick.Label.XAlign, a.Tick.Label.YAlign)
		a.Tick.Marker, a.Tick.Length = plot.ConstantTicks(ticks), 4
		a.Tick.LineStyle = Solid.style(Grey.paint(), 0.8)
	}
	ticks, label := f.xTicks()
	setUp(&p.X, ticks, label, f.Size().X)
	ticks, label = f.yTicks()
	setUp(&p.Y, ticks, label, f.Size().Y)

	// gonum fits the data into a given rectangle; find the one that gives f.
	outer := f.Canvas
	for range 3 {
		got := p.DataCanvas(outer)
		outer = draw.Crop(outer, f.Min.X-got.Min.X, f.Max.X-got.Max.X, f.Min.Y-got.Min.Y, f.Max.Y-got.Max.Y)
	}
	p.Draw(outer)
	stroke(f.surface, Solid.style(Grey.paint(), 0.8), f.Path())
	style := aligned(font(13, bold), text.XCenter, text.YBottom)
	f.FillText(style, vg.Point{X: f.X(0.5), Y: f.Max.Y + 7}, fit(style, title, max(f.Size().X+2*rightRoom, 260)))
}

func (f frame) drawGrid() {
	var major, minor vg.Path
	add := func(t plot.Tick, from, to vg.Point) {
		if t.IsMinor() {
			minor = polyline(minor, from, to)
		} else {
			major = polyline(major, from, to)
		}
	}
	ticks, _ := f.xTicks()
	for _, t := range ticks {
		add(t, vg.Point{X: f.X(t.Value), Y: f.Min.Y}, vg.Point{X: f.X(t.Value), Y: f.Max.Y})
	}
	ticks, _ = f.yTicks()
	for _, t := range ticks {
		add(t, vg.Point{X: f.Min.X, Y: f.Y(t.Value)}, vg.Point{X: f.Max.X, Y: f.Y(t.Value)})
	}
	stroke(f.surface, Solid.style(rgb(0xf3f4f6), 0.8), minor)
	stroke(f.surface, Solid.style(rgb(0xe0e3e8), 0.8), major)
}

func (f frame) drawNoData() {
	style := aligned(muted(font(13, regular)), text.XCenter, text.YCenter)
	f.FillText(style, f.Center(), "no values to show")
}
