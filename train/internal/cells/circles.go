package cells

import (
	"math"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// Circles bends each periodic axis of a domain into a circle of the same length, so that a
// kernel has the same shape on it.
func Circles(d domain.Domain) (circles []models.Circle) {
	lower, upper := d.Bounds()
	for _, k := range domain.PeriodicAxes(d) {
		circles = append(circles, models.Circle{Axis: k, Period: upper[k] - lower[k], Radius: (upper[k] - lower[k]) / (2 * math.Pi)})
	}
	return circles
}
