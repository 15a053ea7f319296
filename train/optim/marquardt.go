package optim

import (
	"cmp"
	"errors"
	"math"
)

// LevenbergMarquardt takes damped steps on a Curved objective. A matrix costs far more
// than a gradient, so each one preconditions a short run of L-BFGS. Its zero value is
// ready to use.
type LevenbergMarquardt struct {
	// Newton says that the curvature is the Hessian itself, so that little damping is needed.
	Newton bool
	// Inner is the most steps for one matrix, 10 by default. They also end with one that
	// gains no more than Share of all before it, 1e-3 by default.
	Inner int
	Share float64
	// Radius is as for LBFGS.
	Radius float64
	// Enough is a gain that is not worth a step. Zero stands for the loss's rounding.
	Enough float64

	Damping Damping
}

// newtonDamping is where Newton's method starts.
const newtonDamping = 1e-8

// Step assembles and factors one matrix.
func (m *LevenbergMarquardt) Step(f Objective, at *Point) (Status, error) {
	curved, ok := f.(Curved)
	if !ok {
		return Running, errors.New("a Levenberg-Marquardt step needs the objective's curvature")
	}
	if err := at.Evaluate(f); err != nil {
		return Running, err
	}
	curvature, err := curved.Curvature(at.X)
	if err != nil {
		return Running, err
	}
	if m.Damping == 0 {
		if m.Damping = UsualDamping; m.Newton {
			m.Damping = newtonDamping
		}
	}
	// Without a factor, plain L-BFGS leads away from where the curvature is degenerate.
	definite := m.Damping
	inner := LBFGS{Start: definite.Factor(curvature), Radius: m.Radius}
	// Negative curvature is soon left behind, so the damping that it took is not kept.
	m.Damping = max(m.Damping, min(definite, UsualDamping))

	enough := cmp.Or(m.Enough, 1e-15*math.Abs(at.Loss))
	move, err := inner.Descend(f, at, cmp.Or(m.Inner, 10), enough, cmp.Or(m.Share, 1e-3))
	if err != nil {
		return Running, err
	}
	// A mere model of the curvature can fail for want of damping alone.
	if move.Gain <= 10*enough && (m.Newton || m.Damping >= UsualDamping) {
		return Converged, nil
	}
	m.Damping.Update(move.Length)
	return Running, nil
}
