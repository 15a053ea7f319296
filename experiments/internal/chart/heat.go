package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Heat is a panel of coloured cells, each labelled with its value if there is room.
type Heat struct {
	Title          string
	XLabel, YLabel string
	Columns, Rows  []string    // left to right, and bottom to top
	Values         [][]float64 // by row, then column; NaN is a grey cell
	Value          Axis        // the colour bar
}

func (p Heat) height(vg.Length) vg.Length {
	return topRoom + bottomRoom + max(140, min(520, 44*vg.Length(len(p.Rows))))
}

func (Heat) legend() legend { return nil }

func (p Heat) draw(s surface) {
	area, style := s.dataArea(), font(11, regular)
	var widest vg.Length
	for _, row := range p.Rows {
		widest = max(widest, min(style.Width(row), s.Size().X/4))
	}
	area.Min.X += max(0, widest-44)
	area.Max.X -= barRoom
	f := frame{
		area,
		categories(p.XLabel, p.Columns, area.Size().X, 36, func(room vg.Length) vg.Length { return room - 4 }),
		categories(p.YLabel, p.Rows, area.Size().Y, 14, func(vg.Length) vg.Length { return widest }),
	}
	shades := newBands(p.Value, false, 48, p.Values...)
	for j := range p.Rows {
		for i := range p.Columns {
			v := math.NaN()
			if j < len(p.Values) && i < len(p.Values[j]) {
				v = p.Values[j][i]
			}
			cell := vg.Rectangle{Min: f.point(float64(i), float64(j)), Max: f.point(float64(i+1), float64(j+1))}
			drawCell(s.within(cell), shades, v)
		}
	}
	f.drawAxes(p.Title)
	shades.drawBar(f)
}

// categories puts name i between i and i+1. If names are closer than pitch, only
// some are shown; width says how wide a name may be, given its room on the axis.
func categories(label string, names []string, length, pitch vg.Length, width func(room vg.Length) vg.Length) scale {
	axis, n := Axis{Label: label}, max(1, len(names))
	cell := length / vg.Length(n)
	stride := max(1, int(math.Ceil(float64(pitch/cell))))
	for i := 0; i < len(names); i += stride {
		name := fit(font(11, regular), names[i], width(cell*vg.Length(stride)))
		axis.Ticks = append(axis.Ticks, Tick{float64(i) + 0.5, name})
	}
	return scale{axis, 0, float64(n)}
}

func drawCell(cell surface, shades bands, v float64) {
	var paint color.Color = rgb(0xeceef1)
	label := number(v, 3)
	if math.IsNaN(v) {
		label = "–"
	} else if size := math.Abs(v); size > 0 && size < 0.01 {
		label = scientific(v, 2)
	}
	if shades.shows(v) {
		paint = shades.colors[shades.index(shades.at(v))]
	}
	cell.SetColor(paint)
	cell.Fill(rect(cell.Min.X+0.5, cell.Min.Y+0.5, cell.Max.X-0.5, cell.Max.Y-0.5).Path())
	style := aligned(font(11, regular), text.XCenter, text.YCenter)
	if color.GrayModel.Convert(paint).(color.Gray).Y < 125 {
		style.Color = color.White
	}
	if style.Width(label)+4 < cell.Size().X && cell.Size().Y > 13 {
		cell.FillText(style, cell.Center(), label)
	}
}
