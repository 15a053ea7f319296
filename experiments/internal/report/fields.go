package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// A page shows at most so many entries of a quantity, and so many modes.
const mostEntries, mostModes = 9, 24

// A painter gathers the panels of one figure. It keeps its first error.
type painter struct {
	*system
	// cuts are nil on a line.
	cuts   []*slice
	panels []chart.Panel
	notes  []string
	err    error
}

// figures draws the fields, the plots and the modes, and then the centres or the cells.
func (s *system) figures() (figures []chart.Figure, err error) {
	p := &painter{system: s}
	if dim := s.space.Dim(); dim > 1 {
		if p.cuts, err = cut(s.space, fineCells/min(dim-1, 3)); err != nil {
			return nil, err
		}
	}
	finish := func(columns int) {
		if figure := (chart.Figure{Panels: p.panels, Width: panelWidth, Note: strings.Join(p.notes, " ")}); p.panels != nil {
			if columns == 3 || len(p.cuts) > 1 {
				figure = row(p.panels, p.notes...)
			}
			figures, p.panels, p.notes = append(figures, figure), nil, nil
		}
	}
	if s.Quantities.Fields == nil {
		figures, p.err = s.firstMode().Figures()
	} else {
		p.notes = []string{(&probe{parameters: s.Parameters}).held(-1)}
		for _, q := range s.fields {
			p.field(q)
		}
		finish(2)
	}
	for _, q := range s.plots {
		p.entries(q)
	}
	finish(2)
	for mode := range min(s.Quantities.Modes, mostModes) {
		p.mode(mode)
	}
	finish(3)
	if p.err != nil || s.Quantities.Fields == nil && s.Quantities.Modes == 0 {
		return figures, p.err
	}
	layout, err := p.layout()
	return append(figures, layout...), err
}

func (p *painter) field(q quantity.Quantity) {
	if p.isVector(q) {
		p.arrows("|"+q.Name+"|", p.of(q, 0), p.cuts)
		if p.space.Dim() == 2 && p.isDisplacement(q) {
			p.deformed("Deformed by "+q.Name, p.of(q, 0))
		}
	}
	p.entries(q)
	switch {
	case p.exact == nil:
	case q.Rows == 1:
		p.scalar(q.Name+" − exact", p.errorOf(q), p.cuts, true)
	default:
		p.scalar("|"+q.Name+" − exact|", func(x graph.Expr) graph.Expr { return graph.Norm(p.errorOf(q)(x)) }, p.cuts, false)
	}
}

// isDisplacement takes the first field of an energy without constraints for one, and others for flows.
func (p *painter) isDisplacement(q quantity.Quantity) bool {
	return p.Loss != nil && p.Loss.Problem().Energy != nil && p.Loss.Problem().Constraints == nil && q.Name == p.fields[0].Name
}

func (p *painter) entries(q quantity.Quantity) {
	if q.Plotted && p.isVector(q) {
		p.arrows("|"+q.Name+"|", p.of(q, 0), p.cuts)
		return
	}
	for i, name := range q.Entries()[:min(q.Rows*q.Cols, mostEntries)] {
		p.scalar(name, func(x graph.Expr) graph.Expr { return graph.Row(p.of(q, 0)(x), i) }, p.cuts, false)
	}
}

func (p *painter) mode(mode int) {
	q, title := p.fields[0], fmt.Sprint("Mode ", mode+1)
	if mode < len(p.Eigenvalues) {
		title += fmt.Sprintf(": %.7g", p.Eigenvalues[mode])
	}
	switch cuts := p.cuts[:min(len(p.cuts), 1)]; {
	case p.space.Dim() == 2 && p.isVector(q) && p.isDisplacement(q):
		p.deformed(title, p.of(q, mode))
		p.notes = nil // a mode has no size
	case p.isVector(q):
		p.arrows(title, p.of(q, mode), cuts)
	default:
		p.scalar(title, func(x graph.Expr) graph.Expr { return graph.Row(p.of(q, mode)(x), 0) }, cuts, true)
	}
}

func (p *painter) sample(f function, count int, point func(i int) []float64) [][]float64 {
	var rows [][]float64
	if p.err == nil {
		rows, p.err = p.at(f, count, point)
	}
	return rows
}

