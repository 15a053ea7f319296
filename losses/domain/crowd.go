package domain

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// crowd finds whether a point in up to three dimensions is near any of a set.
type crowd struct {
	radius float64
	bins   map[[3]int64][][]float64
}

func newCrowd(radius float64) *crowd { return &crowd{radius, map[[3]int64][][]float64{}} }

// bin returns the bin of x, moved by shift along every axis.
func (c *crowd) bin(x []float64, shift float64) (key [3]int64) {
	for k, v := range x {
		key[k] = int64(math.Floor((v + shift) / (2 * c.radius)))
	}
	return key
}

func (c *crowd) add(x []float64) {
	key := c.bin(x, 0)
	c.bins[key] = append(c.bins[key], x)
}

func (c *crowd) near(x []float64) bool {
	from, to := c.bin(x, -c.radius), c.bin(x, c.radius)
	for i := from[0]; i <= to[0]; i++ {
		for j := from[1]; j <= to[1]; j++ {
			for k := from[2]; k <= to[2]; k++ {
				for _, y := range c.bins[[3]int64{i, j, k}] {
					if floats.Distance(x, y, 2) <= c.radius {
						return true
					}
				}
			}
		}
	}
	return false
}
