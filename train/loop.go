package train

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// run is one call of Solve or Fit.
type run struct {
	ctx  context.Context
	loss *losses.Loss
	plan
	state  state
	keeper keeper
	// started and cpuStarted are the clocks' readings, less the time of earlier sittings.
	started    time.Time
	cpuStarted float64
}

// stepper is one method at work on one model.
type stepper interface {
	// step takes the method's step of the given number, from 1.
	step(count int) (adapt.Stage, error)
	// guard fails a run whose loss has run away.
	guard(loss float64, count int, last bool) error
	// measure completes a step's figures for the history.
	measure(stage *adapt.Stage, withErrors bool) error
	// refine runs once it is decided that another step follows, and may still find none.
	refine() (adapt.Stop, error)
	keepable
}

// phase is a method with its limits.
type phase struct {
	method Method
	steps  int
	// stages is set if each step solves in a larger space.
	stages bool
	// from and to are the shares of the whole run at its start and end.
	from, to float64
}

// loop takes the steps of one phase. Every method, and adaptive refinement, runs here.
func (r *run) loop(p phase, s stepper) error {
	clock := stepClock{at: r.cpuSeconds()}
	for {
		if err := r.pause(s); err != nil {
			return err
		}
		stage, err := s.step(r.state.PhaseStep + 1)
		if err != nil {
			return err
		}
		if r.warn(stage.Warnings...); stage.Rejected {
			r.state.Stop = Stop(stage.Stop)
			return nil
		}
		r.state.Step, r.state.PhaseStep = r.state.Step+1, r.state.PhaseStep+1
		stop := r.reasonToStop(p, stage, &clock)
		if err := s.guard(stage.Loss, r.state.PhaseStep, stop != ""); err != nil {
			return err
		}
		if err := r.report(p, s, stage, stop != ""); err != nil {
			return err
		}
		if stop == "" {
			refused, err := s.refine()
			if stop = Stop(refused); err != nil {
				return err
			}
		}
		if r.state.Stop = stop; stop != "" {
			return nil
		}
	}
}

func (r *run) reasonToStop(p phase, stage adapt.Stage, clock *stepClock) Stop {
	switch stop := Stop(stage.Stop); {
	case p.stages && stage.Estimate <= r.settings.Tolerance:
		return ToleranceReached
	case stop != "" && (p.stages || stop == Solved || !r.settings.NoEarlyStop):
		return stop
	case r.state.PhaseStep >= p.steps:
		return StepLimit
	case r.settings.Seconds > 0 && clock.afterNext(r.cpuSeconds(), p.stages) > p.to*r.settings.Seconds:
		return TimeLimit
	default:
		return ""
	}
}

// stepClock foresees when the next step will end.
type stepClock struct{ at, took float64 }

// mostGrowth is about how much longer one stage takes than the one before.
const mostGrowth = 3

func (c *stepClock) afterNext(now float64, grows bool) float64 {
	took, growth := now-c.at, 1.0
	if grows && took > c.took {
		growth = min(took/c.took, mostGrowth)
	}
	c.at, c.took = now, took
	return now + growth*took
}

// The history has a record, and errors in it, at steps that lie apart by these ratios.
const recordSpacing, errorSpacing = 1.01, 1.5

// isSpaced reports whether a step is the first of the next power of ratio.
func isSpaced(step int, ratio float64) bool {
	power := func(step int) float64 { return math.Floor(math.Log(float64(step)) / math.Log(ratio)) }
	return power(step) > power(step-1)
}

// report adds a step to the history, and tells the caller of it.
func (r *run) report(p phase, s stepper, stage adapt.Stage, last bool) error {
	count := r.state.PhaseStep
	if withErrors := last || isSpaced(count, errorSpacing); withErrors || p.stages || stage.Estimate > 0 || isSpaced(count, recordSpacing) {
		if err := s.measure(&stage, withErrors); err != nil {
			return err
		}
		r.state.Terms = stage.TermNames
		r.state.History = append(r.state.History, Record{
			Step: r.state.Step, Seconds: r.seconds(), Method: p.method, Loss: stage.Loss, Terms: stage.Terms,
			L2: stage.L2, H1: stage.H1, Estimate: stage.Estimate, Parameters: stage.Parameters,
		})
	}
	if r.settings.OnStep != nil {
		done := p.from + (p.to-p.from)*max(stage.Fraction, float64(count)/float64(p.steps))
		if r.settings.Seconds > 0 {
			done = max(done, r.cpuSeconds()/r.settings.Seconds)
		}
		r.keeper.call(func() { r.settings.OnStep(Progress{r.state.Step, p.method, stage.Loss, min(done, 1), stage.Time}) })
	}
	return nil
}

func (r *run) seconds() float64    { return time.Since(r.started).Seconds() }
func (r *run) cpuSeconds() float64 { return CPUSeconds() - r.cpuStarted }

func (r *run) warn(warnings ...adapt.Warning) {
	for _, w := range warnings {
		if slices.Contains(r.state.Warnings, w) {
			continue
		}
		if r.state.Warnings = append(r.state.Warnings, w); r.settings.OnWarning != nil {
			r.keeper.call(func() { r.settings.OnWarning(w.Text) })
		}
	}
}
