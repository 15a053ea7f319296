package chart

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"regexp"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// PDF returns the figure as one page of its own size, with its fonts embedded.
func (f Figure) PDF() ([]byte, error) {
	width, height := f.draw(newCanvas()) // a page's size comes before its content
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: float64(width), Ht: float64(height)}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddUTF8FontFromBytes("sans", "", liberationsansregular.TTF)
	doc.AddUTF8FontFromBytes("sans", "B", liberationsansbold.TTF)
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetLineCapStyle("round")
	doc.SetLineJoinStyle("round")
	f.draw(&pdfCanvas{doc: doc, pen: pen{color: color.Black, width: 1}})
	var file bytes.Buffer
	err := doc.Output(&file)
	return file.Bytes(), err
}

var astral = regexp.MustCompile(`[\x{10000}-\x{10FFFF}]`)

// pdfCanvas can clip and write all of Unicode's signs, unlike gonum's vgpdf. Its y axis points down, as SVG's does.
type pdfCanvas struct {
	doc *fpdf.Fpdf
	pen
	saved  []pen
	images int
}

func (c *pdfCanvas) SetLineWidth(w vg.Length)                    { c.width = w }
func (c *pdfCanvas) SetLineDash(dashes []vg.Length, _ vg.Length) { c.dashes = dashes }
func (c *pdfCanvas) SetColor(paint color.Color)                  { c.color = paint }

func (c *pdfCanvas) Rotate(rad float64)   { c.doc.TransformRotate(rad*180/math.Pi, 0, 0) }
func (c *pdfCanvas) Translate(p vg.Point) { c.doc.TransformTranslate(float64(p.X), -float64(p.Y)) }
func (c *pdfCanvas) Scale(x, y float64)   { c.doc.TransformScale(100*x, 100*y, 0, 0) }

func (c *pdfCanvas) Push() {
	c.saved = append(c.saved, c.pen)
	c.doc.TransformBegin()
}

func (c *pdfCanvas) Pop() {
	c.doc.TransformEnd()
	last := len(c.saved) - 1
	c.pen, c.saved = c.saved[last], c.saved[:last]
}

func (c *pdfCanvas) clip(path vg.Path) {
	c.trace(path)
	c.doc.RawWriteStr("W* n")
}

func (c *pdfCanvas) Stroke(path vg.Path) {
	if len(path) == 0 || c.width <= 0 {
		return
	}
	dashes := make([]float64, len(c.dashes))
	for i, length := range c.dashes {
		dashes[i] = float64(length)
	}
	c.doc.SetDashPattern(dashes, 0)
	c.doc.SetLineWidth(float64(c.width))
	c.paint(path, "D")
}

func (c *pdfCanvas) Fill(path vg.Path) { c.paint(path, "F") }

func (c *pdfCanvas) beginFacets() {
	c.doc.SetDashPattern(nil, 0)
	c.doc.SetLineWidth(1)
}

func (c *pdfCanvas) facet(path vg.Path) { c.paint(path, "DF") }

func (c *pdfCanvas) paint(path vg.Path, style string) {
	if len(path) > 0 {
		c.useColor()
		c.trace(path)
		c.doc.DrawPath(style)
	}
}

func (c *pdfCanvas) useColor() {
	p := color.NRGBAModel.Convert(c.color).(color.NRGBA)
	c.doc.SetDrawColor(int(p.R), int(p.G), int(p.B))
	c.doc.SetFillColor(int(p.R), int(p.G), int(p.B))
	c.doc.SetTextColor(int(p.R), int(p.G), int(p.B))
	c.doc.SetAlpha(float64(p.A)/255, "Normal")
}

// trace takes every arc for a whole circle.
func (c *pdfCanvas) trace(path vg.Path) {
	for _, part := range path {
		switch x, y := float64(part.Pos.X), -float64(part.Pos.Y); part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(x, y)
		case vg.LineComp:
			c.doc.LineTo(x, y)
		case vg.ArcComp:
			c.doc.ArcTo(x, y, float64(part.Radius), float64(part.Radius), 0, 0, 360)
		case vg.CloseComp:
			c.doc.ClosePath()
		}
	}
}

// FillString sets superscript digits as raised plain ones.
func (c *pdfCanvas) FillString(f plotfont.Face, at vg.Point, s string) {
	c.useColor()
	x, size, style := float64(at.X), float64(f.Font.Size), ""
	if f.Font.Weight == bold {
		style = "B"
	}
	write := func(text string, scale, raised float64) {
		// The library's fonts end with Unicode's basic plane.
		text = astral.ReplaceAllString(text, "?")
		c.doc.SetFont("sans", style, scale*size)
		c.doc.Text(x, -float64(at.Y)-raised*size, text)
		x += c.doc.GetStringWidth(text)
	}
	done := 0
	for _, span := range superscript.FindAllStringIndex(s, -1) {
		write(s[done:span[0]], 1, 0)
		write(lower.Replace(s[span[0]:span[1]]), 0.75, 0.35)
		done = span[1]
	}
	write(s[done:], 1, 0)
}

func (c *pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	var file bytes.Buffer
	if png.Encode(&file, img) != nil {
		return // an image without pixels
	}
	c.images++
	name, options := fmt.Sprint("image", c.images), fpdf.ImageOptions{ImageType: "PNG", AllowNegativePosition: true}
	c.doc.RegisterImageOptionsReader(name, options, &file)
	c.doc.SetAlpha(1, "Normal")
	c.doc.ImageOptions(name, float64(r.Min.X), -float64(r.Max.Y), float64(r.Size().X), float64(r.Size().Y), false, options, 0, "")
}
