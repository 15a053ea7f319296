package report

import (
	"github.com/ritz-go/ritz/experiments/internal/chart"
)

const curvePoints = 601

// curveFigures draws a solution on a line, which may have gaps.
func (p *probe) curveFigures(centers [][]float64) ([]chart.Figure, error) {
	lower, upper := p.space.Bounds()
	xs := make([]float64, curvePoints)
	for i := range xs {
		xs[i] = min(upper[0], lower[0]+(upper[0]-lower[0])*float64(i)/(curvePoints-1))
	}
	along := func(parameters []float64) (sample, error) {
		return p.at(len(xs), func(i int) []float64 {
			if !p.space.Contains(xs[i : i+1]) {
				return nil
			}
			return xs[i : i+1]
		}, parameters)
	}
	panel := func(title string, series ...chart.Series) chart.XY {
		return chart.XY{Title: title, X: chart.Axis{Label: "x"}, Series: series}
	}

	values, err := along(p.middle())
	if err != nil {
		return nil, err
	}
	panels := []chart.Panel{panel("u", chart.Series{X: xs, Y: values.u})}
	if values.error != nil {
		panels = []chart.Panel{
			panel("u", chart.Series{Name: "u", X: xs, Y: values.u},
				chart.Series{Name: "exact", X: xs, Y: values.exact, Line: chart.Dashed, Color: chart.Orange}),
			panel(errorTitle, chart.Series{X: xs, Y: values.error}),
		}
	}
	panels = append(panels, panel("du/dx", chart.Series{X: xs, Y: values.gradient}))
	if len(centers) > 0 {
		panels = append(panels, p.centersOnLine(centers))
	}
	figures := []chart.Figure{{Panels: panels, Width: panelWidth, Note: p.held(-1)}}

	for i, parameter := range p.varied() {
		solutions, others := panel("u"), panel("du/dx")
		for _, share := range []float64{0, 0.25, 0.5, 0.75, 1} {
			if values, err = along(p.moved(i, share)); err != nil {
				return nil, err
			}
			other := values.gradient
			if values.error != nil {
				other, others.Title = values.error, errorTitle
			}
			solutions.Series = append(solutions.Series, chart.Series{Name: parameter.label(share), X: xs, Y: values.u})
			others.Series = append(others.Series, chart.Series{Name: parameter.label(share), X: xs, Y: other})
		}
		figures = append(figures, chart.Figure{Panels: []chart.Panel{solutions, others}, Width: panelWidth, Note: p.held(i)})
	}
	return figures, nil
}
