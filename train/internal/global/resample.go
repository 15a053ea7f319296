package global

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/optim"
)

// resampler gives each step of a nonlinear model new points, anchored at its start. Their noise
// falls with the error, so a few thousand do, and the model cannot learn their gaps. They lie where
// the step before changed most, and so also tell what that really gained.
type resampler struct {
	*monitor
	damping *optim.Damping
	// drawn is the number of the step that the Sample is for, and start the loss on it.
	drawn int
	start float64

	// change is the squared distance of the model from one with other parameters.
	change objective.Program
	other  objective.Parameters
}

func (r *resampler) points(count int) ([]graph.Source, error) {
	if err := r.Context.Err(); err != nil {
		return nil, err
	}
	if r.drawn == count { // other points may have been balanced since
		return r.Sample, r.Balance(r.Sample)
	}
	focus, err := r.Focus()
	if err != nil {
		return nil, err
	}
	sources, err := r.Rules.Fresh(r.Level, count, focus, r.importance)
	if err == nil {
		sources, err = r.Anchored(sources)
	}
	if err != nil {
		return nil, err
	}
	e, err := r.Value(sources)
	r.Sample, r.drawn, r.start = sources, count, e.Loss
	return sources, err
}

func (r *resampler) importance(pool []graph.Source) ([][]float64, error) {
	if r.change == nil {
		r.other = r.Variables.Twins()
		r.change = objective.Lazily(graph.Compiled, func() (squares []graph.Expr) {
			for _, site := range r.Form.Sites()[:2] {
				u := r.Model.Value(site.X)
				change := graph.Sub(u, r.Variables.Exchange(u, r.other))
				squares = append(squares, site.Each(graph.Mul(site.Weight(), graph.Dot(change, change))))
			}
			return squares
		})
	}
	if r.other.Set(r.Variables.Get()); r.Checks.Other != nil {
		r.other.Set(r.Checks.Other)
	}
	return r.change(pool)
}

func (r *resampler) approve() error {
	r.drawn = 0
	return nil
}

// review takes a step back if the penalty was too small for it, or if the next points show that it
// lost more than its own had promised.
func (r *resampler) review(stage *adapt.Stage, count int, p pace) error {
	c, promised := &r.Checks, r.start-stage.Loss
	c.Other = c.Parameters
	seen, err := r.gain(count + 1)
	if err != nil {
		return err
	}
	raised, err := r.followPenaltyOn(r.Sample)
	if err != nil {
		return err
	}
	if promised > 0 && !raised {
		c.Confirmed += min(max(seen/promised, -1), 1) / float64(p.look)
	}
	if stage.Stop == "" && (raised || !(seen >= -promised)) {
		c.Other = r.Variables.Get()
		r.Variables.Set(c.Parameters)
		r.damping.Update(0)
		r.drawn = 0
	}
	// An energy's value stays noisy, unlike an eigenvalue's, so the history has it on one rule.
	if r.Form.Freedom != losses.FreeScale {
		e, err := r.ValueAt(1)
		if stage.Loss, stage.Terms = e.Loss, e.Terms; err != nil {
			return err
		}
	}
	if c.Parameters = r.Variables.Get(); count%p.look != 0 || stage.Stop != "" {
		return nil
	}
	return r.look(stage, count+1)
}

// gain is that of the last step, on the points of the next.
func (r *resampler) gain(next int) (float64, error) {
	sources, err := r.points(next)
	if err != nil {
		return 0, err
	}
	defer r.Variables.Set(r.Variables.Get())
	r.Variables.Set(r.Checks.Parameters)
	before, err := r.Value(sources)
	return before.Loss - r.start, err
}

const (
	// A look stalls unless the estimate has fallen by leastSampledGain since the last that did not.
	leastSampledGain, mostSampledStalls = 0.15, 2
	// Below leastConfirmed of the promised gains, it is the noise that holds training back.
	leastConfirmed = 0.25
)

// look estimates the error. If that has stalled it doubles the points, or stops where more would not help.
func (r *resampler) look(stage *adapt.Stage, next int) error {
	sources, err := r.points(next)
	if err != nil {
		return err
	}
	c := &r.Checks
	if c.Magnitude, err = r.Magnitude(sources); err != nil {
		return err
	}
	estimate, err := r.measures.glance(sources)
	if err == nil && estimate <= r.options.Tolerance && !r.options.NoEarlyStop {
		estimate, err = r.measures.Estimate()
	}
	if err != nil || math.IsNaN(estimate) {
		return err
	}
	if c.Stalls++; c.Estimate == 0 || estimate < (1-leastSampledGain)*c.Estimate {
		c.Estimate, c.Stalls = estimate, 0
	}
	switch stage.Estimate = estimate; {
	case estimate <= r.options.Tolerance:
		stage.Stop = adapt.ToleranceReached
	case c.Stalls >= mostSampledStalls && c.Confirmed < leastConfirmed && r.Level < r.Rules.Top():
		r.Level, r.drawn, c.Stalls = r.Level+1, 0, 0
	case c.Stalls > mostSampledStalls:
		stage.Stop = adapt.NoProgress
	}
	c.Confirmed = 0
	return nil
}
