// Package cells says how fine a global model is where: a tree of boxes on a domain's
// bounding box, in up to three dimensions. It knows the domain, and no graph.
package cells

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
)

// Chart is a domain's bounding box in the coordinates in which a model is even: the
// problem's own, but for the logarithm of a parameter that spans orders of magnitude.
type Chart struct {
	Domain        domain.Domain
	Logarithmic   []int
	Lower, Length []float64
}

// NewChart takes the logarithm along the given axes.
func NewChart(d domain.Domain, logarithmic []int) Chart {
	c := Chart{Domain: d, Logarithmic: logarithmic}
	lower, upper := d.Bounds()
	for k := range lower {
		c.Lower = append(c.Lower, c.warp(k, lower[k]))
		c.Length = append(c.Length, c.warp(k, upper[k])-c.Lower[k])
	}
	return c
}

// Extents are the lengths of a domain's bounding box.
func Extents(d domain.Domain) []float64 { return NewChart(d, nil).Length }

// IsLogarithmic reports whether the chart takes the logarithm along an axis.
func (c Chart) IsLogarithmic(k int) bool { return slices.Contains(c.Logarithmic, k) }

func (c Chart) warp(k int, x float64) float64 {
	if c.IsLogarithmic(k) {
		return math.Log(x)
	}
	return x
}

func (c Chart) unwarp(k int, x float64) float64 {
	if c.IsLogarithmic(k) {
		return math.Exp(x)
	}
	return x
}

// Middle is the centre of the box, in the chart's coordinates.
func (c Chart) Middle() []float64 {
	middle := make([]float64, len(c.Lower))
	for k := range middle {
		middle[k] = c.Lower[k] + c.Length[k]/2
	}
	return middle
}

// Spread moves points that are even in the domain so that they are even in the chart.
func (c Chart) Spread(points [][]float64) [][]float64 {
	lower, upper := c.Domain.Bounds()
	for _, k := range c.Logarithmic {
		for _, p := range points {
			p[k] = math.Exp(c.Lower[k] + c.Length[k]*(p[k]-lower[k])/(upper[k]-lower[k]))
		}
	}
	return points
}

// Lattice lists all indices below the counts, the first axis fastest.
func Lattice(counts []int) [][]int {
	indices := [][]int{nil}
	for _, count := range counts {
		var longer [][]int
		for i := range count {
			for _, index := range indices {
				longer = append(longer, append(slices.Clone(index), i))
			}
		}
		indices = longer
	}
	return indices
}
