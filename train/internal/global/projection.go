package global

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// projection is the loss of a kernel model with an inner layer, once its coefficients are
// solved for (variable projection). Wide kernels need large coefficients that cancel, and any
// change of the inner layer upsets them, so the whole loss is a narrow, bent valley. This
// keeps to its floor. As an optim.Curved it takes the coefficients only as a start.
type projection struct {
	*Training
	coefficients *discrete.Problem
	sources      []graph.Source
	// best are the parameters with the lowest loss on these points, coefficients and all.
	best   []float64
	lowest float64
	// uncovered is the trace constant of the last move that the penalty was too small for.
	uncovered float64
	slopes    objective.Program
}

// isSeparable reports whether the first of several trained variables holds the
// coefficients of kernels.
func (t *Training) isSeparable() bool {
	return models.Describe(t.Model).Centers != nil && !t.Linear && t.Form.Freedom != losses.FreeScale &&
		len(t.Variables) > len(t.Variables.Leading()) && t.Variables.Leading().Degree(t.Form.Interior.U) <= 1
}

// step takes one of Levenberg and Marquardt's, after a jump if that gains.
func (p *projection) step(m *optim.LevenbergMarquardt, sources []graph.Source, count int) (at optim.Point, status optim.Status, err error) {
	if at.Evaluation, err = p.guard.finiteGradient(sources); err != nil {
		return at, status, err
	}
	p.sources, p.best, p.lowest = sources, p.Variables.Get(), at.Loss
	var jump []float64
	if count == 1 {
		jump = p.best
	} else if p.Sample != nil && count%projectionPace.look == 0 {
		if jump, err = p.alongGradients(); err != nil {
			return at, status, err
		}
	}
	if jump != nil {
		if e, err := p.Evaluate(jump); err != nil {
			return at, status, err
		} else if e.Loss == p.lowest {
			at.Evaluation = e
		}
	}
	at.X, m.Inner = slices.Clone(p.best), 1
	status, err = m.Step(p, &at)
	if p.Variables.Set(p.best); p.uncovered > 0 {
		status = optim.Running
	}
	return at, status, err
}

// cover raises the penalty for the moves that it held back, and reports whether there were any.
func (p *projection) cover() bool {
	trace := p.uncovered
	if p.uncovered = 0; !p.Penalty.Covers(trace) {
		p.Penalty.Raise(trace)
	}
	return trace > 0
}

// Evaluate is infinite where the coefficients have no minimum.
func (p *projection) Evaluate(x []float64) (optim.Evaluation, error) {
	p.Variables.Set(x)
	if solved, err := p.project(); !solved || err != nil {
		return optim.Evaluation{Loss: math.Inf(1), Gradient: make([]float64, len(x))}, err
	}
	e, err := p.Gradient(p.sources)
	if err == nil && e.Finite() && e.Loss < p.lowest {
		p.best, p.lowest = p.Variables.Get(), e.Loss
	}
	return e, err
}

// Curvature damps only the inner layer, in proportion to its own size, and the
// coefficients just enough for rounding.
func (p *projection) Curvature(x []float64) (optim.Curvature, error) {
	p.Variables.Set(x)
	metric, err := p.Metric()
	if err != nil {
		return nil, err
	}
	inner, count := p.Variables[len(p.coefficients.Variables):].Get(), p.coefficients.Variables.Size()
	unit := p.monitor.Checks.Magnitude / cmp.Or(floats.Dot(inner, inner), 1)
	return func(damping float64) optim.Preconditioner {
		damped := mat.DenseCopyOf(metric)
		for i := range count + len(inner) {
			shift := float64(optim.LeastDamping) * math.Abs(metric.At(i, i)) * max(1, damping)
			if i >= count {
				shift += damping * unit
			}
			damped.Set(i, i, metric.At(i, i)+shift)
		}
		return tangent.Inverse(tangent.Cholesky(damped, 0))
	}, nil
}

// project minimises over the coefficients, and reports whether that is possible.
func (p *projection) project() (bool, error) {
	c, sources := p.coefficients, p.sources
	at := optim.Point{X: c.Variables.Get()}
	coarse, err := p.MetricPoints()
	if err == nil {
		err = at.Evaluate(c.On(sources))
	}
	var s *tangent.Space
	if err == nil {
		s, err = tangent.New(p.Context, c.Objective, coarse, tangent.ExactRank)
	}
	if errors.Is(err, tangent.ErrFlat) || errors.Is(err, optim.ErrNotFinite) || errors.Is(err, tangent.ErrUnbounded) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	if p.Penalty.Automatic() {
		if trace, err := s.TraceConstant(); err != nil || !p.Penalty.Covers(trace) {
			p.uncovered = trace
			return false, err
		}
	}
	hessian, err := s.Hessian(objective.Exact)
	if err != nil {
		return false, err
	}
	inverse, damping := s.LeastDamped(hessian)
	if c.Quadratic() && damping > 1e-6 { // the user's penalty does not hold here
		return false, nil
	}
	const iterations = 10
	_, err = (&optim.LBFGS{Start: inverse}).Descend(c.On(sources), &at, iterations, 1e-11*p.monitor.Checks.Magnitude, 0)
	c.Variables.Set(at.X)
	return true, err
}
