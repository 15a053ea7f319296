package adapt

import (
	"context"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/optim"
)

// Linearizer is a Space that can solve nearby problems with the matrix of its solution.
type Linearizer interface {
	// Linearize runs after Finish. If finer is set, it works in the richer space of the error
	// estimate. Its error is errors.ErrUnsupported for a problem that it cannot linearise.
	Linearize(ctx context.Context, finer bool) (*Linear, error)
}

// Linear is a solution in a fixed space, with the factored tangent of its equations.
type Linear struct {
	X       []float64
	Inverse optim.Preconditioner
	// Size measures a step, which is Inverse of a gradient. Below Noise it is rounding.
	Size  func(step, gradient []float64) float64
	Noise float64
	// Once is set if only the first step with Inverse has a meaning, as in a network's tangent space.
	Once bool
	// Discretize writes out a loss on the same domain and with the same interfaces.
	Discretize func(ctx context.Context, loss *losses.Loss) (Discrete, error)
}

// Discrete is a loss in the space of a Linear. Its gradient is the residual of the equations.
type Discrete struct {
	optim.Objective
	// Use calls f with the model that has the coefficients x. That is valid only during the call.
	Use func(x []float64, f func(models.Model) error) error
}
