package separable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"weak"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Check returns a *Refusal if the form of a loss shows that it can have no separable model.
func Check(loss *losses.Loss) error {
	if _, err := newEquation(loss); err != nil {
		return &Refusal{err}
	}
	return nil
}

// usable is the largest error in the data with which a solution still says something.
const usable = 0.1

// analyse separates a loss's data on a grid that has at least the breaks of a layout.
func analyse(ctx context.Context, loss *losses.Loss, kept layout, tolerance float64) (*equation, *survey, error) {
	e, err := newEquation(loss)
	if err != nil {
		return nil, nil, &Refusal{err}
	}
	found, err := e.separate(ctx, e.data, e.findBreaks(e.data, kept), tolerance)
	switch {
	case ctx.Err() != nil:
		return nil, nil, ctx.Err()
	case err != nil:
		return nil, nil, &Refusal{err}
	case !(found.miss < usable):
		return nil, nil, &Refusal{found.shortfall()}
	}
	return e, found, nil
}

func (s *survey) shortfall() error {
	if s.crossed {
		return fmt.Errorf("%s has no low rank: the best tensor train that was found misses it by %.1g", s.missed, s.miss)
	}
	return fmt.Errorf("%s is too rough along an axis: it is resolved only to %.1g", s.missed, s.miss)
}

// overlooked names a narrow peak that a cross approximation may have missed, or is empty.
func (s *survey) overlooked(loss *losses.Loss) string {
	if !s.crossed {
		return ""
	}
	sampler, err := quadrature.NewSampler(loss.Problem().Domain, checkNodes, 1)
	if err != nil {
		return err.Error()
	}
	return loss.Overlooked(sampler.Sobol(1))
}

// Refusal says why a problem can have no separable model.
type Refusal struct{ error }

func (r *Refusal) Unwrap() error { return r.error }

// Suits returns nil if the data of a loss that passes Check have trains that are accurate
// enough for a separable model to beat sampling, and else the reason.
func Suits(loss *losses.Loss, tolerance float64) error {
	asked := question{weak.Make(loss), tolerance}
	if last := lastVerdict.Load(); last != nil && last.question == asked {
		return last.err
	}
	err := suits(loss, tolerance)
	lastVerdict.Store(&verdict{asked, err})
	return err
}

type question struct {
	loss      weak.Pointer[losses.Loss]
	tolerance float64
}

type verdict struct {
	question
	err error
}

// lastVerdict saves a cross approximation each time that a run's choices are looked up again.
var lastVerdict atomic.Pointer[verdict]

func suits(loss *losses.Loss, tolerance float64) error {
	const sampling = 1e-4 // about what a network reaches
	e, found, err := analyse(context.Background(), loss, nil, max(tolerance, sampling))
	switch {
	case err != nil:
		return err
	case found.miss > max(tolerance, sampling):
		return found.shortfall()
	case found.overlooked(loss) != "":
		return errors.New("the data do not separate, and have a peak that samples miss")
	case e.modes == 0 && slices.ContainsFunc(found.grid.marginals(e.reaction.trains[0]), func(m []float64) bool { return slices.Min(m) < -rounding*slices.Max(m) }):
		return errors.New("the reaction is negative")
	}
	return nil
}
