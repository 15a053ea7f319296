package optim

import (
	"cmp"
	"math"
)

// Kingma and Ba's defaults.
const meanDecay, squareDecay, epsilon = 0.9, 0.999, 1e-8

// Adam is Kingma and Ba's method. The objective may differ from step to step.
type Adam struct {
	Schedule Schedule
	// Scale is the size of a loss in small units, which the usual epsilon would hold
	// back. Zero stands for one.
	Scale float64
	// Mean and Square are the running averages of the gradient and of its square.
	Mean, Square []float64
}

// AdamFactors are the numbers in one step. With the new averages, it subtracts
// Rate Mean / (sqrt(Square SquareBias) + Floor).
type AdamFactors struct{ MeanDecay, SquareDecay, Rate, SquareBias, Floor float64 }

// Factors are those of the next step, for taking it elsewhere, as on a GPU.
func (a *Adam) Factors() AdamFactors {
	count := float64(a.Schedule.Taken + 1)
	return AdamFactors{
		MeanDecay: meanDecay, SquareDecay: squareDecay, Floor: epsilon * cmp.Or(a.Scale, 1),
		Rate: a.Schedule.Rate() / (1 - math.Pow(meanDecay, count)), SquareBias: 1 / (1 - math.Pow(squareDecay, count)),
	}
}

// Step reports the loss before its update.
func (a *Adam) Step(f Objective, at *Point) (Status, error) {
	if err := at.Evaluate(f); err != nil {
		return Running, err
	}
	if a.Mean == nil {
		a.Mean, a.Square = make([]float64, len(at.X)), make([]float64, len(at.X))
	}
	next := a.Factors()
	for i, g := range at.Gradient {
		a.Mean[i] = meanDecay*a.Mean[i] + (1-meanDecay)*g
		a.Square[i] = squareDecay*a.Square[i] + (1-squareDecay)*g*g
		at.X[i] -= next.Rate * a.Mean[i] / (math.Sqrt(a.Square[i]*next.SquareBias) + next.Floor)
	}
	at.Gradient = nil
	return a.Schedule.Advance(at.Loss), nil
}
