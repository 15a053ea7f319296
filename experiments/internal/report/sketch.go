package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/losses/domain"
)

const normalsNote = "Arrows are the outward normals."

// figures draws the boundary twice: coloured by condition, and by part.
func (b Boundary) figures() (conditions, parts []chart.Figure, err error) {
	space, divide := domain.Base(b.Domain), b.sample
	if dim := space.Dim(); dim == 2 || dim == 3 {
		divide = b.facets
	}
	pieces, err := divide()
	if err != nil {
		return nil, nil, err
	}
	var cuts []*slice
	if space.Dim() > 1 {
		if cuts, err = cut(space, coarseCells); err != nil {
			return nil, nil, err
		}
	}
	byCondition, err := b.byCondition(pieces)
	if err != nil {
		return nil, nil, err
	}
	byPart, err := b.byPart(pieces)
	return sketch(space, cuts, byCondition), sketch(space, cuts, byPart), err
}

func sketch(space domain.Domain, cuts []*slice, groups []group) []chart.Figure {
	groups = slices.DeleteFunc(groups, func(g group) bool { return len(g.pieces) == 0 })
	var panels []chart.Panel
	for _, s := range cuts {
		panels = append(panels, s.boundaryPanel(groups))
	}
	switch space.Dim() {
	case 1:
		return []chart.Figure{{Panels: []chart.Panel{linePanel(space, groups)}, Note: "Each end's height is its outward normal."}}
	case 2:
		return []chart.Figure{{Panels: panels, Note: normalsNote}}
	case 3:
		views := []chart.Panel{
			bodyPanel("From above", r3.Vec{X: 1, Y: 0.7, Z: 0.6}, groups),
			bodyPanel("From below and behind", r3.Vec{X: -1, Y: -0.7, Z: -0.6}, groups),
		}
		return []chart.Figure{{Panels: views, Width: panelWidth}, row(panels, normalsNote)}
	}
	return []chart.Figure{row(panels, through(cuts), "Dots are boundary points whose normal lies closest to the plane, projected.", normalsNote)}
}

func linePanel(space domain.Domain, groups []group) chart.XY {
	panel := chart.XY{
		X: chart.Axis{Label: "x"},
		Y: chart.Axis{Label: "normal", Min: -1.5, Max: 1.5, Integer: true},
	}
	var ends []float64
	for _, g := range groups {
		for _, p := range g.pieces {
			x := p.corners[0][0]
			ends = append(ends, x)
			panel.Series = append(panel.Series, chart.Series{
				Name: g.name, Color: g.color, Marker: chart.Circle, X: []float64{x, x}, Y: []float64{0, p.normal[0]},
			})
		}
	}
	slices.Sort(ends)
	for i := 1; i < len(ends); i++ {
		if space.Contains([]float64{(ends[i-1] + ends[i]) / 2}) {
			panel.Series = append(panel.Series, chart.Series{X: ends[i-1 : i+1], Y: []float64{0, 0}, Color: chart.Black})
		}
	}
	return panel
}

func bodyPanel(title string, from r3.Vec, groups []group) chart.Body {
	vector := func(x []float64) r3.Vec { return r3.Vec{X: x[0], Y: x[1], Z: x[2]} }
	body := chart.Body{Title: title, From: from}
	for _, g := range groups {
		surface := chart.Surface{Name: g.name, Color: g.color}
		for _, p := range g.pieces {
			corners := [3]r3.Vec{vector(p.corners[0]), vector(p.corners[1]), vector(p.corners[2])}
			surface.Faces = append(surface.Faces, chart.Face{Corners: corners, Normal: vector(p.normal)})
		}
		body.Surfaces = append(body.Surfaces, surface)
	}
	return body
}

// boundaryPanel draws where the groups meet the slice.
func (s *slice) boundaryPanel(groups []group) chart.Map {
	m := s.panel("", nil)
	least := 0.0
	if s.space.Dim() > 3 {
		least = s.leastAlignment(groups)
	}
	for _, g := range groups {
		layer := chart.Layer{Name: g.name, Color: g.color}
		var normals []chart.Segment
		for _, p := range g.pieces {
			if line, meets := s.trace(p); meets {
				layer.Lines = append(layer.Lines, line)
				normals = append(normals, chart.Segment{{(line[0][0] + line[1][0]) / 2, (line[0][1] + line[1][1]) / 2}, s.project(p.normal)})
			} else if len(p.corners) == 1 && s.alignment(p) >= least {
				normals = append(normals, chart.Segment{s.project(p.corners[0]), s.project(p.normal)})
			}
		}
		if layer.Normals = s.spaced(normals); len(layer.Lines) == 0 {
			for _, n := range layer.Normals {
				layer.Points = append(layer.Points, n[0])
			}
		}
		if len(normals) > 0 {
			m.Layers = append(m.Layers, layer)
		}
	}
	return m
}

// alignment is the length of the piece's normal within the plane.
func (s *slice) alignment(p piece) float64 {
	return math.Hypot(p.normal[s.axes[0]], p.normal[s.axes[1]])
}

// leastAlignment returns what the hundred or so best aligned points reach.
func (s *slice) leastAlignment(groups []group) float64 {
	values := []float64{1e-9}
	for _, g := range groups {
		for _, p := range g.pieces {
			values = append(values, max(values[0], s.alignment(p)))
		}
	}
	slices.Sort(values)
	return values[max(0, len(values)-100)]
}

// trace returns the segment in which a facet meets the plane.
func (s *slice) trace(p piece) (line chart.Segment, meets bool) {
	switch len(p.corners) {
	case 1:
		return line, false
	case 2:
		return chart.Segment{s.project(p.corners[0]), s.project(p.corners[1])}, true
	}
	across, found := 3-s.axes[0]-s.axes[1], 0
	for i, a := range p.corners {
		b := p.corners[(i+1)%3]
		if below, above := a[across]-s.anchor[across], b[across]-s.anchor[across]; (below > 0) != (above > 0) {
			t, from, to := below/(below-above), s.project(a), s.project(b)
			line[found] = [2]float64{from[0] + t*(to[0]-from[0]), from[1] + t*(to[1]-from[1])}
			found++
		}
	}
	return line, found == 2
}

// spaced keeps normals that stand well apart in the picture, or point different ways.
func (s *slice) spaced(normals []chart.Segment) (kept []chart.Segment) {
	g := s.grid
	apart := float64(max(g.NX, g.NY)) / 11
	normals = slices.Clone(normals)
	slices.SortFunc(normals, func(a, b chart.Segment) int {
		return cmp.Or(cmp.Compare(a[0][0], b[0][0]), cmp.Compare(a[0][1], b[0][1]))
	})
	// Starting in the middle keeps the arrow of a short part off its ends.
	half := len(normals) / 2
	slices.Reverse(normals[:half])
	for _, n := range slices.Concat(normals[half:], normals[:half]) {
		if !slices.ContainsFunc(kept, func(k chart.Segment) bool {
			dx := (n[0][0] - k[0][0]) / (g.Max[0] - g.Min[0]) * float64(g.NX)
			dy := (n[0][1] - k[0][1]) / (g.Max[1] - g.Min[1]) * float64(g.NY)
			return math.Hypot(dx, dy) < apart && n[1][0]*k[1][0]+n[1][1]*k[1][1] > -1e-9
		}) {
			kept = append(kept, n)
		}
	}
	return kept
}
