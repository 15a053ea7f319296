package optim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Move is the outcome of line searches.
type Move struct {
	// Length is the share of the first proposed step that was taken, or 0 if it failed.
	Length float64
	// Gain is by how much the loss fell.
	Gain float64
}

const (
	// armijo and wolfe are the usual constants of sufficient decrease and of curvature.
	armijo, wolfe = 1e-4, 0.9
	searchTries   = 30
)

// search looks for a length that meets Wolfe's conditions, over many orders of
// magnitude: a degenerate Hessian gives a direction no scale.
func search(f Objective, at *Point, direction []float64, longest float64) (Move, error) {
	_, quadratic := f.(Quadratic)
	from, trial := at.Evaluation, make([]float64, len(direction))
	slope := floats.Dot(from.Gradient, direction)
	best, reached, tooLong := Move{}, from, math.Inf(1)
	for try, length := 0, min(1, longest); try < searchTries && slope < 0; try++ {
		e, err := f.Evaluate(floats.AddScaledTo(trial, at.X, length, direction))
		if err != nil {
			return Move{}, err
		}
		there, gain := floats.Dot(e.Gradient, direction), from.Loss-e.Loss
		if quadratic {
			gain = -length * (slope + there) / 2
		}
		if e.Finite() && gain > -armijo*length*slope && gain > best.Gain {
			best, reached = Move{length, gain}, e
			if there > wolfe*slope || !math.IsInf(tooLong, 1) || length >= longest {
				break
			}
			length = min(length*min(max(slope/(slope-there), 4), 100), longest)
			continue
		}
		// Rounding hides the gain if a step that seems too long has hardly changed the slope.
		if best.Length > 0 || (e.Finite() && math.Abs(there-slope) < -0.01*slope) {
			break
		}
		tooLong = length
		lowest := length * slope / (2 * (length*slope + gain)) // of the parabola through both values
		if length *= 0.05; e.Finite() {
			length = tooLong * min(max(lowest, 0.02), 0.5)
		}
	}
	if best.Length > 0 {
		floats.AddScaled(at.X, best.Length, direction)
		at.Evaluation = reached
	}
	return best, nil
}
