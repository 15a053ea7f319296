package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
)

func centerPanel(s *slice, centers [][]float64) chart.Map {
	dots := chart.Layer{Color: chart.Blue}
	for _, center := range centers {
		dots.Points = append(dots.Points, s.project(center))
	}
	m := s.panel("", nil)
	m.Title, m.Layers, m.Outline = centersTitle(centers), []chart.Layer{dots}, nil
	if len(centers[0]) > 2 {
		m.Title += ", projected"
	}
	return m
}

func centersTitle(centers [][]float64) string {
	if len(centers) == 1 {
		return "1 centre"
	}
	return fmt.Sprint(len(centers), " centres")
}

// centersInPlane draws the centres on a domain in two dimensions, and then along
// the first parameter, or where they crowd.
func (p *probe) centersInPlane(s *slice, centers [][]float64) []chart.Panel {
	whole := centerPanel(s, centers)
	whole.Outline, whole.KeepBarRoom = s.outline, true
	if len(p.parameters) > 0 {
		return []chart.Panel{whole, p.centersOnLine(centers)}
	}
	lower, upper, near := crowd(s.grid.Min, s.grid.Max, whole.Layers[0].Points)
	const worthwhile = 12 // times enlarged
	if worthwhile*(upper[0]-lower[0]) > s.grid.Max[0]-s.grid.Min[0] {
		return []chart.Panel{whole}
	}
	closeUp := whole
	closeUp.Title = fmt.Sprintf("Close-up with %d of them", len(near))
	closeUp.Outline = s.window(lower, upper, fineCells).traced()
	closeUp.Layers = []chart.Layer{{Color: chart.Blue, Points: near}}
	return []chart.Panel{whole, closeUp}
}

// crowd halves a rectangle around the points' median for as long as it keeps half of them.
func crowd(lower, upper [2]float64, points [][2]float64) (low, high [2]float64, near [][2]float64) {
	low, high, near = lower, upper, points
	for share := 0.25; share > 1e-9; share /= 2 {
		var from, to [2]float64
		for k := range 2 {
			values := make([]float64, len(near))
			for i, p := range near {
				values[i] = p[k]
			}
			slices.Sort(values)
			middle, reach := values[len(values)/2], share*(upper[k]-lower[k])
			from[k], to[k] = middle-reach, middle+reach
		}
		kept := slices.DeleteFunc(slices.Clone(near), func(p [2]float64) bool {
			return math.Min(p[0]-from[0], to[0]-p[0]) < 0 || math.Min(p[1]-from[1], to[1]-p[1]) < 0
		})
		if len(kept) < max(20, len(points)/2) {
			break
		}
		low, high, near = from, to, kept
	}
	return low, high, near
}

// centersOnLine sets each centre's position against its first parameter or, if
// there is none, against the distance to its nearest neighbour.
func (p *probe) centersOnLine(centers [][]float64) chart.XY {
	dots, y := chart.Series{Line: chart.NoLine}, chart.Axis{Label: "distance to the nearest", Log: true}
	for _, center := range centers {
		dots.X = append(dots.X, center[0])
	}
	if len(p.parameters) > 0 {
		y = chart.Axis{Label: p.parameters[0].Name}
		for _, center := range centers {
			dots.Y = append(dots.Y, center[p.space.Dim()])
		}
	} else if dots.X = sortedFinite(dots.X); len(dots.X) > 1 {
		for i := range dots.X {
			left, right := max(i, 1), min(i+1, len(dots.X)-1)
			dots.Y = append(dots.Y, min(dots.X[left]-dots.X[left-1], dots.X[right]-dots.X[right-1]))
		}
	}
	return chart.XY{Title: centersTitle(centers), X: chart.Axis{Label: "x"}, Y: y, Series: []chart.Series{dots}}
}
