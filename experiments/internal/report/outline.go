package report

import (
	"math"
	"strconv"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/losses/domain"
)

// outlineResolution keeps the corners of a drawn arc below a pixel.
const outlineResolution = 48

func (s *slice) boundary() ([]chart.Segment, error) {
	if s.space.Dim() > 2 {
		return s.traced(), nil
	}
	mesh, err := domain.Cells(s.space, outlineResolution)
	if err != nil {
		return nil, err
	}
	segments := make([]chart.Segment, len(mesh.Boundary))
	for i, facet := range mesh.Boundary {
		segments[i] = chart.Segment{s.project(mesh.Points[facet.Points[0]]), s.project(mesh.Points[facet.Points[1]])}
	}
	return segments, nil
}

// traced finds the boundary by marching squares, with each crossing placed by bisection.
func (s *slice) traced() (segments []chart.Segment) {
	g := s.grid
	inside := func(c [2]int) bool {
		return c[0] >= 0 && c[0] < g.NX && c[1] >= 0 && c[1] < g.NY && s.inside[c[1]*g.NX+c[0]]
	}
	for j := -1; j < g.NY; j++ {
		for i := -1; i < g.NX; i++ {
			corners := [5][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
			var crossings [][2]float64
			for k := range 4 {
				if a, b := corners[k], corners[k+1]; inside(a) && !inside(b) {
					crossings = append(crossings, s.crossing(g.Middle(a[0], a[1]), g.Middle(b[0], b[1])))
				} else if inside(b) && !inside(a) {
					crossings = append(crossings, s.crossing(g.Middle(b[0], b[1]), g.Middle(a[0], a[1])))
				}
			}
			for ; len(crossings) > 0; crossings = crossings[2:] {
				segments = append(segments, chart.Segment{crossings[0], crossings[1]})
			}
		}
	}
	return segments
}

func (s *slice) crossing(in, out [2]float64) [2]float64 {
	for range 6 {
		if middle := [2]float64{(in[0] + out[0]) / 2, (in[1] + out[1]) / 2}; s.space.Contains(s.lift(middle)) {
			in = middle
		} else {
			out = middle
		}
	}
	return in
}

// position writes a coordinate to a thousandth of the extent.
func position(x, extent float64) string {
	if math.Abs(x) < extent/2000 {
		return "0"
	}
	digits := int(math.Ceil(math.Log10(math.Abs(x)/extent))) + 3
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', max(1, digits), 64), 64)
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}
