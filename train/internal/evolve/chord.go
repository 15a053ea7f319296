package evolve

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/dense"
)

// Chord is Newton's method with a matrix that is kept from stage to stage.
type Chord struct {
	// Contraction is by how much it last shrank its steps. It is 1 for a new matrix.
	Contraction float64
}

// ErrNotFinite is the Cause of a Failure whose residual is no number.
var ErrNotFinite = errors.New("the equation is not finite")

// Solve takes corrections off u until they fall below an accuracy in a norm. It gives up an old
// matrix sooner than a fresh one.
func (c *Chord) Solve(u []float64, correction func() ([]float64, error), norm func(...[]float64) float64, accuracy float64, fresh bool) error {
	const most, slow, diverging, rounding = 12, 0.15, 0.8, 1e-13
	// A rate that is not measured again is trusted less and less (Hairer and Wanner).
	c.Contraction = math.Pow(max(c.Contraction, 1e-8), 0.8)
	for k, last := 0, 0.0; k < most; k++ {
		step, err := correction()
		if err != nil {
			return err
		}
		size := norm(step)
		if math.IsNaN(size - size) {
			return &Failure{Cause: ErrNotFinite}
		}
		if k > 0 {
			c.Contraction = min(size/last, 1)
		}
		if k > 0 && c.Contraction > diverging && size > accuracy/10 && size > rounding*norm(u) {
			break // with u where it was best
		}
		floats.Sub(u, step)
		if last = size; size*min(c.Contraction/(1-c.Contraction), 10) <= accuracy || k > 0 && size <= rounding*norm(u) || size == 0 {
			return nil
		}
		if k > 0 && c.Contraction > slow && !fresh {
			break
		}
	}
	return &Failure{Cause: errors.New("Newton's method does not converge")} //nolint:staticcheck // a name
}

// FactorFailure turns the error of a factor into a Failure, if a shorter step may mend it.
func FactorFailure(err error) error {
	switch {
	case errors.Is(err, dense.ErrIndefinite):
		return &Failure{Cause: errors.New("a step's energy has no minimum, as if a diffusion or a capacity were negative")}
	case errors.Is(err, dense.ErrSingular):
		return &Failure{Cause: errors.New("a step's matrix is singular or not finite")}
	}
	return err
}
