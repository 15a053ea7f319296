package train

import (
	"math"
)

// Steps between two checks.
const naturalCheck, lbfgsCheck = 10, 250

// watchState is what the last check found.
type watchState struct {
	// Parameters are the last that the finer rule approved, with their loss on the
	// training rule and on the finer one.
	Parameters  []float64
	Coarse      float64
	Fine        float64
	Estimate    float64
	Disappoints int
}

func (t *trainer) isChecked(every int) bool { return (t.state.PhaseStep+1)%every == 0 }

// watch runs every so many steps of a method on fixed points, and when it has
// converged. It refines a rule whose gaps the model has begun to exploit, keeps the
// penalty coercive, and decides whether to stop.
func (t *trainer) watch(every int, converged bool) (Stop, error) {
	if !converged && !t.isChecked(every) {
		return "", nil
	}
	stop := Stop("")
	if converged {
		stop = Converged
	}
	if t.quiet {
		return stop, t.measureRounding()
	}
	if t.rules.refines() && !t.linear {
		switch trusted, err := t.trustsRule(); {
		case err != nil:
			return "", err
		case !trusted && t.state.Level >= topLevel:
			return QuadratureLimit, nil
		case !trusted:
			t.state.Level++
			stop = ""
		}
	}
	if !t.linear {
		if err := t.calibrate(); err != nil {
			return "", err
		}
	}
	if err := t.mark(); err != nil || stop != "" || t.settings.NoEarlyStop || t.linear {
		return stop, err
	}
	return t.judgeEstimate()
}

// trustsRule reports whether the finer rule saw at least half of the gain since the
// last check. If it saw a loss, the parameters go back.
func (t *trainer) trustsRule() (bool, error) {
	coarse, fine, err := t.onBothRules()
	if err != nil {
		return false, err
	}
	w := &t.state.Watch
	noise := 1e-14 * t.state.Rounding
	if !(fine <= w.Fine+noise) {
		t.variables.set(w.Parameters)
	}
	return w.Fine-fine+noise >= (w.Coarse-coarse)/2, nil
}

func (t *trainer) onBothRules() (coarse, fine float64, err error) {
	var values [2]float64
	for i := range values {
		sources, err := t.useLevel(t.state.Level + 1 - i)
		if err != nil {
			return 0, 0, err
		}
		e, err := t.value(sources)
		if err != nil {
			return 0, 0, err
		}
		values[i] = e.loss
	}
	return values[1], values[0], nil
}

// mark starts the next interval.
func (t *trainer) mark() (err error) {
	if w := &t.state.Watch; t.rules.refines() && !t.linear && !t.quiet {
		w.Parameters = t.variables.get()
		if w.Coarse, w.Fine, err = t.onBothRules(); err != nil {
			return err
		}
	}
	return t.measureRounding()
}

func (t *trainer) measureRounding() error {
	sources, err := t.useLevel(t.state.Level)
	if err == nil {
		t.state.Rounding, err = t.magnitude(sources)
	}
	return err
}

func (t *trainer) judgeEstimate() (Stop, error) {
	const leastGain, patience = 0.03, 4
	estimate, err := t.estimate()
	if err != nil || math.IsNaN(estimate) {
		return "", err
	}
	w := &t.state.Watch
	t.latestEstimate = estimate
	if w.Disappoints++; w.Estimate == 0 || estimate < (1-leastGain)*w.Estimate {
		w.Estimate, w.Disappoints = estimate, 0
	}
	switch {
	case estimate <= t.settings.Tolerance:
		return ToleranceReached, nil
	case w.Disappoints >= patience:
		return NoProgress, nil
	default:
		return "", nil
	}
}
