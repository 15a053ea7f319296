package train

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// stepper is a method at work. It keeps all that changes in the run's state.
type stepper interface {
	// step returns the loss, and a reason if the method wants to stop.
	step() (evaluation, Stop, error)
}

// run is one call of Solve or Fit.
type run struct {
	ctx      context.Context
	loss     *losses.Loss
	settings Settings
	state    state
	// quiet is set for a solve on the way to another.
	quiet bool
	// unit is the size of the loss's terms in the pilot solve, or 0.
	unit float64
	// folds are where the solution may have kinks.
	folds []fold
	// terms names the loss's integrands.
	terms []string

	started time.Time
	keeper
}

func newRun(ctx context.Context, loss *losses.Loss, settings Settings) *run {
	now := time.Now()
	return &run{ctx: ctx, loss: loss, settings: settings, started: now, keeper: keeper{savedAt: now}}
}

func (r *run) seconds() float64 { return time.Since(r.started).Seconds() }

func (r *run) warn(kind adapt.Kind, text string) {
	if slices.Contains(r.state.Warnings, text) {
		return
	}
	r.state.Warnings, r.state.WarningKinds = append(r.state.Warnings, text), append(r.state.WarningKinds, string(kind))
	if r.settings.OnWarning != nil {
		r.settings.OnWarning(text)
	}
}

func (t *trainer) start(method Method) (stepper, error) {
	if t.state.PhaseStep == 0 && (method == Natural || method == LBFGS) {
		t.state.Watch = watchState{}
		if err := t.mark(); err != nil {
			return nil, err
		}
	}
	return map[Method]func(*trainer) (stepper, error){
		Adam: newAdam, LBFGS: newLBFGS, Natural: newNatural, Direct: newDirect, CG: newCG, Interpolate: newInterpolation,
	}[method](t)
}

// train is the loop of all methods.
func (t *trainer) train() error {
	if t.state.Parameters == nil {
		if err := t.begin(); err != nil {
			return t.failure(err)
		}
	} else if err := t.restore(); err != nil {
		return err
	}
	for ; t.state.Phase < len(t.settings.Methods); t.state.Phase, t.state.PhaseStep = t.state.Phase+1, 0 {
		if err := t.phase(); err != nil {
			return t.failure(err)
		}
	}
	return nil
}

func (t *trainer) phase() error {
	method, limit := t.settings.Methods[t.state.Phase], t.settings.Steps[t.state.Phase]
	if err := t.pause(t.variables); err != nil {
		return err
	}
	s, err := t.start(method)
	if err != nil {
		return err
	}
	for {
		e, stop, err := s.step()
		if err != nil {
			return err
		}
		t.state.Step, t.state.PhaseStep = t.state.Step+1, t.state.PhaseStep+1
		if t.settings.NoEarlyStop && stop != Solved {
			stop = ""
		}
		if stop == "" && t.state.PhaseStep >= limit {
			stop = StepLimit
		}
		if err := t.guard(e.loss, stop != ""); err != nil {
			return err
		}
		if err := t.report(method, e, stop != ""); err != nil {
			return err
		}
		if t.state.Stop = stop; stop != "" {
			return nil
		}
		if err := t.pause(t.variables); err != nil {
			return err
		}
	}
}

// isSpaced reports whether a step is the first of the next power of ratio.
func isSpaced(step int, ratio float64) bool {
	power := func(step int) float64 { return math.Floor(math.Log(float64(step)) / math.Log(ratio)) }
	return power(step) > power(step-1)
}

func (t *trainer) isRecorded(phaseStep int) bool {
	return !t.quiet && (isSpaced(phaseStep, 1.01) || isSpaced(phaseStep, errorSpacing) || phaseStep >= t.settings.Steps[t.state.Phase])
}

// errorSpacing is the ratio between steps at which errors are measured.
const errorSpacing = 1.5

func (t *trainer) report(method Method, e evaluation, last bool) error {
	if t.quiet {
		return nil
	}
	if last || t.latestEstimate > 0 || t.isRecorded(t.state.PhaseStep) {
		if err := t.record(t, method, e, last || isSpaced(t.state.PhaseStep, errorSpacing)); err != nil {
			return err
		}
	}
	if t.settings.OnStep != nil {
		done := (float64(t.state.Phase) + float64(t.state.PhaseStep)/float64(t.settings.Steps[t.state.Phase])) / float64(len(t.settings.Methods))
		t.settings.OnStep(Progress{t.state.Step, method, e.loss, done})
	}
	return nil
}

// record adds a trainer's state to the history.
func (r *run) record(t *trainer, method Method, e evaluation, withErrors bool) (err error) {
	record := Record{
		Step: r.state.Step, Method: method, Loss: e.loss, Terms: e.terms, Estimate: t.latestEstimate, Parameters: t.variables.size(),
	}
	t.latestEstimate = 0
	r.nameTerms(t.form)
	if withErrors && r.settings.Exact != nil {
		if record.L2, record.H1, err = t.errors(r.settings); err != nil {
			return err
		}
	}
	record.Seconds = r.seconds()
	r.state.History = append(r.state.History, record)
	return nil
}

func (r *run) nameTerms(form *losses.Form) {
	r.terms = nil
	for _, term := range form.Integrands {
		r.terms = append(r.terms, term.Name)
	}
}

// failure saves the last good state, and says so in an error of training.
func (r *run) failure(err error) error {
	var diverged *DivergedError
	if errors.Is(err, errNotFinite) || errors.Is(err, errNoSpace) {
		err = &DivergedError{Cause: err.Error()}
	}
	if !errors.As(err, &diverged) && r.ctx.Err() == nil {
		return err
	}
	saved, saveErr := r.saveLatest()
	if diverged != nil && !r.quiet {
		diverged.Step, diverged.Saved, diverged.Terms, diverged.History = r.state.Step, saved, r.terms, r.state.History
	}
	return errors.Join(err, saveErr)
}
