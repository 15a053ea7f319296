package local

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/optim"
)

// newtonSteps bounds the matrices of one stage. Finer stages start from its solution, and go on from there.
const newtonSteps = 60

func illPosed(format string, args ...any) error {
	return &losses.Error{Term: losses.TermSource, Err: fmt.Errorf("the equation "+format, args...)}
}

// An iteration moves x to a solution, and reports if it found none.
type iteration = func(o *objective, x []float64) (*adapt.Warning, error)

// solveNonlinear solves on the rich level, and then reaches the model's with the last factor.
func (s *Space) solveNonlinear(rich, coarse *objective, found *solution) error {
	minimises := s.form.Symmetric && !slices.Contains(s.form.Multiplier, true)
	iterate := s.newton
	if minimises {
		iterate = s.minimise
	}
	start, err := s.startFor(rich)
	if err != nil {
		return err
	}
	x := rich.pack(start)
	if rich.mesh.DataShare != nil {
		if e, err := rich.Evaluate(x); err != nil {
			return err
		} else if !e.Finite() {
			if x, err = s.inStages(rich, x, iterate); err != nil {
				return err
			}
		}
	}
	if found.trouble, err = iterate(rich, x); err != nil {
		return err
	}
	found.rich = [][]float64{rich.unpack(x)}
	at := optim.Point{X: coarse.pack(found.rich[0])}
	inverse, err := coarse.inverse(rich.factor)
	if err != nil {
		return err
	}
	if minimises {
		const steps = 30
		if _, err := (&optim.LBFGS{Start: inverse}).Descend(coarse, &at, steps, 0, negligible); err != nil && !errors.Is(err, optim.ErrNotFinite) {
			return err
		}
	}
	if s.form.Weights == nil {
		_, err = s.correct(coarse, inverse, at.X)
	}
	found.coarse = [][]float64{coarse.unpack(at.X)}
	return err
}

// startFor returns the last stage's solution, unless the loss is not finite there.
func (s *Space) startFor(o *objective) ([]float64, error) {
	if len(s.state.Starts) > 0 {
		if e, err := o.Evaluate(o.pack(s.state.Starts[0])); err != nil || e.Finite() {
			return s.state.Starts[0], err
		}
	}
	return s.firstGuess(o.ctx, o)
}

// firstGuess extends the Dirichlet data harmonically. Where the loss is not finite there, or
// stationary without being least, a bump is added.
func (s *Space) firstGuess(ctx context.Context, o *objective) ([]float64, error) {
	m := o.mesh
	inverse, err := o.Preconditioner()
	if err != nil {
		return nil, err
	}
	load, err := m.Load(ctx, m.Metric)
	if err != nil {
		return nil, err
	}
	x, ones := inverse(o.pack(load)), make([]float64, m.Len())
	floats.Scale(-1, x)
	e, err := o.Evaluate(x)
	if err != nil || (!e.Finite() && m.DataShare != nil && floats.Norm(x, 1) > 0) || (e.Finite() && (floats.Norm(e.Gradient, 1) > 0 || o.isConvexAt(x))) {
		return o.unpack(x), err
	}
	for i := range m.Degrees {
		for c := range m.Components {
			m.Coefficients(ones, i, c)[0] = 1
		}
	}
	bump := inverse(o.pack(massTimes(m, ones)))
	if height := floats.Norm(bump, math.Inf(1)); height > 0 {
		floats.AddScaled(x, 0.5/height, bump)
	}
	return o.unpack(x), nil
}

func (o *objective) isConvexAt(x []float64) bool {
	curvature, err := o.Curvature(x)
	return err == nil && (!o.mesh.Symmetric || curvature(float64(optim.UsualDamping)) != nil)
}

// minimise moves x to a minimum, and reports if it found none.
func (s *Space) minimise(o *objective, x []float64) (*adapt.Warning, error) {
	at, method := optim.Point{X: slices.Clone(x)}, optim.LevenbergMarquardt{Newton: true}
	for range newtonSteps {
		status, err := method.Step(o, &at)
		if err = errors.Join(o.failure, err); err != nil {
			return nil, err
		}
		if o.factor == nil {
			return nil, optim.ErrNotFinite
		}
		floats.Sub(x, at.X)
		moved := change(o, x, at.X)
		copy(x, at.X)
		// A line search cannot tell errors below the root of the rounding unit, but the gradient can.
		const near, undamped = 1e-2, 1e-6
		if (moved < near || status != optim.Running) && o.damping < undamped && s.form.Weights == nil {
			inverse, err := o.inverse(o.factor)
			if err != nil {
				return nil, err
			}
			polished := slices.Clone(x)
			if left, err := s.correct(o, inverse, polished); err != nil || left <= s.enough() {
				copy(x, polished)
				return nil, err
			}
		}
		if status != optim.Running || (moved <= negligible*s.Tolerance && o.damping <= 1) {
			return nil, nil
		}
	}
	return unconverged("the loss may have no minimum"), nil
}

// enough is the change at which a stage's iteration may end: well below the error that the stage can have.
func (s *Space) enough() float64 {
	last := 1.0
	if n := len(s.state.Estimates); n > 0 {
		last = s.state.Estimates[n-1]
	}
	return 10 * negligible * max(s.Tolerance, min(last, 0.1)/gain)
}

func unconverged(cause string) *adapt.Warning {
	return &adapt.Warning{Kind: adapt.IllPosed, Text: "Newton's method did not converge, so the estimate does not hold: " + cause}
}

// newton solves an equation that is no minimum. It shortens a step until the next one, with the
// same factor, is shorter (Deuflhard's natural monotonicity test).
func (s *Space) newton(o *objective, x []float64) (*adapt.Warning, error) {
	const shortest = 1e-4
	m := o.mesh
	for range newtonSteps {
		system := hybrid.System{Terms: []hybrid.Term{{Operator: m.Loss, Factor: 1}}, X: o.unpack(x), Kind: dense.General, Pins: o.gauge.pins}
		if m.Symmetric {
			system.Kind = dense.Symmetric
		}
		factor, err := m.Factor(o.ctx, system)
		var inverse optim.Preconditioner
		if err == nil {
			inverse, err = o.inverse(factor)
		}
		if errors.Is(err, dense.ErrSingular) {
			return nil, illPosed("cannot be solved from the start that its boundary data give: its derivative is singular or not finite")
		}
		if err != nil {
			return nil, err
		}
		o.factor = factor
		e, err := o.Evaluate(x)
		if err != nil {
			return nil, err
		}
		step, length := inverse(e.Gradient), 1.0
		scale := floats.SubTo(make([]float64, len(x)), x, step)
		size := change(o, step, scale)
		for ; ; length /= 2 {
			next := floats.AddScaledTo(make([]float64, len(x)), x, -length, step)
			if e, err = o.Evaluate(next); err != nil {
				return nil, err
			}
			if e.Finite() && (size <= s.enough() || change(o, inverse(e.Gradient), scale) <= (1-length/4)*size) {
				copy(x, next)
				break
			}
			if length < shortest {
				return unconverged("the equation may have no solution"), nil
			}
		}
		if length == 1 {
			if left, err := s.correct(o, inverse, x); err != nil || min(left, size) <= s.enough() {
				return nil, err
			}
		}
	}
	return unconverged("the equation may have no solution"), nil
}
