package sweep

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/train"
)

const (
	maxSeries    = 10 // that a reader can tell apart
	maxHeatMaps  = 6
	maxHeatLevel = 50
)

// sizeKeys are the keys that a curve of error against cost runs along.
var sizeKeys = []string{"model.centers", "model.width", "model.degree", secondsKey, toleranceKey}

func (m measure) axis() chart.Axis { return chart.Axis{Label: m.name, Log: m.log} }

func (t *Table) costSection() page.Section {
	section := page.Section{Heading: "Error against size and time"}
	keys, joined := t.seriesKeys()
	series := groupBy(t.settings(t.solved()), func(s setting) string { return t.identity(s[0], keys) })
	for _, y := range t.measures() {
		var figure chart.Figure
		for _, x := range []measure{parameters, cpuSeconds} {
			panel := chart.XY{X: x.axis(), Y: y.axis()}
			for i, settings := range series {
				curve := curveOf(settings, x, y)
				curve.Name, curve.Color, curve.Marker = t.label(settings[0][0], keys), chart.NthColor(i), chart.NthMarker(i)
				if !joined {
					curve.Line = chart.NoLine
				}
				if curve.Low != nil {
					figure.Note = "Points are medians over the seeds, and bars run from the lowest to the highest."
				}
				panel.Series = append(panel.Series, curve)
			}
			figure.Panels = append(figure.Panels, panel)
		}
		section.Figures = append(section.Figures, figure)
	}
	return section
}

// courseSection overlays the histories of the longest run of each series.
func (t *Table) courseSection() page.Section {
	keys, _ := t.seriesKeys()
	y, of := estimate, func(r train.Record) float64 { return r.Estimate }
	if t.ranking.by.name == l2Error.name {
		y, of = l2Error, func(r train.Record) float64 { return r.L2 }
	}
	panel, curves := chart.XY{X: chart.Axis{Label: "seconds of training", Log: true}, Y: y.axis()}, false
	for i, rows := range groupBy(t.solved(), func(r *Row) string { return t.identity(r, keys) }) {
		row := slices.MaxFunc(rows, func(a, b *Row) int { return cmp.Compare(a.Result.CPUSeconds, b.Result.CPUSeconds) })
		curve := chart.Series{Name: t.label(row, keys), Color: chart.NthColor(i), Marker: chart.NthMarker(i)}
		for _, record := range run.ReadHistory(row.Result.Folder) {
			if value := of(record); value > 0 {
				curve.X, curve.Y = append(curve.X, record.Seconds), append(curve.Y, value)
			}
		}
		panel.Series, curves = append(panel.Series, curve), curves || len(curve.X) > 1
	}
	if !curves {
		return page.Section{}
	}
	return page.Section{
		Heading: "Error during training", Figures: []chart.Figure{{Panels: []chart.Panel{panel}}},
		Text: "Each curve is the longest run of its kind. Time is by the clock here, so runs that shared the machine look slower.",
	}
}

// seriesKeys returns the keys that tell one series from another, and whether lines through each mean something.
func (t *Table) seriesKeys() (keys []string, joined bool) {
	all := t.varying(t.keysBut(seedKey))
	keys = slices.DeleteFunc(slices.Clone(all), func(key string) bool { return slices.Contains(sizeKeys, key) })
	if len(keys) == len(all) { // no size is swept, so the last numeric key takes its part
		for k, key := range slices.Backward(keys) {
			if allNumbers(t.levels(key)) {
				keys = slices.Delete(keys, k, k+1)
				break
			}
		}
	}
	joined = slices.ContainsFunc(all, func(key string) bool { return slices.Contains(sizeKeys, key) })
	for len(groupBy(t.solved(), func(r *Row) string { return t.identity(r, keys) })) > maxSeries {
		keys, joined = keys[:len(keys)-1], false
	}
	return keys, joined
}

// curveOf returns a point for each setting, in the order of their sizes.
func curveOf(settings []setting, x, y measure) chart.Series {
	slices.SortStableFunc(settings, func(a, b setting) int {
		return cmp.Compare(a.spread(parameters).Median, b.spread(parameters).Median)
	})
	var curve chart.Series
	for _, s := range settings {
		spread := s.spread(y)
		curve.X, curve.Y = append(curve.X, s.spread(x).Median), append(curve.Y, spread.Median)
		curve.Low, curve.High = append(curve.Low, spread.Min), append(curve.High, spread.Max)
	}
	if !slices.ContainsFunc(settings, func(s setting) bool { return len(s) > 1 }) {
		curve.Low, curve.High = nil, nil
	}
	return curve
}

func (t *Table) heatSection() page.Section {
	measures, keys := t.measures(), t.varying(t.keysBut(seedKey))
	if len(measures) == 0 || t.isComparison() {
		return page.Section{}
	}
	if len(keys) == 1 {
		keys = t.varying(t.Keys) // the seed may be the second key
	}
	var figure chart.Figure
	for i, row := range keys {
		for _, column := range keys[i+1:] {
			if heat, telling := t.heat(row, column, measures[0]); telling && len(figure.Panels) < maxHeatMaps {
				figure.Panels = append(figure.Panels, heat)
			}
		}
	}
	if len(figure.Panels) == 0 {
		return page.Section{}
	}
	section := page.Section{Heading: "Two keys at a time", Figures: []chart.Figure{figure}}
	section.Text = "Each cell has the " + measures[0].name
	if !slices.Contains(keys, seedKey) && len(t.levels(seedKey)) > 1 {
		section.Text += ", as the median over the seeds"
	}
	if len(keys) > 2 {
		section.Text += ", for the best choice of the other keys"
	}
	section.Text += ". A grey cell has no result."
	return section
}

// heat returns the map of two keys over the rows that have both, and whether it tells anything: it does not if
// each value of one goes with a single value of the other.
func (t *Table) heat(rowKey, columnKey string, m measure) (chart.Heat, bool) {
	both := &Table{Keys: t.Keys, Rows: slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool {
		return t.Value(r, rowKey) == "" || t.Value(r, columnKey) == ""
	})}
	heat := chart.Heat{XLabel: columnKey, YLabel: rowKey, Columns: both.levels(columnKey), Rows: both.levels(rowKey), Value: m.axis()}
	cell := func(r *Row) [2]string { return [2]string{t.Value(*r, rowKey), t.Value(*r, columnKey)} }
	planned := len(groupBy(both.Rows, func(r Row) [2]string { return cell(&r) }))
	if longer := max(len(heat.Columns), len(heat.Rows)); longer > maxHeatLevel || planned <= longer {
		return heat, false
	}
	for range heat.Rows {
		heat.Values = append(heat.Values, slices.Repeat([]float64{math.NaN()}, len(heat.Columns)))
	}
	for _, rows := range groupBy(both.solved(), cell) {
		var medians []float64
		for _, s := range t.settings(rows) {
			medians = append(medians, s.spread(m).Median)
		}
		at := cell(rows[0])
		heat.Values[slices.Index(heat.Rows, at[0])][slices.Index(heat.Columns, at[1])] = SpreadOf(medians).Min
	}
	return heat, true
}