// scalar adds a curve on a line, and else a map of each cut on one colour scale.
func (p *painter) scalar(title string, f function, cuts []*slice, signed bool) {
	if len(cuts) == 0 {
		lower, upper := p.space.Bounds()
		xs := floats.Span(make([]float64, curvePoints), lower[0], upper[0])
		for _, ys := range p.sample(f, len(xs), func(i int) []float64 {
			if !p.space.Contains(xs[i : i+1]) {
				return nil
			}
			return xs[i : i+1]
		}) {
			p.panels = append(p.panels, chart.XY{Title: title, X: chart.Axis{Label: "x"}, Series: []chart.Series{{X: xs, Y: ys}}})
		}
		return
	}
	p.maps(title, f, cuts, func(m *chart.Map, _ *slice) { m.Signed = signed })
}

func (p *painter) maps(title string, f function, cuts []*slice, finish func(*chart.Map, *slice)) {
	var maps []chart.Map
	for _, s := range cuts {
		for _, values := range p.sample(f, len(s.inside), s.point) {
			maps = append(maps, s.panel(title, values))
			finish(&maps[len(maps)-1], s)
		}
	}
	panels, note := sharedColors(title, maps, true)
	p.panels, p.notes = append(p.panels, panels...), append(p.notes, note)
}

// lattice returns a coarse grid of about so many points on a cut.
func (p *painter) lattice(s *slice, count float64) *slice {
	lower, upper := p.space.Bounds()
	return s.window(s.project(lower), s.project(upper), int(count))
}

// arrows colours a vector by its length, and shows its direction in the plane of each cut.
func (p *painter) arrows(title string, f function, cuts []*slice) {
	const count, faint = 220, 1e-3
	p.maps(title, func(x graph.Expr) graph.Expr { return graph.Norm(f(x)) }, cuts, func(m *chart.Map, s *slice) {
		feet, layer := p.lattice(s, count/float64(len(p.cuts)+min(p.Quantities.Modes, 1))), chart.Layer{Color: chart.White}
		rows, lengths := p.sample(f, len(feet.inside), feet.point), append(sortedFinite(m.Field.Values), 0)
		for i := 0; rows != nil && i < len(feet.inside); i++ {
			if v := [2]float64{rows[s.axes[0]][i], rows[s.axes[1]][i]}; math.Hypot(v[0], v[1]) > faint*floats.Max(lengths) {
				layer.Normals = append(layer.Normals, chart.Segment{feet.grid.Point(i), v})
			}
		}
		m.Layers = []chart.Layer{layer}
	})
}

// deformed moves the outline and a lattice of points. A displacement that would be too small or too
// large to see is scaled.
func (p *painter) deformed(title string, f function) {
	const count, least, shown, most = 900, 0.05, 0.12, 0.6
	s := p.cuts[0]
	lattice := p.lattice(s, count)
	var points [][2]float64
	for _, segment := range s.outline {
		points = append(points, segment[0], segment[1])
	}
	for i, inside := range lattice.inside {
		if inside {
			points = append(points, lattice.grid.Point(i))
		}
	}
	rows, largest, factor := p.sample(f, len(points), func(i int) []float64 { return points[i][:] }), 0.0, 1.0
	if rows == nil {
		return
	}
	for i := range points {
		largest = max(largest, math.Hypot(rows[0][i], rows[1][i]))
	}
	lower, upper := p.space.Bounds()
	if share := largest / floats.Distance(lower, upper, math.Inf(1)); share < least || share > most || p.Quantities.Modes > 0 {
		factor = shown / cmp.Or(share, shown)
		p.notes = append(p.notes, fmt.Sprintf("The deformation is drawn %.3g times its size.", factor))
	}
	for i := range points {
		points[i] = [2]float64{points[i][0] + factor*rows[0][i], points[i][1] + factor*rows[1][i]}
	}
	m, layer := s.panel(title, nil), chart.Layer{Color: chart.Blue, Points: points[2*len(s.outline):]}
	for i := range s.outline {
		layer.Lines = append(layer.Lines, chart.Segment{points[2*i], points[2*i+1]})
	}
	m.Layers, m.KeepBarRoom = []chart.Layer{layer}, p.Quantities.Modes == 0
	p.panels = append(p.panels, m)
}

// layout draws the cells, or in the plane the centres.
func (p *painter) layout() ([]chart.Figure, error) {
	probe := &probe{space: p.space, parameters: p.Parameters}
	if model, local := p.Model.(celled); local {
		figure, err := probe.cellFigure(model)
		return []chart.Figure{figure}, err
	}
	if centers := models.Describe(p.Model).Centers; len(centers) > 0 && len(p.cuts) == 1 {
		return []chart.Figure{{Panels: probe.centersInPlane(p.cuts[0], centers), Width: panelWidth}}, nil
	}
	return nil, nil
}
