package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// Course is how a solution changes in time.
type Course struct {
	Evolution *models.Evolution
	// Outputs have a value for each of the evolution's snapshots.
	Outputs []Curve
}

// Curve is an output in time. It is NaN where it has no value.
type Curve struct {
	Name   string
	Values []float64
}

const (
	// MaxFrames trades the smoothness of a slider or an animation against the time to draw it.
	MaxFrames = 25
	// maxShown is how many components the slider shows.
	maxShown = 3
)

// Frames returns the snapshots that lie nearest to evenly spaced times.
func Frames(e *models.Evolution) []models.Snapshot {
	all := e.Snapshots()
	var frames []models.Snapshot
	for i := range MaxFrames {
		t := e.Last().Time * float64(i) / (MaxFrames - 1)
		frames = append(frames, slices.MinFunc(all, func(a, b models.Snapshot) int {
			return cmp.Compare(math.Abs(a.Time-t), math.Abs(b.Time-t))
		}))
	}
	return slices.CompactFunc(frames, func(a, b models.Snapshot) bool { return a.Time == b.Time })
}

func timeLabel(t float64) string { return fmt.Sprintf("t = %.5g", t) }

func (c *Course) section(s Solution) (page.Section, error) {
	section, frames := page.Section{Heading: "In time"}, Frames(c.Evolution)
	shown := s.Quantities.Components()
	shown = shown[:min(len(shown), maxShown)]
	for _, f := range frames {
		section.Frames = append(section.Frames, page.Frame{Label: timeLabel(f.Time), Figure: chart.Figure{Columns: len(shown)}})
	}
	var cuts []*slice
	if space := domain.Base(s.Domain); space.Dim() > 1 {
		var err error
		if cuts, err = cut(space, 2*coarseCells/len(shown)); err != nil {
			return section, err
		}
	}
	for row, name := range shown {
		panels, err := filmOf(s, frames, row, name, cuts)
		if err != nil {
			return section, err
		}
		for i, panel := range panels {
			figure := &section.Frames[i].Figure
			figure.Panels, figure.Width = append(figure.Panels, panel), []float64{640, panelWidth, narrowWidth}[len(shown)-1]
		}
	}
	if len(c.Outputs) > 0 {
		section.Figures = []chart.Figure{c.outputFigure()}
	}
	return section, nil
}

// filmOf draws a component at each frame, on one scale.
func filmOf(s Solution, frames []models.Snapshot, row int, name string, cuts []*slice) (panels []chart.Panel, err error) {
	var maps []chart.Map
	var curves []chart.Series
	for _, f := range frames {
		one := formula(func(x graph.Expr) graph.Expr { return graph.Row(f.Model.Value(x), row) })
		p, err := Solution{Domain: s.Domain, Parameters: s.Parameters, Model: one}.probe()
		if err != nil {
			return nil, err
		}
		var values sample
		if cuts == nil {
			var xs []float64
			_, xs, values, err = p.diagonal(p.middle())
			curves = append(curves, chart.Series{X: xs, Y: values.u})
		} else {
			values, err = p.at(len(cuts[0].inside), cuts[0].point, p.middle())
			maps = append(maps, cuts[0].panel(name, values.u))
		}
		if err != nil {
			return nil, err
		}
	}
	if cuts != nil {
		panels, _ = sharedColors(name, maps, false)
		return panels, nil
	}
	scale := commonRange(curves)
	for _, curve := range curves {
		panels = append(panels, chart.XY{Title: name, X: chart.Axis{Label: "x"}, Y: scale, Series: []chart.Series{curve}})
	}
	return panels, nil
}

func commonRange(curves []chart.Series) chart.Axis {
	var all [][]float64
	for _, curve := range curves {
		all = append(all, curve.Y)
	}
	values := sortedFinite(all...)
	if len(values) == 0 {
		return chart.Axis{}
	}
	low, high := values[0], values[len(values)-1]
	return chart.Axis{Min: low - (high-low)/25, Max: high + (high-low)/25}
}

func (c *Course) outputFigure() chart.Figure {
	var times []float64
	for _, s := range c.Evolution.Snapshots() {
		times = append(times, s.Time)
	}
	figure := chart.Figure{Width: panelWidth}
	for _, output := range c.Outputs {
		figure.Panels = append(figure.Panels, chart.XY{
			Title: output.Name, X: chart.Axis{Label: "t"}, Series: []chart.Series{{X: times, Y: output.Values}},
		})
	}
	return figure
}

// DataSet is one file of a series for ParaView.
type DataSet struct {
	Time float64 `xml:"timestep,attr"`
	File string  `xml:"file,attr"`
}

// PVD writes the list from which ParaView plays a series of files.
func PVD(w io.Writer, sets []DataSet) error {
	encoder := xml.NewEncoder(w)
	encoder.Indent("", "  ")
	return encoder.Encode(struct {
		XMLName xml.Name  `xml:"VTKFile"`
		Type    string    `xml:"type,attr"`
		Version string    `xml:"version,attr"`
		Sets    []DataSet `xml:"Collection>DataSet"`
	}{Type: "Collection", Version: "0.1", Sets: sets})
}
