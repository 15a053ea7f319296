// Package chart draws figures as small, self-contained SVG or PDF files.
//
// A [Figure] is a grid of panels: [XY] for series, [Heat] for a table of
// coloured cells, [Map] for the plane and [Body] for space. All are plain data
// with useful zero values. Drawing cannot fail: points that an axis cannot show
// (NaN, infinite, not positive on a log axis) are left out, and a panel with
// nothing left says so. Text is always escaped. Lengths are in CSS pixels.
//
// gonum/plot lays out the axes and text. It is given data already scaled to
// [0, 1], so that huge, tiny and far-off values need no special care there.
package chart

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Figure is one picture.
type Figure struct {
	Title, Note string // above and below the panels; either may be empty
	Panels      []Panel
	Columns     int     // panels in a row; by default 2, or 1 for a single panel
	Width       float64 // of one panel; by default 480, or 640 for a single panel
}

// A Panel is an [XY], a [Heat], a [Map] or a [Body].
type Panel interface {
	height(width vg.Length) vg.Length
	legend() legend
	draw(c surface)
}

// A surface is a rectangle of the picture.
type surface struct {
	draw.Canvas
	medium medium
}

// A medium is a canvas of a file format.
type medium interface {
	vg.Canvas
	// clip confines drawing to path, by the even-odd rule, until the next Pop.
	clip(path vg.Path)
	// After beginFacets, facet fills and outlines a path, which hides the seams between neighbours.
	beginFacets()
	facet(path vg.Path)
}

// Subject says in a few words what a panel shows.
func Subject(p Panel) string {
	switch p := p.(type) {
	case XY:
		return p.Y.Label + " against " + p.X.Label
	case Heat:
		return p.Value.Label + " by " + p.YLabel + " and " + p.XLabel
	}
	return "figure"
}

func (s surface) within(r vg.Rectangle) surface {
	s.Rectangle = r
	return s
}

func rect(left, bottom, right, top vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: right, Y: top}}
}

const margin = 8

// SVG returns the figure as an SVG document, which may also be pasted into HTML.
func (f Figure) SVG() []byte {
	svg := newCanvas()
	width, height := f.draw(svg)
	return svg.document(width, height, f.Title)
}

// draw returns the picture's width and height.
func (f Figure) draw(on medium) (vg.Length, vg.Length) {
	columns := max(1, min(cmp.Or(f.Columns, 2), len(f.Panels)))
	width := vg.Length(f.Width)
	if !(width > 0) {
		width = 480
		if columns == 1 {
			width = 640
		}
	}
	total := vg.Length(columns) * width
	s := surface{draw.Canvas{Canvas: on}, on}

	// The picture grows downwards from y = 0.
	y := drawParagraph(s, font(15, bold), f.Title, margin, -margin, total-2*margin)
	shared := f.sharedLegend()
	for row := range slices.Chunk(f.Panels, columns) {
		var height vg.Length
		for _, p := range row {
			height = max(height, p.height(width))
		}
		bottom := y - height
		end := bottom
		for i, p := range row {
			left := vg.Length(i) * width
			p.draw(s.within(rect(left, bottom, left+width, y)))
			if shared == nil {
				end = min(end, p.legend().draw(s, left, bottom, width))
			}
		}
		y = end - margin
	}
	y = shared.draw(s, 0, y+margin, total)
	y = drawParagraph(s, muted(font(12, regular)), f.Note, margin, y-margin/2, total-2*margin)
	return total, margin/2 - y
}

// sharedLegend returns the legend that all panels have, or nil if they differ.
func (f Figure) sharedLegend() legend {
	if len(f.Panels) == 0 {
		return nil
	}
	first := f.Panels[0].legend()
	for _, p := range f.Panels[1:] {
		if !slices.Equal(first, p.legend()) {
			return nil
		}
	}
	return first
}
