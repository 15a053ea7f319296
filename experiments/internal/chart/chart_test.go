package chart

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// texts parses the figure as XML and returns its pieces of text.
func texts(t *testing.T, f Figure) (found []string) {
	t.Helper()
	svg := f.SVG()
	if bad := regexp.MustCompile(`<path [^>]*(NaN|Inf)|="-?(NaN|\+?Inf)`).Find(svg); bad != nil {
		t.Fatalf("a coordinate is not finite: %.200s", bad)
	}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			found = append(found, string(text))
		}
	}
}

func TestAnyNumbersGiveAValidPicture(t *testing.T) {
	awkward := []float64{
		0, 1, 1 + 1e-15, 1 + 1e-12, -1, 293.15, 1e-320, 1e-300, 2e-300, 1e300, -1e300, math.MaxFloat64,
		math.NaN(), math.Inf(1), math.Inf(-1),
	}
	rng := rand.New(rand.NewPCG(1, 2))
	pick := func() float64 { return awkward[rng.IntN(len(awkward))] }
	list := func() []float64 { return []float64{pick(), pick(), pick(), pick()}[:rng.IntN(5)] }
	point := func() [2]float64 { return [2]float64{pick(), pick()} }
	axis := func() Axis { return Axis{Log: rng.IntN(2) == 0, Integer: rng.IntN(4) == 0, Min: pick(), Max: pick()} }
	for i := range 300 {
		lines := []Segment{{point(), point()}, {point(), point()}}
		texts(t, Figure{Width: 220, Panels: []Panel{
			XY{X: axis(), Y: axis(), Series: []Series{
				{X: list(), Y: list(), Low: list(), High: list(), Band: i%2 == 0, Marker: NthMarker(i)},
			}},
			Heat{Rows: []string{"a", "b"}[:i%3], Columns: []string{"c", "d"}, Values: [][]float64{list()}, Value: axis()},
			Body{From: r3.Vec{X: 1}, Surfaces: []Surface{{Faces: []Face{{
				[3]r3.Vec{{X: pick(), Y: pick()}, {Y: pick(), Z: pick()}, {X: pick(), Z: pick()}}, r3.Vec{X: pick()},
			}}}}},
			Map{
				Field: Grid{point(), point(), 2, 1 + i%2, list()}, Value: axis(), Signed: i%3 == 0, Outline: lines,
				Layers: []Layer{{Lines: lines, Normals: lines, Points: [][2]float64{point()}}},
			},
		}})
	}
	texts(t, Figure{})
}

func TestTextStaysText(t *testing.T) {
	const name = `<b a="1">&amp;</b>`
	found := texts(t, Figure{Title: name, Note: name + "\x00", Panels: []Panel{
		XY{Title: name, X: Axis{Label: name}, Series: []Series{{Name: name}}},
	}})
	if n := strings.Count(strings.Join(found, "\n"), name); n != 5 {
		t.Errorf("the name appears %d times in %q", n, found)
	}
}

func TestTicksAreReadable(t *testing.T) {
	for _, c := range []struct {
		axis Axis
		want string
	}{
		{Axis{Min: 0, Max: 1}, "0 0.2 0.4 0.6 0.8 1 "},
		{Axis{Min: -1e-6, Max: 1.5e-6}, "−1e−6 −5e−7 0 5e−7 1e−6 1.5e−6 "},
		{Axis{Min: 1e6, Max: 1e6 + 1, Label: "x"}, "0 0.2 0.4 0.6 0.8 1 x − 1000000"},
		{Axis{Min: 293.15, Max: 293.151}, "0 0.0002 0.0004 0.0006 0.0008 0.001 value − 293.15"},
		{Axis{Min: 1, Max: 3, Integer: true}, "1 2 3 "},
		{Axis{Min: 1e-5, Max: 1e-2, Log: true}, "10⁻⁵ 10⁻⁴ 10⁻³ 10⁻² "},
		{Axis{Min: 0.04, Max: 0.5, Log: true}, "0.05 0.1 0.2 0.5 "},
	} {
		ticks, label := c.axis.fit(0).ticks(5)
		var got string
		for _, tick := range ticks {
			if tick.Label != "" {
				got += tick.Label + " "
			}
		}
		if got += label; got != c.want {
			t.Errorf("%+v: got %q, want %q", c.axis, got, c.want)
		}
	}
}

func TestFieldIsUprightAndMasked(t *testing.T) {
	g := NewGrid([2]float64{0, 0}, [2]float64{1, 1}, 400)
	for i := range g.Values {
		if p := g.Point(i); p[0] > 0.5 || p[1] > 0.5 {
			g.Values[i] = p[0] + 2*p[1]
		}
	}
	svg := Figure{Panels: []Panel{Map{Field: g}}}.SVG()
	encoded := regexp.MustCompile(`base64,([^"]*)`).FindSubmatch(svg)[1]
	img, err := png.Decode(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(encoded)))
	if err != nil {
		t.Fatal(err)
	}
	end := img.Bounds().Max
	var brightness []uint8 // at bottom left, bottom right, top left, top right
	for _, at := range [][2]int{{0, end.Y - 1}, {end.X - 1, end.Y - 1}, {0, 0}, {end.X - 1, 0}} {
		brightness = append(brightness, color.GrayModel.Convert(img.At(at[0], at[1])).(color.Gray).Y)
	}
	if brightness[0] != 0 || !slices.IsSorted(brightness) || len(slices.Compact(brightness)) != 4 {
		t.Errorf("corners have brightness %v", brightness)
	}
}

func TestLongSeriesStaySmallAndKeepTheirPeaks(t *testing.T) {
	s := Series{X: make([]float64, 100_000), Y: make([]float64, 100_000)}
	for i := range s.X {
		s.X[i], s.Y[i] = float64(i), math.Sin(float64(i))
	}
	smooth := Figure{Panels: []Panel{XY{Y: Axis{Min: -9, Max: 9}, Series: []Series{s}}}}
	before := smooth.SVG()
	s.Y[54321] = 8
	if after := smooth.SVG(); len(after) > 30_000 || bytes.Equal(before, after) {
		t.Errorf("%d bytes; peak shown: %t", len(after), !bytes.Equal(before, after))
	}
}
