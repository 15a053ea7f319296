package cut

import (
	"errors"
	"math"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
)

// Shape describes a part by numbers alone. The zero Shape fills its leaf's box.
type Shape struct {
	// Outline has the part on its left, in two dimensions.
	Outline []arc.Arc `json:"outline,omitempty"`
	// Slits are the stretches of its boundary that have more of the domain behind them.
	Slits []arc.Arc `json:"slits,omitempty"`
	// Solid is the part in three dimensions.
	Solid *Solid `json:"solid,omitempty"`
}

// Distance returns about how far x is from the shape in a box, and 0 inside.
func (s *Shape) Distance(b Box, x Vec) float64 {
	switch {
	case len(s.Outline) > 0:
		p := arc.Point{x[0], x[1]}
		if arc.Encloses(s.Outline, p) {
			return 0
		}
		distance := math.Inf(1)
		for i := range s.Outline {
			_, d := s.Outline[i].Nearest(p)
			distance = min(distance, d)
		}
		return distance
	case s.Solid != nil:
		return s.Solid.Distance(x)
	}
	return b.Distance(x)
}

// Check returns an error if a decoded shape is not one of dim dimensions.
func (s *Shape) Check(dim int) error {
	if len(s.Outline)+len(s.Slits) > 0 && dim != 2 || s.Solid != nil && dim != 3 {
		return errors.New("a shape has the wrong dimension")
	}
	if s.Solid != nil {
		return s.Solid.Check()
	}
	return nil
}
