package chart

import (
	"image/color"
	"math"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Color is one of a set that colour-blind readers can tell apart. The zero
// value picks by position in the panel.
type Color int

// The first seven are Okabe and Ito's.
const (
	Blue Color = iota + 1
	Vermilion
	Green
	Orange
	Purple
	Sky
	Black
	Wine
	Olive
	Indigo
	Grey
	White
)

var colors = [...]uint32{
	Blue: 0x0072b2, Vermilion: 0xd55e00, Green: 0x009e73, Orange: 0xe69f00, Purple: 0xcc79a7, Sky: 0x56b4e9,
	Black: 0x222222, Wine: 0x882255, Olive: 0x999933, Indigo: 0x332288, Grey: 0x8a9099, White: 0xffffff,
}

// NthColor returns the colour of series i, counting from 0.
func NthColor(i int) Color { return Color(i)%Indigo + 1 }

func (c Color) paint() color.NRGBA { return rgb(colors[c]) }

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// A Line is the way a series' points are joined.
type Line int

// The kinds of line.
const (
	Solid Line = iota
	Dashed
	Dotted
	NoLine
)

func (l Line) style(c color.Color, width vg.Length) draw.LineStyle {
	style := draw.LineStyle{Color: c, Width: width}
	switch l {
	case Dashed:
		style.Dashes = []vg.Length{6, 5}
	case Dotted:
		style.Dashes = []vg.Length{1, 4}
	}
	return style
}

// A Marker is the symbol at each point of a series.
type Marker int

// The kinds of marker. Ring and Cross are not filled.
const (
	NoMarker Marker = iota
	Circle
	Square
	Triangle
	Diamond
	Cross
	Ring
)

// NthMarker returns the marker of series i, counting from 0.
func NthMarker(i int) Marker { return Marker(i)%Ring + 1 }

// markerCorners are polygons of about equal area, for a radius of 1.
var markerCorners = map[Marker][]vg.Point{
	Square:   {{X: -.9, Y: -.9}, {X: .9, Y: -.9}, {X: .9, Y: .9}, {X: -.9, Y: .9}},
	Triangle: {{X: -1.2, Y: -.8}, {X: 1.2, Y: -.8}, {Y: 1.3}},
	Diamond:  {{X: -1.25}, {Y: -1.25}, {X: 1.25}, {Y: 1.25}},
}

// draw puts the marker at every point, as a single path.
func (m Marker) draw(s surface, c color.Color, radius vg.Length, points []vg.Point) {
	var path vg.Path
	for _, p := range points {
		switch m {
		case Circle: // a line of no length, with round ends
			path = polyline(path, p, p)
		case Ring:
			path.Move(p.Add(vg.Point{X: radius}))
			path.Arc(p, radius, 0, 2*math.Pi)
		case Cross:
			for _, arm := range []vg.Point{{X: radius, Y: radius}, {X: radius, Y: -radius}} {
				path = polyline(path, p.Sub(arm), p.Add(arm))
			}
		case Square, Triangle, Diamond:
			corners := markerCorners[m]
			path.Move(p.Add(corners[0].Scale(radius)))
			for _, corner := range corners[1:] {
				path.Line(p.Add(corner.Scale(radius)))
			}
			path.Close()
		}
	}
	switch m {
	case Circle:
		stroke(s, Solid.style(c, 2*radius), path)
	case Ring, Cross:
		stroke(s, Solid.style(c, 1.4), path)
	default:
		s.SetColor(c)
		s.Fill(path)
	}
}

// polyline appends a line through the points to path.
func polyline(path vg.Path, points ...vg.Point) vg.Path {
	for i, p := range points {
		if i == 0 {
			path.Move(p)
		} else {
			path.Line(p)
		}
	}
	return path
}

func stroke(s surface, style draw.LineStyle, path vg.Path) {
	s.SetLineStyle(style)
	s.Stroke(path)
}

const (
	regular = xfont.WeightNormal
	bold    = xfont.WeightBold
)

// font measures with Liberation Sans, which has the widths of Helvetica and Arial.
func font(size vg.Length, weight xfont.Weight) text.Style {
	return text.Style{
		Color:   Black.paint(),
		Font:    plotfont.Font{Typeface: "Liberation", Variant: "Sans", Size: size, Weight: weight},
		Handler: plot.DefaultTextHandler,
	}
}

func muted(style text.Style) text.Style {
	style.Color = rgb(0x555c66)
	return style
}

func aligned(style text.Style, x text.XAlignment, y text.YAlignment) text.Style {
	style.XAlign, style.YAlign = x, y
	return style
}

// fit returns label on one line, with its middle cut out if it is too wide.
func fit(style text.Style, label string, width vg.Length) string {
	label = strings.Join(strings.Fields(label), " ")
	runes := []rune(label)
	for keep := min(len(runes)/2, 100); keep > 0 && style.Width(label) > width; keep-- {
		label = string(runes[:keep]) + "…" + string(runes[len(runes)-keep+1:])
	}
	return label
}

// drawParagraph writes wrapped text downwards from top and returns where it ends.
func drawParagraph(s surface, style text.Style, paragraph string, left, top, width vg.Length) vg.Length {
	style = aligned(style, text.XLeft, text.YTop)
	for words := strings.Fields(paragraph); len(words) > 0; {
		n := 1
		for n < len(words) && style.Width(strings.Join(words[:n+1], " ")) <= width {
			n++
		}
		s.FillText(style, vg.Point{X: left, Y: top}, fit(style, strings.Join(words[:n], " "), width))
		words, top = words[n:], top-1.35*style.Font.Size
	}
	return top
}
