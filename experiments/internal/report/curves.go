package report

import (
	"github.com/ritz-go/ritz/experiments/internal/chart"
)

const curvePoints = 601

// diagonal evaluates along the diagonal of the bounding box, and returns each
// point's share of the way and its first coordinate.
func (p *probe) diagonal(parameters []float64) (shares, xs []float64, values sample, err error) {
	lower, upper := p.space.Bounds()
	x := make([]float64, len(lower))
	values, err = p.at(curvePoints, func(i int) []float64 {
		share := float64(i) / (curvePoints - 1)
		for k := range x {
			x[k] = min(upper[k], lower[k]+share*(upper[k]-lower[k]))
		}
		if shares, xs = append(shares, share), append(xs, x[0]); !p.space.Contains(x) {
			return nil
		}
		return x
	}, parameters)
	return shares, xs, values, err
}

// curvePanels draws u and, if the exact solution is known, that and the error.
func curvePanels(axis chart.Axis, xs []float64, values sample) []chart.Panel {
	if values.error == nil {
		return []chart.Panel{chart.XY{Title: "u", X: axis, Series: []chart.Series{{X: xs, Y: values.u}}}}
	}
	return []chart.Panel{
		chart.XY{Title: "u", X: axis, Series: []chart.Series{
			{Name: "u", X: xs, Y: values.u},
			{Name: "exact", X: xs, Y: values.exact, Line: chart.Dashed, Color: chart.Orange},
		}},
		chart.XY{Title: errorTitle, X: axis, Series: []chart.Series{{X: xs, Y: values.error}}},
	}
}

// diagonalFigure shows what slices cannot: all coordinates changing at once.
func (p *probe) diagonalFigure() (chart.Figure, error) {
	shares, _, values, err := p.diagonal(p.middle())
	axis := chart.Axis{Label: "share of the way along the bounding box's diagonal"}
	return chart.Figure{Panels: curvePanels(axis, shares, values), Width: panelWidth, Note: p.held(-1)}, err
}

// curveFigures draws a solution on a line, which may have gaps.
func (p *probe) curveFigures(centers [][]float64) ([]chart.Figure, error) {
	axis := chart.Axis{Label: "x"}
	panel := func(title string, series ...chart.Series) chart.XY {
		return chart.XY{Title: title, X: axis, Series: series}
	}
	_, xs, values, err := p.diagonal(p.middle())
	if err != nil {
		return nil, err
	}
	panels := curvePanels(axis, xs, values)
	panels = append(panels, panel("du/dx", chart.Series{X: xs, Y: values.gradient}))
	if len(centers) > 0 {
		panels = append(panels, p.centersOnLine(centers))
	}
	figures := []chart.Figure{{Panels: panels, Width: panelWidth, Note: p.held(-1)}}

	for i, parameter := range p.varied() {
		solutions, others := panel("u"), panel("du/dx")
		for _, share := range []float64{0, 0.25, 0.5, 0.75, 1} {
			if _, _, values, err = p.diagonal(p.moved(i, share)); err != nil {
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
