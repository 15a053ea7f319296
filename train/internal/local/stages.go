package local

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
)

// smallestStage ends a continuation that the material cannot follow.
const smallestStage = 1.0 / 1024

// inStages applies the Dirichlet data little by little, where their linear extension would invert the
// material. Each stage starts on the secant of the last two, and is halved until the loss is finite
// there. The result is a start for the whole of the data.
func (s *Space) inStages(o *objective, extension []float64, iterate iteration) ([]float64, error) {
	share := o.mesh.DataShare.Data()
	defer func() { share[0] = 1 }()
	x, slope, reached := make([]float64, len(extension)), extension, 0.0
	for step := 0.5; step >= smallestStage; {
		share[0] = min(reached+step, 1)
		next := floats.AddScaledTo(make([]float64, len(x)), x, share[0]-reached, slope)
		// Twice as far must be finite too, or Newton's method would start at the brink.
		e, err := o.Evaluate(floats.AddScaledTo(make([]float64, len(x)), x, 2*(share[0]-reached), slope))
		if err == nil && e.Finite() {
			e, err = o.Evaluate(next)
		}
		switch {
		case err != nil:
			return nil, err
		case !e.Finite():
			step /= 2
			continue
		case share[0] == 1:
			return next, nil
		}
		if _, err := iterate(o, next); err != nil {
			return nil, err
		}
		slope = floats.SubTo(x, next, x)
		floats.Scale(1/(share[0]-reached), slope)
		x, reached, step = next, share[0], 2*step
	}
	if reached == 0 {
		return nil, &losses.Error{Term: losses.TermEnergy, Err: errors.New("is not finite near u = 0, nor where the Dirichlet data are extended into the domain")}
	}
	return nil, &losses.Error{Term: losses.TermEnergy, Err: fmt.Errorf(
		"stops being finite at %.3g%% of the Dirichlet data, though they were applied in stages: they invert the material, or nearly", 100*reached)}
}
