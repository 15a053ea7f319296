package chart

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"hash/fnv"
	"image"
	"image/color"
	"image/png"
	"math"
	"regexp"
	"strconv"
	"strings"

	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// canvas is a vg.Canvas that writes SVG. Unlike gonum's vgsvg it can clip, names
// fallback fonts, and rounds to a tenth of a pixel, which keeps reports small.
// SVG's y axis points down, so y is negated on the way out.
type canvas struct {
	body bytes.Buffer
	pen
	saved []pen
}

type pen struct {
	color  color.Color
	width  vg.Length
	dashes []vg.Length
	groups int // opened since the last Push
}

func newCanvas() *canvas { return &canvas{pen: pen{color: color.Black, width: 1}} }

func (c *canvas) document(width, height vg.Length, title string) []byte {
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0[1]f %.0[2]f" width="%.0[1]f" height="%.0[2]f"`+
		` role="img" aria-label="%[3]s" font-family="Helvetica,Arial,'Liberation Sans',sans-serif"`+
		` stroke-linecap="round" stroke-linejoin="round">`+"\n"+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%[4]s</svg>\n", width, height, escape(title), c.body.Bytes())
}

func (c *canvas) SetLineWidth(w vg.Length)                    { c.width = w }
func (c *canvas) SetLineDash(dashes []vg.Length, _ vg.Length) { c.dashes = dashes }
func (c *canvas) SetColor(paint color.Color)                  { c.color = paint }

func (c *canvas) Rotate(rad float64)   { c.group(`transform="rotate(%.4g)"`, -rad*180/math.Pi) }
func (c *canvas) Translate(p vg.Point) { c.group(`transform="translate(%.1f %.1f)"`, p.X, -p.Y) }
func (c *canvas) Scale(x, y float64)   { c.group(`transform="scale(%g %g)"`, x, y) }

func (c *canvas) group(format string, args ...any) {
	fmt.Fprintf(&c.body, "<g "+format+">", args...)
	c.groups++
}

func (c *canvas) Push() {
	c.saved = append(c.saved, c.pen)
	c.groups = 0
}

func (c *canvas) Pop() {
	c.body.WriteString(strings.Repeat("</g>", c.groups))
	last := len(c.saved) - 1
	c.pen, c.saved = c.saved[last], c.saved[:last]
}

func (c *canvas) clip(path vg.Path) {
	// Figures on one page share their ids, so equal ids must mean equal paths.
	data, id := pathData(path), fnv.New64a()
	id.Write(data)
	fmt.Fprintf(&c.body, `<clipPath id="c%x"><path clip-rule="evenodd" d="%s"/></clipPath>`, id.Sum64(), data)
	c.group(`clip-path="url(#c%x)"`, id.Sum64())
}

func (c *canvas) Stroke(path vg.Path) {
	if len(path) == 0 || c.width <= 0 {
		return
	}
	fmt.Fprintf(&c.body, `<path fill="none" %s stroke-width="%.2g"`, c.paint("stroke"), c.width)
	if len(c.dashes) > 0 {
		fmt.Fprintf(&c.body, ` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(c.dashes), "[]"))
	}
	fmt.Fprintf(&c.body, " d=\"%s\"/>\n", pathData(path))
}

func (c *canvas) Fill(path vg.Path) {
	if len(path) > 0 {
		fmt.Fprintf(&c.body, "<path %s d=\"%s\"/>\n", c.paint("fill"), pathData(path))
	}
}

func (c *canvas) beginFacets() { c.group(`fill="currentColor" stroke="currentColor"`) }

// facet writes a path that takes all but its colour from the group around it.
func (c *canvas) facet(path vg.Path) {
	fmt.Fprintf(&c.body, "<path %s d=\"%s\"/>\n", c.paint("color"), pathData(path))
}

func (c *canvas) paint(attribute string) string {
	p := color.NRGBAModel.Convert(c.color).(color.NRGBA)
	s := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, p.R, p.G, p.B)
	if p.A < 255 {
		s += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(p.A)/255)
	}
	return s
}

// Few fonts have all superscript digits, so they are set as raised plain ones.
var (
	superscript = regexp.MustCompile(`[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+`)
	raise       = digitReplacer("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
	lower       = digitReplacer("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
)

func digitReplacer(from, to string) *strings.Replacer {
	var pairs []string
	for i, r := range []rune(to) {
		pairs = append(pairs, string([]rune(from)[i]), string(r))
	}
	return strings.NewReplacer(pairs...)
}

// FillString fixes the text's length, so that the layout holds in any font.
func (c *canvas) FillString(f plotfont.Face, at vg.Point, s string) {
	width := f.Width(s)
	s = superscript.ReplaceAllStringFunc(escape(s), func(digits string) string {
		width += 0.75*f.Width(lower.Replace(digits)) - f.Width(digits)
		return `<tspan font-size="75%" baseline-shift="35%">` + lower.Replace(digits) + `</tspan>`
	})
	weight := ""
	if f.Font.Weight == bold {
		weight = ` font-weight="bold"`
	}
	fmt.Fprintf(&c.body, `<text x="%.1f" y="%.1f" textLength="%.1f" lengthAdjust="spacingAndGlyphs" font-size="%g"%s %s>%s</text>`+"\n",
		at.X, -at.Y, width, f.Font.Size, weight, c.paint("fill"), s)
}

func (c *canvas) DrawImage(r vg.Rectangle, img image.Image) {
	var file bytes.Buffer
	if png.Encode(&file, img) != nil {
		return // an image without pixels
	}
	fmt.Fprintf(&c.body, `<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`+"\n",
		r.Min.X, -r.Max.Y, r.Size().X, r.Size().Y, base64.StdEncoding.EncodeToString(file.Bytes()))
}

func escape(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder cannot fail
	return b.String()
}

// pathData writes lines relative to the last point. Every arc is a whole circle.
func pathData(path vg.Path) []byte {
	var data []byte
	var lastX, lastY float64
	pair := func(command byte, x, y float64) {
		data = strconv.AppendFloat(append(data, command), x/10, 'f', -1, 64)
		data = strconv.AppendFloat(append(data, ' '), y/10, 'f', -1, 64)
	}
	for _, part := range path {
		x, y := math.Round(10*float64(part.Pos.X))+0, math.Round(-10*float64(part.Pos.Y))+0
		switch part.Type {
		case vg.MoveComp:
			pair('M', x, y)
		case vg.LineComp:
			pair('l', x-lastX, y-lastY)
		case vg.ArcComp:
			data = fmt.Appendf(data, "a%[1]g %[1]g 0 1 0 -%[2]g 0a%[1]g %[1]g 0 1 0 %[2]g 0", part.Radius, 2*part.Radius)
		case vg.CloseComp:
			data = append(data, 'z')
		}
		lastX, lastY = x, y
	}
	return data
}
