package report

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
)

// A Record is the state of training at one step. An error that was not measured
// at this step is 0 or NaN.
type Record struct {
	Step             int
	Method           string
	Loss             float64
	L2, H1, Estimate float64
}

func historyFigures(history []Record) []chart.Figure {
	if len(history) == 0 {
		return nil
	}
	// Most of a long run's progress is early, where a linear axis would hide it.
	steps := chart.Axis{Label: "step", Integer: true, Log: history[len(history)-1].Step > 1000}
	panels := []chart.Panel{lossPanel(history, steps)}
	if errors := errorSeries(history); len(errors) > 0 {
		panels = append(panels, chart.XY{Title: "Relative error", X: steps, Y: chart.Axis{Log: true}, Series: errors})
	} else if len(history) > 2 {
		panels = append(panels, excessPanel(history, steps))
	}
	return []chart.Figure{{Panels: panels, Width: panelWidth}}
}

// byMethod returns a curve of the loss less an offset for each method that ran.
func byMethod(history []Record, offset float64) []chart.Series {
	var curves []chart.Series
	for i, r := range history {
		if i == 0 || r.Method != history[i-1].Method {
			curves = append(curves, chart.Series{Name: r.Method})
		}
		curve := &curves[len(curves)-1]
		curve.X, curve.Y = append(curve.X, float64(r.Step)), append(curve.Y, r.Loss-offset)
	}
	for i := range curves {
		first := slices.IndexFunc(curves, func(c chart.Series) bool { return c.Name == curves[i].Name })
		curves[i].Color, curves[i].Marker = chart.NthColor(first), markerFor(len(history))
	}
	return curves
}

func markerFor(points int) chart.Marker {
	if points > 40 {
		return chart.NoMarker
	}
	return chart.Circle
}

func sortedLosses(history []Record) []float64 {
	losses := make([]float64, len(history))
	for i, r := range history {
		losses[i] = r.Loss
	}
	return sortedFinite(losses)
}

func lossPanel(history []Record, steps chart.Axis) chart.XY {
	panel := chart.XY{Title: "Loss", X: steps, Y: chart.Axis{Label: "loss"}, Series: byMethod(history, 0)}
	losses := sortedLosses(history)
	if len(losses) < 2 {
		return panel
	}
	low, usual, high := losses[0], losses[len(losses)*9/10], losses[len(losses)-1]
	if low > 0 && high > 30*low {
		panel.Y.Log = true
	} else if spread := usual - low; spread > 0 && high-low > 10*spread {
		// The first few steps would flatten all the others.
		panel.Title, panel.Y.Min, panel.Y.Max = "Loss (largest values cut off)", low-0.15*spread, low+3*spread
	}
	return panel
}

// excessPanel shows convergence where there is no error to show.
func excessPanel(history []Record, steps chart.Axis) chart.XY {
	lowest := math.NaN()
	if losses := sortedLosses(history); len(losses) > 0 {
		lowest = losses[0]
	}
	return chart.XY{Title: "Loss above its lowest value", X: steps, Y: chart.Axis{Log: true}, Series: byMethod(history, lowest)}
}

func errorSeries(history []Record) []chart.Series {
	curves := []chart.Series{
		{Name: "L2", Color: chart.Green},
		{Name: "H1", Color: chart.Purple},
		{Name: "estimate (energy norm)", Color: chart.Black, Line: chart.Dashed},
	}
	for _, r := range history {
		for i, value := range []float64{r.L2, r.H1, r.Estimate} {
			if value > 0 {
				curves[i].X, curves[i].Y = append(curves[i].X, float64(r.Step)), append(curves[i].Y, value)
			}
		}
	}
	for i := range curves {
		curves[i].Marker = markerFor(len(curves[i].X))
	}
	return slices.DeleteFunc(curves, func(c chart.Series) bool { return len(c.X) == 0 })
}

func sortedFinite(lists ...[]float64) []float64 {
	values := slices.DeleteFunc(slices.Concat(lists...), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	slices.Sort(values)
	return values
}
