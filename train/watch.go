package train

import (
	"math"
)

// pace says how many steps lie between two looks at the finer rule, and between two
// estimates.
type pace struct{ check, estimate int }

var naturalPace, lbfgsPace = pace{1, 10}, pace{25, 250}

// watchState is what the last check found.
type watchState struct {
	// Parameters are the last that the finer rule approved, with their loss on the
	// training rule and on the finer one.
	Parameters   []float64
	Coarse, Fine float64
	// Estimate is the lowest so far, and Disappoints counts the later ones.
	Estimate    float64
	Disappoints int
}

func (t *trainer) isDue(every int) bool { return (t.state.PhaseStep+1)%every == 0 }

// watch follows each step of a method on fixed points. It refines a rule whose gaps
// the model has begun to exploit, keeps the penalty coercive, and decides whether to
// stop.
func (t *trainer) watch(p pace, converged bool) (Stop, error) {
	stop := Stop("")
	if converged {
		stop = Converged
	}
	due := !t.linear && (converged || t.isDue(p.check))
	if due {
		if raised, err := t.followPenalty(); err != nil {
			return "", err
		} else if raised {
			t.variables.set(t.state.Watch.Parameters)
			return "", t.mark()
		}
	}
	if due && !t.checksRule() {
		t.state.Watch.Parameters = t.variables.get()
	} else if due {
		switch trusted, err := t.trustsRule(); {
		case err != nil:
			return "", err
		case !trusted && t.state.Level >= t.rules.top():
			return QuadratureLimit, t.mark()
		case !trusted:
			t.state.Level++
			return "", t.mark()
		}
	}
	if stop != "" || !t.isDue(p.estimate) {
		return stop, nil
	}
	if err := t.measureRounding(); err != nil || t.linear || t.settings.NoEarlyStop {
		return "", err
	}
	return t.judgeEstimate()
}

// checksRule leaves out linear models, which have too little freedom to cheat a rule
// made for them.
func (t *trainer) checksRule() bool { return !t.settings.samples() && !t.linear }

// trustsRule reports whether the finer rule saw a fair share of the gain since the
// last check. If it saw a loss, the parameters go back.
func (t *trainer) trustsRule() (bool, error) {
	const share = 0.25
	coarse, fine, err := t.onBothRules()
	if err != nil {
		return false, err
	}
	w, noise := &t.state.Watch, 1e-13*t.state.Rounding
	trusted := w.Fine-fine+noise >= share*(w.Coarse-coarse)
	if fine <= w.Fine+noise {
		w.Parameters, w.Coarse, w.Fine = t.variables.get(), coarse, fine
	} else {
		t.variables.set(w.Parameters)
	}
	return trusted, nil
}

func (t *trainer) onBothRules() (coarse, fine float64, err error) {
	sources, err := t.useLevel(t.state.Level + 1)
	if err != nil {
		return 0, 0, err
	}
	finer, err := t.value(sources)
	if err != nil {
		return 0, 0, err
	}
	own, err := t.current()
	return own.loss, finer.loss, err
}

// mark starts the checks afresh, after a change of the rule or the penalty.
func (t *trainer) mark() (err error) {
	w := &t.state.Watch
	if w.Parameters = t.variables.get(); t.checksRule() {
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
