package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
)

// refinement is the kernel runs that differ only in their number of centres.
type refinement struct {
	label    string
	settings []setting
	h        []float64 // of each setting, falling
}

// spacing returns centres^(-1/d) for a kernel model with d inputs, and false for any other run.
func (t *Table) spacing(r *Row, d int) (float64, bool) {
	f, err := t.Problem(*r)
	if err != nil || len(f.Model.Freeze) > 0 { // frozen numbers are missing from the count
		return 0, false
	}
	centres := r.Result.Parameters
	switch cmp.Or(f.Model.Type, r.Result.Choices["model.type"]) {
	case "kernel":
	case "two-layer":
		centres -= d * d
	default:
		return 0, false
	}
	return math.Pow(float64(centres), -1/float64(d)), centres > 0
}

func (t *Table) refinements() []refinement {
	keys := t.varying(t.keysBut(seedKey, "model.centers", toleranceKey))
	var all []refinement
	for _, rows := range groupBy(t.solved(), func(r *Row) string { return t.identity(r, keys) }) {
		settings := t.settings(rows)
		f, err := t.Problem(*rows[0])
		if len(settings) < 2 || err != nil {
			continue
		}
		d, err := inputs(f)
		if err != nil {
			continue
		}
		slices.SortStableFunc(settings, func(a, b setting) int { return cmp.Compare(a[0].Result.Parameters, b[0].Result.Parameters) })
		series := refinement{label: cmp.Or(t.label(rows[0], keys), "kernel")}
		for _, s := range settings {
			spacing := measure{of: func(r *Row) float64 {
				if h, isKernel := t.spacing(r, d); isKernel {
					return h
				}
				return math.NaN()
			}}
			if h := s.spread(spacing).Median; !math.IsNaN(h) {
				series.settings, series.h = append(series.settings, s), append(series.h, h)
			}
		}
		if len(series.h) > 1 && series.h[0] != series.h[len(series.h)-1] {
			all = append(all, series)
		}
	}
	return all
}

func (r refinement) errors(m measure) []float64 {
	errors := make([]float64, len(r.settings))
	for i, s := range r.settings {
		errors[i] = s.spread(m).Median
	}
	return errors
}

// order is the rate fitted to the settings from the given one on, or NaN.
func (r refinement) order(m measure, from int) float64 {
	if rate, ok := FitRate(r.h[from:], r.errors(m)[from:]); ok {
		return rate.Order
	}
	return math.NaN()
}

func (t *Table) rateSection() page.Section {
	series := t.refinements()
	measures := slices.DeleteFunc(t.measures(), func(m measure) bool { return !m.log })
	if len(series) == 0 || len(measures) == 0 {
		return page.Section{}
	}
	columns := []column[refinement]{
		{"series", func(r refinement) page.Cell { return page.Text(r.label) }},
		{"sizes", func(r refinement) page.Cell { return page.Number("%.0f", float64(len(r.h))) }},
	}
	var figure chart.Figure
	for _, m := range measures {
		columns = append(columns,
			column[refinement]{"rate of " + m.name, func(r refinement) page.Cell { return page.Number("%.2f", r.order(m, 0)) }},
			column[refinement]{"last two sizes", func(r refinement) page.Cell { return page.Number("%.2f", r.order(m, len(r.h)-2)) }})
		figure.Panels = append(figure.Panels, ratePanel(series[:min(len(series), maxSeries)], m))
	}
	if len(series) > maxSeries {
		figure.Note = fmt.Sprintf("The first %d of %d series; the table has all.", maxSeries, len(series))
	}
	return page.Section{
		Heading: "Convergence rates of the kernels", Figures: []chart.Figure{figure}, Tables: []page.Table{tabulate(series, columns)},
		Text: "A rate is the least-squares slope of log error against log h, where h = centres^(-1/d) for d inputs. " +
			"If the last two sizes give another rate than all, the error has not settled into a power law, or has met a floor.",
	}
}

func ratePanel(series []refinement, m measure) chart.XY {
	panel := chart.XY{X: chart.Axis{Label: "h", Log: true}, Y: m.axis()}
	for i, r := range series {
		errors, color := r.errors(m), chart.NthColor(i)
		panel.Series = append(panel.Series, chart.Series{Name: r.label, X: r.h, Y: errors, Color: color, Marker: chart.NthMarker(i), Line: chart.NoLine})
		if rate, ok := FitRate(r.h, errors); ok {
			coarse, fine := slices.Max(r.h), slices.Min(r.h)
			panel.Series = append(panel.Series, chart.Series{
				X: []float64{coarse, fine}, Y: []float64{rate.At(coarse), rate.At(fine)}, Color: color, Line: chart.Dashed, Guide: true,
			})
		}
	}
	return panel
}
