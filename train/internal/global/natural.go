package global

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/optim"
)

// natural takes damped steps in the metric of the loss. For a linear model that is
// Newton's method.
func (t *Training) natural(m *optim.LevenbergMarquardt) Step {
	if t.isSeparable() {
		return (&projection{Training: t, coefficients: t.In(t.Variables.Leading()), damping: &m.Damping}).step
	}
	m.Newton, m.Radius = t.Linear, t.radius()
	if t.Linear && t.Form.Freedom == losses.FreeScale {
		m.Share = 1e-9 // an eigenproblem's matrix stays good for many steps
	}
	return func(count int) (adapt.Stage, error) {
		sources, err := t.Points(t.Level)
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
		err = t.monitor.review(&stage, count, naturalPace)
		return stage, err
	}
}

// innerSteps spends about as much on gradients as on the matrix.
func (t *Training) innerSteps(gradient []graph.Source) (int, error) {
	const fewest, most = 6, 40
	metric, err := t.MetricPoints()
	if err != nil {
		return 0, err
	}
	rows := (metric[0].Len() + metric[1].Len()) * (1 + t.Form.Interior.Dim)
	return min(max(rows*t.Variables.Size()/(12*(gradient[0].Len()+gradient[1].Len())), fewest), most), nil
}
