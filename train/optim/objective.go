package optim

import (
	"errors"

	"github.com/ritz-go/ritz/train/internal/finite"
)

// Objective is a function to minimise.
type Objective interface {
	// Evaluate returns the value and the gradient at x, which it does not keep or
	// change. Outside the function's range they are NaN or infinite, with no error.
	Evaluate(x []float64) (Evaluation, error)
}

// Evaluation is an objective at one place. Its slices belong to the caller.
type Evaluation struct {
	Loss float64
	// Terms, if set, are the parts of which the loss is made.
	Terms    []float64
	Gradient []float64
}

// Finite reports whether the loss and its gradient are numbers.
func (e Evaluation) Finite() bool {
	return finite.All(e.Loss) && finite.All(e.Gradient...)
}

// ErrNotFinite is returned for a step from a place where the objective is not finite.
var ErrNotFinite = errors.New("the loss or its derivative is not finite")

// Func makes an Objective of a function that returns its value, and writes its
// gradient into the zeros that it is given.
type Func func(x, gradient []float64) float64

// Evaluate calls f.
func (f Func) Evaluate(x []float64) (Evaluation, error) {
	gradient := make([]float64, len(x))
	return Evaluation{Loss: f(x, gradient), Gradient: gradient}, nil
}

// Preconditioner returns M^-1 v in a new slice, for a positive definite matrix M
// that may be dense, sparse or never formed.
type Preconditioner func(v []float64) []float64

// Curvature is a symmetric matrix H, which it factors on request. For a damping
// mu it returns the inverse of H + mu D, or nil if that is not positive definite.
// D is a positive definite matrix about as large as H, so mu has no unit.
type Curvature func(damping float64) Preconditioner

// Curved is an objective with a second-order model, as [LevenbergMarquardt] needs.
type Curved interface {
	Objective
	// Curvature assembles the Hessian at x, or a stand-in such as the Gauss-Newton matrix.
	Curvature(x []float64) (Curvature, error)
}

// Preconditioned is an objective that knows a norm in which it is well conditioned.
// [LBFGS] starts from that.
type Preconditioned interface {
	Objective
	// Preconditioner inverts the norm's matrix. It may be nil.
	Preconditioner() (Preconditioner, error)
}

// Quadratic is an objective that is a polynomial of degree two, as [CG] needs. Line
// searches then take its changes from gradients, far below the rounding of its value.
type Quadratic interface {
	Objective
	// HessianProduct sets dst to the Hessian times v.
	HessianProduct(dst, v []float64) error
}
