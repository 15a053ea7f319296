package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/models"
)

// Two or three panels fill the page's width.
const (
	panelWidth  = 510
	narrowWidth = 346
)

// Cells inside the domain, for a large picture and for a small one.
const (
	fineCells   = 12_000
	coarseCells = 3600
)

const (
	errorTitle = "u − exact"
	slopeTitle = "|grad u|"
)

// Figures draws the solution, its gradient, its error and the model's centres or cells.
// The first panel of the first figure shows u.
func (s Solution) Figures() ([]chart.Figure, error) {
	if !s.Quantities.IsZero() {
		system, err := s.system()
		if err != nil {
			return nil, err
		}
		return system.figures()
	}
	p, err := s.probe()
	if err != nil {
		return nil, err
	}
	var centers [][]float64
	if centered, ok := s.Model.(models.Centered); ok {
		centers = centered.Centers()
	}
	var figures []chart.Figure
	switch p.space.Dim() {
	case 1:
		figures, err = p.curveFigures(centers)
	case 2:
		figures, err = p.planeFigures(centers)
	default:
		figures, err = p.sliceFigures(centers)
	}
	if err != nil {
		return nil, err
	}
	if model, local := s.Model.(celled); local {
		figure, err := p.cellFigure(model)
		if err != nil {
			return nil, err
		}
		figures = append(figures, figure)
	}
	if figures[0].Note += " " + p.aligned; len(p.parameters) == 0 || p.space.Dim() == 1 {
		return figures, nil
	}
	varied, err := p.parameterFigures()
	return append(figures, varied...), err
}

func (p *probe) planeFigures(centers [][]float64) ([]chart.Figure, error) {
	cuts, err := cut(p.space, fineCells)
	if err != nil {
		return nil, err
	}
	s := cuts[0]
	values, err := p.at(len(s.inside), s.point, p.middle())
	if err != nil {
		return nil, err
	}
	notes := []string{p.held(-1)}
	panels := []chart.Panel{s.panel("u", values.u)}
	add := func(m chart.Map) {
		row, note := sharedColors(m.Title, []chart.Map{m}, true)
		panels, notes = append(panels, row...), append(notes, note)
	}
	if values.error != nil {
		add(errorPanel(s, values))
	}
	add(s.panel(slopeTitle, values.slope))
	if len(centers) > 0 {
		panels = append(panels, p.centersInPlane(s, centers)...)
	}
	return []chart.Figure{{Panels: panels, Width: panelWidth, Note: strings.Join(notes, " ")}}, nil
}

func (p *probe) sliceFigures(centers [][]float64) ([]chart.Figure, error) {
	cuts, err := cut(p.space, coarseCells)
	if err != nil {
		return nil, err
	}
	var solutions, others []chart.Map
	other := slopeTitle
	for _, s := range cuts {
		values, err := p.at(len(s.inside), s.point, p.middle())
		if err != nil {
			return nil, err
		}
		solutions = append(solutions, s.panel("u", values.u))
		if values.error != nil {
			others, other = append(others, errorPanel(s, values)), errorTitle
		} else {
			others = append(others, s.panel(slopeTitle, values.slope))
		}
	}
	panels, _ := sharedColors("u", solutions, false)
	below, note := sharedColors(other, others, true)
	panels = append(panels, below...)
	if len(centers) > 0 {
		for _, s := range cuts {
			panels = append(panels, centerPanel(s, centers))
		}
	}
	figures := []chart.Figure{row(panels, through(cuts), p.held(-1), note)}
	if p.space.Dim() == 3 {
		return figures, nil
	}
	diagonal, err := p.diagonalFigure()
	return append(figures, diagonal), err
}

// parameterFigures shows one slice at the ends and the middle of each parameter's range.
func (p *probe) parameterFigures() (figures []chart.Figure, err error) {
	cuts, err := cut(p.space, coarseCells)
	if err != nil {
		return nil, err
	}
	s := cuts[0]
	for i, parameter := range p.varied() {
		var solutions, errors []chart.Map
		for _, share := range []float64{0, 0.5, 1} {
			values, err := p.at(len(s.inside), s.point, p.moved(i, share))
			if err != nil {
				return nil, err
			}
			solutions = append(solutions, s.panel("u", values.u))
			solutions[len(solutions)-1].Title += ", " + parameter.label(share)
			if values.error != nil {
				errors = append(errors, errorPanel(s, values))
				errors[len(errors)-1].Title += ", " + parameter.label(share)
			}
		}
		panels, _ := sharedColors("u", solutions, false)
		below, note := sharedColors(errorTitle, errors, true)
		figures = append(figures, row(append(panels, below...), p.held(i), note))
	}
	return figures, nil
}

func row(panels []chart.Panel, notes ...string) chart.Figure {
	return chart.Figure{Panels: panels, Columns: 3, Width: narrowWidth, Note: strings.Join(notes, " ")}
}

// held names the values of all parameters but one.
func (p *probe) held(except int) string {
	var labels []string
	for i, parameter := range p.parameters {
		if i != except {
			labels = append(labels, parameter.label(0.5))
		}
	}
	if len(labels) == 0 {
		return ""
	}
	return "At " + strings.Join(labels, ", ") + "."
}

func errorPanel(s *slice, values sample) chart.Map {
	m := s.panel(errorTitle, values.error)
	m.Signed = true
	return m
}

// sharedColors gives the maps one colour scale. With trim, a narrow peak, as at a
// re-entrant corner, is cut off so that the rest can be seen; the note says so.
func sharedColors(name string, maps []chart.Map, trim bool) (panels []chart.Panel, note string) {
	var fields [][]float64
	for _, m := range maps {
		fields = append(fields, m.Field.Values)
	}
	var scale chart.Axis
	if values := sortedFinite(fields...); len(values) > 0 {
		last, few := len(values)-1, len(values)/200
		scale.Min, scale.Max = values[0], values[last]
		if low, high := values[few], values[last-few]; trim && scale.Max-scale.Min > 2*(high-low) && low < high {
			note = fmt.Sprintf("%s goes beyond its colour scale, to a size of %.2g at the points drawn.", name, math.Max(-scale.Min, scale.Max))
			scale.Min, scale.Max = low, high
		}
	}
	for _, m := range maps {
		m.Value = scale
		panels = append(panels, m)
	}
	return panels, note
}
