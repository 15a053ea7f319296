package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// barRoom is what a colour bar and its labels take beside the data.
const barRoom = 76

// bands divides a scale into equal steps of one colour each, so that a field
// shows its contours and a value can be read off the bar.
type bands struct {
	scale
	colors color.Palette
}

// newBands covers the values with about count bands whose edges are round
// numbers. Signed ones are symmetric about zero, from blue through grey to red.
func newBands(axis Axis, signed bool, count float64, values ...[]float64) bands {
	s := axis.fit(0, values...)
	shades := sequential()
	if signed {
		s.hi = max(-s.lo, s.hi)
		s.lo, shades = -s.hi, moreland.SmoothBlueRed()
	}
	step := roundStep((s.hi - s.lo) / count)
	// The slack keeps a slight overshoot from costing a band.
	first, last := math.Floor(s.lo/step+0.05), math.Ceil(s.hi/step-0.05)
	if signed { // zero lies within a band, so that noise around it shows no pattern
		last = math.Ceil(s.hi/step-0.55) + 0.5
		first = -last
	}
	s.lo, s.hi = first*step, last*step
	return shaded(s, shades, int(last-first))
}

// shaded divides a scale into so many bands.
func shaded(s scale, shades palette.ColorMap, count int) bands {
	shades.SetMin(0)
	shades.SetMax(1)
	b := bands{scale: s, colors: make(color.Palette, count)}
	for i := range b.colors {
		// At reports colours just outside sRGB as errors, along with the nearest one.
		b.colors[i], _ = shades.At((float64(i) + 0.5) / float64(len(b.colors)))
	}
	return b
}

// sequential runs through six colours of viridis (van der Walt and Smith).
func sequential() palette.ColorMap {
	shades, err := moreland.NewLuminance([]color.Color{
		rgb(0x440154), rgb(0x414487), rgb(0x2a788e), rgb(0x22a884), rgb(0x7ad151), rgb(0xfde725),
	})
	if err != nil {
		panic(err) // the colours above get lighter, as required
	}
	return shades
}

// index returns the band at a position in [0, 1].
func (b bands) index(at float64) int {
	return max(0, min(len(b.colors)-1, int(at*float64(len(b.colors)))))
}

// drawBar draws the colour bar to the right of f.
func (b bands) drawBar(f frame) {
	left, height := f.Max.X+10, f.Size().Y
	for i, paint := range b.colors {
		bottom := f.Y(float64(i) / float64(len(b.colors)))
		f.SetColor(paint)
		f.Fill(rect(left, bottom, left+12, min(f.Max.Y, bottom+height/vg.Length(len(b.colors))+1)).Path())
	}
	ticks, label := b.ticks(max(2, int(height/40)))
	style := aligned(muted(font(11, regular)), text.XLeft, text.YCenter)
	var widest vg.Length
	var marks vg.Path
	for _, t := range ticks {
		at := vg.Point{X: left + 12, Y: f.Y(t.Value)}
		marks = polyline(marks, at, at.Add(vg.Point{X: 3}))
		f.FillText(style, at.Add(vg.Point{X: 6, Y: 1}), t.Label)
		widest = max(widest, style.Width(t.Label))
	}
	stroke(f.surface, Solid.style(Grey.paint(), 0.8), marks)
	style = aligned(font(12, regular), text.XCenter, text.YTop)
	style.Rotation = math.Pi / 2
	f.FillText(style, vg.Point{X: left + 22 + widest, Y: f.Y(0.5)}, fit(style, label, height+2*topRoom))
}
