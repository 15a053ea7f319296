package global

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// projection is the natural gradient for a kernel model with an inner layer. Wide
// kernels need large coefficients that cancel, and any change of the inner layer
// upsets them, so the loss is a narrow, bent valley. Solving for the coefficients
// after each move (variable projection) keeps to its floor.
type projection struct {
	*Training
	coefficients *discrete.Problem
	damping      *optim.Damping
	// uncovered is the trace constant of the last move that the penalty was too small for.
	uncovered float64
}

// The inner layer starts far from where it belongs, and is stuck if even a tiny move fails.
const firstProjectionDamping, stuckDamping = 1e-2, 1e8

// relaxation follows a move that gained. It is bolder than after a line search, since
// nothing else can lengthen a move here.
const relaxation = 1.0 / 6

// isSeparable reports whether the first of several trained variables holds the
// coefficients of kernels.
func (t *Training) isSeparable() bool {
	return models.Describe(t.Model).Centers != nil && !t.Linear && t.Form.Freedom != losses.FreeScale &&
		len(t.Variables) > len(t.Variables.Leading()) && t.Variables.Leading().Degree(t.Form.Interior.U) <= 1
}

func (p *projection) step(count int) (stage adapt.Stage, err error) {
	sources, err := p.Points(p.Level)
	if err != nil {
		return stage, err
	}
	if count == 1 {
		if _, err := p.guard.finiteGradient(sources); err != nil {
			return stage, err
		}
		if _, err := p.project(sources); err != nil {
			return stage, err
		}
		*p.damping = firstProjectionDamping
	}
	reached, stuck, err := p.descend(sources)
	if err != nil {
		return stage, err
	}
	if stage = adapt.StageOf(reached, optim.Running); stuck && p.uncovered == 0 {
		stage.Stop = adapt.Converged
	}
	if err = p.monitor.review(&stage, count, projectionPace); err == nil && p.uncovered > 0 {
		if !p.Penalty.Covers(p.uncovered) {
			p.Penalty.Raise(p.uncovered)
		}
		p.uncovered, err = 0, p.monitor.approve()
	}
	return stage, err
}

// descend damps the move until it lowers the loss.
func (p *projection) descend(sources []graph.Source) (reached optim.Evaluation, stuck bool, err error) {
	from, err := p.guard.finiteGradient(sources)
	if err != nil {
		return from, false, err
	}
	metric, err := p.Metric()
	if err != nil {
		return from, false, err
	}
	origin, curvature := p.Variables.Get(), p.curvature(metric)
	for ; *p.damping < stuckDamping; p.damping.Update(0) {
		inverse := p.damping.Factor(curvature)
		if inverse == nil {
			break
		}
		move := inverse(from.Gradient)
		p.Variables.Set(floats.SubTo(move, origin, move))
		if reached, err = p.project(sources); err != nil || reached.Loss < from.Loss {
			p.damping.Scale(relaxation)
			return reached, false, err
		}
	}
	p.Variables.Set(origin)
	*p.damping = 1
	return from, true, nil
}

// curvature damps only the inner layer, in proportion to its own size, and the
// coefficients just enough for rounding.
func (p *projection) curvature(metric *mat.Dense) optim.Curvature {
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
	}
}

// project minimises over the coefficients. Where that is impossible, the loss that
// it returns is infinite.
func (p *projection) project(sources []graph.Source) (optim.Evaluation, error) {
	c, failed := p.coefficients, optim.Evaluation{Loss: math.Inf(1)}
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
		return failed, nil
	} else if err != nil {
		return failed, err
	}
	if p.Penalty.Automatic() {
		if trace, err := s.TraceConstant(); err != nil || !p.Penalty.Covers(trace) {
			p.uncovered = trace
			return failed, err
		}
	}
	hessian, err := s.Hessian(objective.Exact)
	if err != nil {
		return failed, err
	}
	inverse, damping := s.LeastDamped(hessian)
	if c.Quadratic() && damping > 1e-6 { // the user's penalty does not hold here
		return failed, nil
	}
	const iterations = 10
	_, err = (&optim.LBFGS{Start: inverse}).Descend(c.On(sources), &at, iterations, 1e-11*p.monitor.Checks.Magnitude, 0)
	c.Variables.Set(at.X)
	return at.Evaluation, err
}
