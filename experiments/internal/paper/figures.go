package paper

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ritz-go/ritz/experiments/internal/chart"
)

// curve is one series of an error figure.
type curve struct {
	name    string
	entries []entry
	color   chart.Color
	line    chart.Line
	marker  chart.Marker
	// second is set for the second curve of a colour, whose published points need a marker of their own.
	second bool
}

// abscissa is what the errors are drawn against.
type abscissa struct {
	axis chart.Axis
	of   func(entry) float64
}

var (
	bySpacing    = abscissa{chart.Axis{Label: "h", Log: true, Ticks: spacingTicks()}, entry.spacing}
	byParameters = abscissa{chart.Axis{Label: "parameters"}, entry.parameters}
)

func spacingTicks() (ticks []chart.Tick) {
	for _, h := range []float64{0.05, 0.1, 0.2, 0.3, 0.5} {
		ticks = append(ticks, chart.Tick{At: h, Label: fmt.Sprint(h)})
	}
	return ticks
}

// errorFigure draws the curves in an L2 and an H1 panel. guides may be nil.
func (p *Paper) errorFigure(x abscissa, curves []curve, guides func(norm) []chart.Series) chart.Figure {
	figure := chart.Figure{Width: 510}
	for _, n := range norms {
		panel := chart.XY{X: x.axis, Y: chart.Axis{Label: "relative " + n.name + " error", Log: true}}
		for _, c := range curves {
			panel.Series = append(panel.Series, chart.Series{
				Name: c.name, X: each(c.entries, x.of), Y: n.errors(c.entries, ours), Color: c.color, Line: c.line, Marker: c.marker,
			})
		}
		if guides != nil {
			panel.Series = append(panel.Series, guides(n)...)
		}
		panel.Series = append(panel.Series, p.publishedSeries(x, curves, n)...)
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

// publishedSeries returns unjoined points in each curve's colour, and grey entries for the legend.
func (p *Paper) publishedSeries(x abscissa, curves []curve, n norm) (series []chart.Series) {
	if p.published == nil {
		return nil
	}
	paired := slices.ContainsFunc(curves, func(c curve) bool { return c.second })
	for _, c := range curves {
		marker, name := chart.Cross, "published"
		if c.second {
			marker = chart.Ring
		}
		if paired {
			name += " " + kindTitles[c.entries[0].kind]
		}
		series = append(series,
			chart.Series{X: each(c.entries, x.of), Y: n.errors(c.entries, p.theirs), Color: c.color, Line: chart.NoLine, Marker: marker},
			chart.Series{Name: name, Color: chart.Black, Line: chart.NoLine, Marker: marker})
	}
	return series
}

// againstAdam returns, for each smoothness, the curves of a study and of Adam on the same kernels.
func (p *Paper) againstAdam(s study) (curves []curve) {
	for _, level := range smoothnesses {
		color := chart.NthColor(level)
		curves = append(curves,
			curve{fmt.Sprintf("p = %d, %s", level, kindTitles[s.kind]), atLevel(p.entries(s), level), color, chart.Dotted, chart.Triangle, false},
			curve{fmt.Sprintf("p = %d, Adam", level), atLevel(p.entries(s.with(adam)), level), color, chart.Solid, chart.Circle, true})
	}
	return curves
}

func convergenceFigure(number int, problem, kernel string) item {
	s := study{problem, kernel, interpolation}
	return item{number: number, title: s.title() + " and Adam", studies: []study{s, s.with(adam)},
		figure: func(p *Paper) (chart.Figure, error) {
			figure := p.errorFigure(bySpacing, p.againstAdam(s), func(n norm) []chart.Series { return p.rateGuides(s, n) })
			figure.Note = fmt.Sprintf("Rates are fitted to the interpolation errors with h ≤ 1/%d. "+
				"The grey lines have the theoretical rates.", coarsestFitted+1)
			return figure, nil
		}}
}

// rateGuides returns the fitted lines, and lines of the theoretical slope that meet them at the coarsest fitted grid.
func (p *Paper) rateGuides(s study, n norm) (series []chart.Series) {
	for _, level := range smoothnesses {
		entries := atLevel(p.entries(s), level)
		fit, theory := fittedRate(entries, n, ours), theoreticalRate(s.problem, level, n)
		if math.IsNaN(fit.Order) {
			continue
		}
		spacings := each(entries, entry.spacing)
		finest, coarsest, meeting := slices.Min(spacings), slices.Max(spacings), 1.0/(coarsestFitted+1)
		series = append(series, chart.Series{
			Name: fmt.Sprintf("p = %d: rate %.2f, theory %.3g", level, fit.Order, math.Round(100*theory)/100),
			X:    []float64{finest, coarsest}, Y: []float64{fit.At(finest), fit.At(coarsest)},
			Color: chart.NthColor(level), Line: chart.Dashed, Guide: true,
		}, chart.Series{
			X: []float64{finest, meeting}, Y: []float64{fit.At(meeting) * math.Pow(finest/meeting, theory), fit.At(meeting)},
			Color: chart.Grey, Guide: true,
		})
	}
	return series
}

func linearFigure(number int, problem, kernel string) item {
	s := study{problem, kernel, linear}
	return item{number: number, title: s.title() + " and Adam", studies: []study{s, s.with(adam)},
		figure: func(p *Paper) (chart.Figure, error) { return p.errorFigure(bySpacing, p.againstAdam(s), nil), nil }}
}

func kernelAndNetworkFigure(number int, problem string) item {
	kernels, nets := study{problem, matern, adam}, study{problem, "", networks}
	return item{number: number, title: problemTitles[problem] + ": kernels and networks under Adam", studies: []study{kernels, nets},
		figure: func(p *Paper) (chart.Figure, error) {
			return p.errorFigure(byParameters, []curve{
				nthCurve(0, "Matérn kernels, p = 1", atLevel(p.entries(kernels), 1)),
				nthCurve(1, kindTitles[networks], p.entries(nets)),
			}, nil), nil
		}}
}

func activationFigure(number int, problem string) item {
	return networkFigure(number, study{problem, "", activations}, func(e entry) string { return e.model })
}

func depthFigure(number int, problem string) item {
	return networkFigure(number, study{problem, "", depths}, func(e entry) string { return "depth " + strconv.Itoa(e.level) })
}

// networkFigure draws a curve for each label that the runs have.
func networkFigure(number int, s study, label func(entry) string) item {
	return item{number: number, title: s.title(), studies: []study{s}, figure: func(p *Paper) (chart.Figure, error) {
		var curves []curve
		for _, e := range p.entries(s) {
			if last := len(curves) - 1; last < 0 || curves[last].name != label(e) {
				curves = append(curves, nthCurve(len(curves), label(e), nil))
			}
			last := &curves[len(curves)-1]
			last.entries = append(last.entries, e)
		}
		return p.errorFigure(byParameters, curves, nil), nil
	}}
}

// nthCurve leaves the unfilled markers to the published points.
func nthCurve(i int, name string, entries []entry) curve {
	filled := []chart.Marker{chart.Circle, chart.Square, chart.Triangle, chart.Diamond}
	return curve{name: name, entries: entries, color: chart.NthColor(i), marker: filled[i%len(filled)]}
}
