package chart

import (
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// A legend stands below its panels, where it covers no data.
type legend []legendEntry

type legendEntry struct {
	name   string
	color  Color
	line   Line
	marker Marker
}

func (l legend) with(e legendEntry) legend {
	if e.name == "" || slices.Contains(l, e) {
		return l
	}
	return append(l, e)
}

// draw writes the entries in centred rows downwards from top and returns where they end.
func (l legend) draw(s surface, left, top, width vg.Length) vg.Length {
	const sample, gap, rowHeight = 28, 18, 18
	style := aligned(font(12, regular), text.XLeft, text.YCenter)
	name := func(e legendEntry) string { return fit(style, e.name, width-sample-2*gap) }
	// Programs that ignore a text's fixed length may set it in a font that is this much wider.
	const wider = 1.2
	size := func(e legendEntry) vg.Length { return sample + wider*style.Width(name(e)) + gap }
	for len(l) > 0 {
		n, used := 1, size(l[0])
		for ; n < len(l) && used+size(l[n]) <= width; n++ {
			used += size(l[n])
		}
		at := vg.Point{X: left + (width-used+gap)/2, Y: top - rowHeight/2}
		for _, e := range l[:n] {
			if e.line != NoLine {
				stroke(s, e.line.style(e.color.paint(), 2), polyline(nil, at, at.Add(vg.Point{X: sample - 6})))
			}
			e.marker.draw(s, e.color.paint(), markerRadius, []vg.Point{at.Add(vg.Point{X: sample/2 - 3})})
			s.FillText(style, at.Add(vg.Point{X: sample, Y: 1}), name(e))
			at.X += size(e)
		}
		l, top = l[n:], top-rowHeight
	}
	return top
}
