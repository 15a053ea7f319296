package global

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// monitor follows a method on fixed points. It refines a rule whose gaps the model has
// begun to exploit, keeps the penalty coercive, and stops on the estimate.
type monitor struct {
	*discrete.Problem
	Checks   Checks
	measures *Measures
	options  Options

	// trace measures the trace constant of the model's change since earlier parameters.
	trace   objective.Program
	earlier objective.Parameters
}

// Checks is what the monitor last found. Gob matches its fields by name.
type Checks struct {
	// Parameters are the last that it approved, with their loss on the training rule and
	// on the next finer one.
	Parameters   []float64
	Coarse, Fine float64
	// Magnitude is the size of the loss's terms.
	Magnitude float64
	// Estimate is the lowest so far, and Stalls counts the looks since.
	Estimate float64
	Stalls   int
	// With new points for each step, Other are the parameters at the last step's other end, and
	// Confirmed is the mean share of their gains that the steps since the last look have kept.
	Other     []float64
	Confirmed float64
}

// pace says how many steps lie between two looks at the finer rule, and between two
// estimates, and between two of the resampler's cheaper ones. The cheaper a step, the more there are.
type pace struct{ check, estimate, look int }

var naturalPace, projectionPace, descentPace = pace{1, 10, 4}, pace{5, 20, 4}, pace{check: 25, estimate: 250}

func (m *monitor) begin() error {
	m.Checks = Checks{}
	return m.approve()
}

func (m *monitor) points(int) ([]graph.Source, error) { return m.QuietPoints(m.Level) }

// review follows a step, and has the last word on whether it was the last.
func (m *monitor) review(stage *adapt.Stage, count int, p pace) error {
	// A linear model has too little freedom to cheat a rule and a penalty made for it.
	if !m.Linear && (stage.Stop != "" || count%p.check == 0) {
		if changed, stop, err := m.check(); changed || err != nil {
			stage.Stop, stage.Terms = stop, nil // the history must not show a step that was undone
			return err
		}
	}
	if stage.Stop != "" || count%p.estimate != 0 {
		return nil
	}
	if err := m.measureMagnitude(); err != nil || m.Linear || m.options.NoEarlyStop {
		return err
	}
	return m.judgeEstimate(stage)
}

// check reports whether it had to change the penalty or the rule, or found none fine enough.
func (m *monitor) check() (changed bool, stop adapt.Stop, err error) {
	if raised, err := m.followPenalty(); err != nil {
		return false, "", err
	} else if raised {
		m.Variables.Set(m.Checks.Parameters)
		return true, "", m.approve()
	}
	if !m.checksRule() {
		m.Checks.Parameters = m.Variables.Get()
		return false, "", nil
	}
	if trusted, err := m.trustsRule(); trusted || err != nil {
		return false, "", err
	}
	if m.Level >= m.Rules.Top() {
		return true, adapt.QuadratureLimit, m.approve()
	}
	m.Level++
	return true, "", m.approve()
}

// followPenalty raises the automatic penalty if the model's last change was steeper at
// the boundary than that allows, and reports whether it did. A network can grow ever
// steeper layers, so no penalty that is set once keeps Nitsche's terms bounded.
func (m *monitor) followPenalty() (bool, error) {
	if !m.Penalty.Automatic() {
		return false, nil
	}
	sources, err := m.Rules.Sources(m.Level + 1)
	if err != nil {
		return false, err
	}
	return m.followPenaltyOn(sources)
}

func (m *monitor) followPenaltyOn(sources []graph.Source) (bool, error) {
	if !m.Penalty.Automatic() {
		return false, nil
	}
	if m.trace == nil {
		m.earlier = m.Variables.Twins()
		form, err := m.Loss.Build(func(x graph.Expr) graph.Expr {
			u := m.Model.Value(x)
			return graph.Sub(u, m.Variables.Exchange(u, m.earlier))
		})
		if err != nil {
			return false, err
		}
		m.trace = objective.Lazily(graph.Compiled, func() []graph.Expr {
			return []graph.Expr{graph.Div(form.Boundary.Integral(graph.Scale(2, form.Flux)), form.Interior.Integral(form.Seminorm(form.Interior.U)))}
		})
	}
	m.earlier.Set(m.Checks.Parameters)
	results, err := m.trace(sources)
	if err != nil || m.Penalty.Covers(results[0][0]) {
		return false, err
	}
	m.Penalty.Raise(results[0][0])
	return true, nil
}

func (m *monitor) checksRule() bool { return !m.Rules.Settings.Samples() && !m.Linear }

// trustsRule reports whether the finer rule saw a fair share of the gain since the
// last check. If it saw a loss, the parameters go back.
func (m *monitor) trustsRule() (bool, error) {
	const share = 0.25
	coarse, fine, err := m.onBothRules()
	if err != nil {
		return false, err
	}
	c, noise := &m.Checks, 1e-13*m.Checks.Magnitude
	trusted := c.Fine-fine+noise >= share*(c.Coarse-coarse)
	if fine <= c.Fine+noise {
		c.Parameters, c.Coarse, c.Fine = m.Variables.Get(), coarse, fine
	} else {
		m.Variables.Set(c.Parameters)
	}
	return trusted, nil
}

func (m *monitor) onBothRules() (coarse, fine float64, err error) {
	finer, err := m.ValueAt(m.Level + 1)
	if err != nil {
		return 0, 0, err
	}
	own, err := m.ValueAt(m.Level)
	return own.Loss, finer.Loss, err
}

// approve starts the checks afresh, after a change of the rule or the penalty.
func (m *monitor) approve() (err error) {
	c := &m.Checks
	if c.Parameters = m.Variables.Get(); m.checksRule() {
		if c.Coarse, c.Fine, err = m.onBothRules(); err != nil {
			return err
		}
	}
	return m.measureMagnitude()
}

func (m *monitor) measureMagnitude() error {
	sources, err := m.Points(m.Level)
	if err == nil {
		m.Checks.Magnitude, err = m.Magnitude(sources)
	}
	return err
}

// judgeEstimate stops when the estimate has not fallen by leastGain in mostStalls looks.
func (m *monitor) judgeEstimate(stage *adapt.Stage) error {
	const leastGain, mostStalls = 0.03, 4
	estimate, err := m.measures.Estimate()
	if err != nil || math.IsNaN(estimate) {
		return err
	}
	c := &m.Checks
	if c.Stalls++; c.Estimate == 0 || estimate < (1-leastGain)*c.Estimate {
		c.Estimate, c.Stalls = estimate, 0
	}
	switch stage.Estimate = estimate; {
	case estimate <= m.options.Tolerance:
		stage.Stop = adapt.ToleranceReached
	case c.Stalls >= mostStalls:
		stage.Stop = adapt.NoProgress
	}
	return nil
}

// Review checks the rule and the penalty for a loop other than Start's, and reports whether
// the loss or the parameters changed.
func (t *Training) Review() (changed bool, err error) {
	if t.Linear || t.monitor.Checks.Parameters == nil {
		return false, t.monitor.begin()
	}
	changed, _, err = t.monitor.check()
	return changed, err
}
