// Package fit differentiates outputs through the solve, and fits constants to measurements.
//
// A derivative is a difference between nearby problems. Those are solved in the solution's own
// space, with its matrix (see train.Linearization). A constant that moves the domain or an
// interface changes the space, and takes whole solves with a longer step.
package fit

import (
	"context"
	"errors"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// Steps, as shares of a constant's size. Each trades its difference's truncation for the noise in what it
// subtracts: rounding in one space, and the error of discretisation between whole solves.
const (
	forwardStep = 1e-6
	centralStep = 1e-4
	solvedStep  = 1e-2
)

// solution is a solved problem whose constants can be varied.
type solution struct {
	*setup.Setup
	trained *train.Result
	// linear has the linearisation in the model's space and in the finer one, or nil where there is none.
	linear map[bool]*train.Linearization
}

func newSolution(s *setup.Setup, trained *train.Result) *solution {
	s.Follow(trained.Evolution)
	return &solution{s, trained, map[bool]*train.Linearization{}}
}

func solve(ctx context.Context, s *setup.Setup) (*solution, error) {
	trained, err := train.Solve(ctx, s.Loss, s.Ansatz, s.Settings)
	if err != nil {
		return nil, err
	}
	return newSolution(s, trained), nil
}

// measure takes some numbers from a problem's solution.
type measure func(s *setup.Setup, model models.Model) ([]float64, error)

// nearby measures the solution for other values of some constants. Its error is
// errors.ErrUnsupported if that takes a solve of its own.
func (s *solution) nearby(ctx context.Context, names []string, values []float64, finer bool, f measure) (numbers []float64, err error) {
	near, err := s.Near(names, values)
	if err != nil {
		return nil, err
	}
	if _, tried := s.linear[finer]; !tried {
		if s.linear[finer], err = s.trained.Linearize(ctx, s.Loss, finer); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			delete(s.linear, finer)
			return nil, err
		}
	}
	if s.linear[finer] == nil {
		return nil, errors.ErrUnsupported
	}
	err = s.linear[finer].Nearby(ctx, near.Loss, func(model models.Model) (err error) {
		numbers, err = f(near, model)
		return err
	})
	return numbers, err
}

// anew measures a solve of its own.
func (s *solution) anew(ctx context.Context, names []string, values []float64, f measure) ([]float64, error) {
	other, err := s.With(names, values)
	if err != nil {
		return nil, err
	}
	solved, err := solve(ctx, other)
	if err != nil {
		return nil, err
	}
	return f(other, solved.trained.Model)
}

// difference returns the slope of some numbers between two steps along one of the values. A constant at
// the edge of its range, as a Robin coefficient of 0 is, gets the step from 0 to the second.
func difference(values []float64, i int, from, to float64, at func(values []float64) ([]float64, error)) ([]float64, error) {
	moved := func(step float64) ([]float64, error) {
		x := append([]float64(nil), values...)
		x[i] += step
		return at(x)
	}
	low, err := moved(from)
	if from != 0 && problem.IsInvalid(err) {
		return difference(values, i, 0, to, at)
	} else if err != nil {
		return nil, err
	}
	high, err := moved(to)
	if err != nil {
		return nil, err
	}
	// The number of residuals can change with the domain. The first number stands for them all.
	if len(high) != len(low) {
		high = high[:1]
	}
	slopes := make([]float64, len(high))
	for k := range slopes {
		slopes[k] = (high[k] - low[k]) / (to - from)
	}
	return slopes, nil
}
