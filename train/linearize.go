package train

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/global"
)

// Linearization solves problems that differ a little from a solved one, in the solution's own
// space and with its factored matrix. The solution then changes smoothly with the data, as that
// of a new adaptive solve does not, so differences give its derivatives. Each costs a linear solve
// with the same matrix as the adjoint equation has, and serves any number of outputs.
type Linearization struct {
	linear *adapt.Linear
	// residual is what the solution leaves of its own equations.
	residual []float64
	// level is the boundary value that hard constraints build into the space, or empty.
	level string
}

// Linearize factors the matrix of a loss at its solution. If finer is set, it works in the richer
// space of a local model's error estimate. The error is errors.ErrUnsupported for what only new
// solves can vary: eigenvalues, a separable model, or a global model with an open offset.
func (r *Result) Linearize(ctx context.Context, loss *losses.Loss, finer bool) (*Linearization, error) {
	l, err := &Linearization{}, errors.ErrUnsupported
	if space, ok := r.space.(adapt.Linearizer); ok {
		l.linear, err = space.Linearize(ctx, finer)
	} else if r.space == nil && !finer {
		l.linear, err = global.Linearize(ctx, loss, r.Model, r.Settings.Freeze)
	}
	if err != nil {
		return nil, err
	}
	own, err := l.linear.Discretize(ctx, loss)
	if err != nil {
		return nil, err
	}
	e, err := own.Evaluate(l.linear.X)
	if l.residual = e.Gradient; r.Ansatz.Hard != nil {
		l.level = dirichletLevel(loss)
	}
	return l, err
}

// Nearby calls use with the solution of a loss whose data differ by a small step, on the same
// domain and with the same interfaces. The model is valid only during the call. The error matches
// errors.ErrUnsupported if the matrix does not serve for that loss.
func (l *Linearization) Nearby(ctx context.Context, loss *losses.Loss, use func(models.Model) error) error {
	// The chord method gains the digits of the step each time, if the matrix is the true tangent.
	const most, converged = 30, 1e-6
	if l.level != "" && l.level != dirichletLevel(loss) {
		return errors.ErrUnsupported
	}
	d, err := l.linear.Discretize(ctx, loss)
	if err != nil {
		return err
	}
	x := slices.Clone(l.linear.X)
	var first, last float64
	for i := range most {
		e, err := d.Evaluate(x)
		if err != nil {
			return err
		}
		floats.Sub(e.Gradient, l.residual)
		step := l.linear.Inverse(e.Gradient)
		size := l.linear.Size(step, e.Gradient)
		if i == 0 {
			first, last = size, size
		} else if !(size < last) {
			break
		}
		floats.Sub(x, step)
		// What is left is the next step, which shrinks as this one did.
		if left := size * size / last; l.linear.Once || size <= l.linear.Noise || left <= converged*first {
			return d.Use(x, use)
		}
		last = size
	}
	if last <= math.Sqrt(converged)*first {
		return d.Use(x, use)
	}
	return fmt.Errorf("the solution's matrix does not lead to the nearby one: %w", errors.ErrUnsupported)
}
