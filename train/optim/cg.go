package optim

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cgTolerance is the relative residual at which CG has converged.
const cgTolerance = 1e-12

// CG is the method of conjugate gradients for a Quadratic objective, with its
// preconditioner if it has one. Its zero value is ready to use.
type CG struct {
	Residual, Direction []float64
	// Square is the residual's squared norm, Goal that at which to stop, and Loss the
	// running value of the objective.
	Square, Goal, Loss float64

	inverse Preconditioner
}

// Step evaluates the objective only at the start, and reports no terms.
func (c *CG) Step(f Objective, at *Point) (Status, error) {
	quadratic, ok := f.(Quadratic)
	if !ok {
		return Running, errors.New("conjugate gradients need a quadratic objective")
	}
	if err := c.prepare(f, at); err != nil {
		return Running, err
	}
	if before := c.Square; before > c.Goal {
		image := make([]float64, len(at.X))
		if err := quadratic.HessianProduct(image, c.Direction); err != nil {
			return Running, err
		}
		length := before / floats.Dot(c.Direction, image)
		floats.AddScaled(at.X, length, c.Direction)
		floats.AddScaled(c.Residual, -length, image)
		next := c.inverse(c.Residual)
		c.Square, c.Loss = floats.Dot(c.Residual, next), c.Loss-length*before/2
		floats.AddScaledTo(c.Direction, next, c.Square/before, c.Direction)
	}
	if at.Evaluation = (Evaluation{Loss: c.Loss}); c.Square <= c.Goal {
		return Converged, nil
	}
	return Running, nil
}

func (c *CG) prepare(f Objective, at *Point) (err error) {
	if p, ok := f.(Preconditioned); ok && c.inverse == nil {
		if c.inverse, err = p.Preconditioner(); err != nil {
			return err
		}
	}
	if c.inverse == nil {
		c.inverse = slices.Clone[[]float64]
	}
	if c.Residual != nil {
		return nil
	}
	if err := at.Evaluate(f); err != nil {
		return err
	}
	c.Residual = floats.ScaleTo(make([]float64, len(at.X)), -1, at.Gradient)
	c.Direction, c.Loss = c.inverse(c.Residual), at.Loss
	c.Square = floats.Dot(c.Residual, c.Direction)
	c.Goal = cgTolerance * cgTolerance * c.Square
	return nil
}
