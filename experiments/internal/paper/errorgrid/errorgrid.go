// Package errorgrid gives the very points at which Kleikamp and Wenzel measure errors, for
// reference.points = "paper".
package errorgrid

import (
	"encoding/json"
	"math"

	"github.com/ritz-go/ritz/losses/domain"
)

// steps is the number of the lattice's spacings along the sector's radius.
const steps = 65

// roundedIn are the twelve points of the sector's boundary that rounding let into the published grid.
var roundedIn = [][2]float64{
	{0, -1}, {0, -2}, {0, -3}, {0, -4}, {0, -5}, {0, -6},
	{25, 60}, {60, 25}, {-25, 60}, {-60, 25}, {-25, -60}, {-60, -25},
}

// Points returns nil for a domain on which the paper has no grid.
func Points(d domain.Domain) [][]float64 {
	points, err := domain.ErrorGrid(d)
	if err != nil {
		return nil
	}
	radius, angle := sectorOf(d)
	for _, p := range roundedIn {
		if radius > 0 && math.Mod(math.Atan2(p[1], p[0])+2*math.Pi, 2*math.Pi) < angle+1e-12 {
			points = append(points, []float64{radius * p[0] / steps, radius * p[1] / steps})
		}
	}
	return points
}

// shape is the stored form of a domain.
type shape struct {
	Radius, Angle float64
	Of            []shape
}

// sectorOf returns zeros for a rectangle.
func sectorOf(d domain.Domain) (radius, angle float64) {
	var s shape
	if data, err := domain.Encode(d); err != nil || json.Unmarshal(data, &s) != nil {
		return 0, 0
	}
	for len(s.Of) > 0 { // a name wraps the shape
		s = s.Of[0]
	}
	return s.Radius, s.Angle
}
