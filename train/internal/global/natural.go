package global

import (
	"cmp"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/optim"
)

// watcher gives the natural gradient its points, and judges its steps.
type watcher interface {
	points(count int) ([]graph.Source, error)
	review(stage *adapt.Stage, count int, p pace) error
	// approve follows a change of the loss.
	approve() error
}

// natural takes damped steps in the metric of the loss. For a linear model that is
// Newton's method.
func (t *Training) natural(m *optim.LevenbergMarquardt) Step {
	var w watcher = &t.monitor
	if t.Anchors && !t.Linear {
		w = &resampler{monitor: &t.monitor, damping: &m.Damping}
	}
	if t.isSeparable() {
		return t.projected(m, w)
	}
	m.Newton, m.Radius = t.Linear, t.radius()
	if t.Linear && t.Form.Freedom == losses.FreeScale {
		m.Share = 1e-9 // an eigenproblem's matrix stays good for many steps
	}
	return func(count int) (adapt.Stage, error) {
		sources, err := w.points(count)
		if err != nil {
			return adapt.Stage{}, err
		}
		if m.Inner, err = t.innerSteps(sources); err != nil {
			return adapt.Stage{}, err
		}
		share := 1e-15
		if t.Linear { // Newton's method is done once it moves far less than the tolerance
			share = max(share, math.Pow(min(t.options.Tolerance, 1e-4)/100, 2))
		}
		m.Enough = share * t.monitor.Checks.Magnitude
		at := optim.Point{X: t.Variables.Get()}
		status, err := t.advance(m, t.On(sources), &at, sources)
		if err != nil {
			return adapt.Stage{}, err
		}
		stage := adapt.StageOf(at.Evaluation, status)
		err = w.review(&stage, count, naturalPace)
		return stage, err
	}
}

func (t *Training) projected(m *optim.LevenbergMarquardt, w watcher) Step {
	p := &projection{Training: t, coefficients: t.In(t.Variables.Leading())}
	looks := projectionPace
	if t.Rules.Local { // centres that were placed for the solution leave the inner layer little to gain
		looks.estimate = 2
	}
	return func(count int) (adapt.Stage, error) {
		sources, err := w.points(count)
		if err != nil {
			return adapt.Stage{}, err
		}
		m.Enough = 1e-15 * t.monitor.Checks.Magnitude
		at, status, err := p.step(m, sources, count)
		if err != nil {
			return adapt.Stage{}, err
		}
		stage := adapt.StageOf(at.Evaluation, status)
		if err = w.review(&stage, count, looks); err == nil && p.cover() {
			err = w.approve()
		}
		return stage, err
	}
}

// A large residual rewards a network for hiding cliffs between few points, and given many steps on
// the same ones it does. So those are at most boldness over the estimate, but no fewer than cautious.
const boldness, cautious = 0.4, 8

// innerSteps spends about as much on gradients as on the matrix.
func (t *Training) innerSteps(gradient []graph.Source) (int, error) {
	const fewest, most = 6, 40
	if t.Sample != nil {
		return int(min(max(boldness/cmp.Or(t.monitor.Checks.Estimate, 1), cautious), most)), nil
	}
	metric, err := t.MetricPoints()
	if err != nil {
		return 0, err
	}
	rows := (metric[0].Len() + metric[1].Len()) * (1 + t.Form.Interior.Dim)
	return min(max(rows*t.Variables.Size()/(12*(gradient[0].Len()+gradient[1].Len())), fewest), most), nil
}
