package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
)

// Fit is what a page shows of a fit.
type Fit struct {
	Summary   string
	Constants []FittedConstant
	Residuals []Residuals
}

// FittedConstant has NaN for a standard error that is not known.
type FittedConstant struct {
	Name                        string
	Start, Value, StandardError float64
}

// Residuals has a value for each line of a table.
type Residuals struct {
	Table  string
	Lines  []int
	Values []float64
}

func (f *Fit) section() page.Section {
	table := page.Table{Columns: []string{"constant", "start", "fitted", "standard error"}}
	for _, c := range f.Constants {
		cells := []page.Cell{{Text: c.Name}, page.Number("%.6g", c.Start), page.Number("%.8g", c.Value), {}}
		if !math.IsNaN(c.StandardError) {
			cells[3] = page.Number("%.2g", c.StandardError)
		}
		table.Rows = append(table.Rows, page.Row{Cells: cells})
	}
	section := page.Section{Heading: "Fit", Text: f.Summary, Tables: []page.Table{table}}
	const most = 6
	for _, r := range f.Residuals[:min(len(f.Residuals), most)] {
		section.Figures = append(section.Figures, r.figure())
	}
	return section
}

// figure shows what the standard errors assume: residuals without a pattern, and without outliers.
func (r Residuals) figure() chart.Figure {
	const mostMarks = 1000
	byLine := chart.Series{Line: chart.NoLine, Marker: chart.Circle, Color: chart.NthColor(0)}
	ranked, sorted := byLine, slices.Sorted(slices.Values(r.Values))
	lowest, highest := floats.MinIdx(r.Values), floats.MaxIdx(r.Values)
	step, note := 1+(len(sorted)-1)/mostMarks, ""
	if step > 1 {
		note = fmt.Sprintf("One row in %d is drawn, and the two extremes.", step)
	}
	for i, v := range r.Values {
		if i%step == 0 || i == lowest || i == highest {
			byLine.X, byLine.Y = append(byLine.X, float64(r.Lines[i])), append(byLine.Y, v)
		}
		if i%step == 0 || i == len(sorted)-1 {
			ranked.X, ranked.Y = append(ranked.X, distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(len(sorted)))), append(ranked.Y, sorted[i])
		}
	}
	guide := func(x []float64, y func(float64) float64) chart.Series {
		ends := []float64{x[0], x[len(x)-1]}
		return chart.Series{X: ends, Y: []float64{y(ends[0]), y(ends[1])}, Guide: true, Line: chart.Dashed, Color: chart.NthColor(1)}
	}
	spread, residual := stat.PopStdDev(sorted, nil), chart.Axis{Label: "residual"}
	return chart.Figure{Note: note, Width: panelWidth, Panels: []chart.Panel{
		chart.XY{
			Title: "Residuals of " + r.Table, X: chart.Axis{Label: "line of the table", Integer: true}, Y: residual,
			Series: []chart.Series{byLine, guide(byLine.X, func(float64) float64 { return 0 })},
		},
		chart.XY{
			Title: "Against normal noise", X: chart.Axis{Label: "normal quantile"}, Y: residual,
			Series: []chart.Series{ranked, guide(ranked.X, func(q float64) float64 { return spread * q })},
		},
	}}
}
