package optim

import "slices"

// Optimizer is a method at work on one problem.
type Optimizer interface {
	// Step moves at.X. It leaves in at the loss to report, with a nil Gradient unless
	// the evaluation is that of the new place.
	Step(f Objective, at *Point) (Status, error)
}

// Status says whether further steps would help.
type Status int

const (
	// Running means that they may.
	Running Status = iota
	// Converged means that nothing is left to gain but rounding.
	Converged
	// Stalled means that the loss has not fallen for long.
	Stalled
)

// Point is a place, and what is known there. Whoever changes X or the objective sets
// Gradient to nil.
type Point struct {
	X []float64
	Evaluation
}

// Evaluate fills in the evaluation if it is missing. It returns ErrNotFinite where no
// step could start.
func (p *Point) Evaluate(f Objective) (err error) {
	if p.Gradient != nil {
		return nil
	}
	if p.Evaluation, err = f.Evaluate(p.X); err == nil && !p.Finite() {
		return ErrNotFinite
	}
	return err
}

// Minimize takes steps from a copy of start until the optimiser stops or none is left.
func Minimize(f Objective, start []float64, optimizer Optimizer, steps int) (at Point, status Status, err error) {
	at.X = slices.Clone(start)
	for ; steps > 0 && status == Running; steps-- {
		if status, err = optimizer.Step(f, &at); err != nil {
			return at, status, err
		}
	}
	err = at.Evaluate(f)
	return at, status, err
}
