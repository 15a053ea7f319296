package cut

import (
	"errors"
	"math"
)

// Solid is a part in three dimensions, as a union of boxes.
type Solid struct {
	Boxes []Box `json:"boxes"`
}

// Distance returns about how far x is from the solid, and 0 inside.
func (s *Solid) Distance(x Vec) float64 {
	distance := math.Inf(1)
	for _, b := range s.Boxes {
		distance = min(distance, b.Distance(x))
	}
	return distance
}

// Check returns an error if a decoded solid cannot be used.
func (s *Solid) Check() error {
	if len(s.Boxes) == 0 {
		return errors.New("a solid is empty")
	}
	return nil
}
