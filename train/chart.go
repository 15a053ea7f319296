package train

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
)

// chart is a domain's bounding box in the coordinates in which a model is even: the
// problem's own, but for the logarithm of a parameter that spans orders of magnitude.
type chart struct {
	domain        domain.Domain
	logarithmic   []int
	lower, length []float64
}

func newChart(d domain.Domain, logarithmic []int) chart {
	c := chart{domain: d, logarithmic: logarithmic}
	lower, upper := d.Bounds()
	for k := range lower {
		c.lower = append(c.lower, c.warp(k, lower[k]))
		c.length = append(c.length, c.warp(k, upper[k])-c.lower[k])
	}
	return c
}

func extents(d domain.Domain) []float64 { return newChart(d, nil).length }

func (c chart) isLogarithmic(k int) bool { return slices.Contains(c.logarithmic, k) }

func (c chart) warp(k int, x float64) float64 {
	if c.isLogarithmic(k) {
		return math.Log(x)
	}
	return x
}

func (c chart) unwarp(k int, x float64) float64 {
	if c.isLogarithmic(k) {
		return math.Exp(x)
	}
	return x
}

func (c chart) middle() []float64 {
	middle := make([]float64, len(c.lower))
	for k := range middle {
		middle[k] = c.lower[k] + c.length[k]/2
	}
	return middle
}

// spread moves points that are even in the domain so that they are even in the chart.
func (c chart) spread(points [][]float64) [][]float64 {
	lower, upper := c.domain.Bounds()
	for _, k := range c.logarithmic {
		for _, p := range points {
			p[k] = math.Exp(c.lower[k] + c.length[k]*(p[k]-lower[k])/(upper[k]-lower[k]))
		}
	}
	return points
}
