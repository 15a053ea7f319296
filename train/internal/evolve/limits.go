package evolve

import (
	"context"
	"errors"
	"fmt"
	"math"
)

const (
	// A pass takes about maxSteps coarse steps, and maxWork steps times unknowns. Of the steps,
	// graceSteps may come at any time.
	maxSteps, graceSteps = 5000, 600
	maxWork              = 5e7
	// loosest is the tolerance beyond which a result is worth no more steps than it needs.
	loosest = 0.3
)

// due is the share of a budget that may be spent by now.
func (m *March) due() float64 { return 0.25 + 0.75*m.Now().T/m.End() }

// isHurried reports whether the march is ahead of its budget.
func (m *March) isHurried() bool {
	return m.Work > maxWork*m.due() || m.Step < m.End()/maxSteps && len(m.Now().Y) == 1 && float64(m.Tries) > graceSteps+maxSteps*m.Now().T/m.End()
}

// shorten sets the next try after one that was too long. A wave's steps would not grow again, so
// they stop at their budget.
func (m *March) shorten(tried, next float64) {
	if least := m.End() / maxSteps; len(m.Now().Y) > 1 && tried > 1.01*least {
		next = max(next, least)
	}
	m.Step, m.Held = next, 0
}

// forgive lets a wave's step pass that is as short as its budget allows, and loosens the tolerance for
// good. The scheme then damps what is too fine for it, as at a kink, and the space need not hold that either.
func (m *March) forgive(t *trial, local float64) {
	const most, roughest = 0.01, 0.1
	if len(m.Now().Y) == 1 || t.length > 1.01*m.End()/maxSteps || !(t.excess > 1 && local < most*t.scale) {
		return
	}
	factor := max(min(2*t.excess, roughest/(m.Slack*m.Rigour*m.Tolerance)), 1)
	m.Slack, m.Loosened, t.allowed, t.excess = m.Slack*factor, true, t.allowed*factor, 0.5
}

// errFrozen has the march begin again, in a space that is frozen.
var errFrozen = errors.New("the space is frozen")

// pace is the step that matches a frozen space, or 0 for another. A wave then crosses about one
// function in a step, and a front that takes the whole time to cross the domain two.
func (m *March) pace(ctx context.Context) (float64, error) {
	resolution, crossing := m.space.Resolution(), 2*m.End()
	if resolution == 0 {
		return 0, nil
	}
	if len(m.Now().Y) > 1 {
		square, err := m.space.Diffusion(ctx)
		if crossing = min(math.Sqrt(square), m.End()); err != nil {
			return 0, err
		}
	}
	return max(crossing/resolution, m.End()/maxSteps), nil
}

// loosen gives up accuracy rather than never end, and reports whether any was left.
func (m *March) loosen(factor float64) bool {
	if m.Slack*m.Rigour*m.Tolerance*factor > loosest {
		return false
	}
	m.Slack *= factor
	return true
}

// hasCollapsed reports whether the step is too short to go on. If the solution has grown meanwhile,
// that is sure sooner.
func (m *March) hasCollapsed() bool {
	const shortest, exploding, growth = 1e-10, 1e-6, 100
	now := m.Now().T
	return m.Step < shortest*max(now, shortest*m.End()) || m.Step < exploding*(now-m.Since) && m.Scale > growth*m.Calm && m.Estimate > apart
}

// Breakdown is the error of a solution that cannot be continued.
type Breakdown struct {
	// Time is where the steps vanished, and Good the end of what the March still holds.
	Time, Good float64
	// Growth is by what factor the solution grew while the steps shrank.
	Growth float64
	// Cause is why the last stage failed, or nil.
	Cause error
}

func (b *Breakdown) Error() string {
	const explosive = 3
	what := "the time steps vanish"
	if b.Growth > explosive {
		what = "the solution blows up"
	} else if b.Cause != nil {
		what = b.Cause.Error()
	}
	return fmt.Sprintf("%s at t = %.6g", what, b.Time)
}

func (m *March) breakdown(cause error) error {
	m.archive.close(len(m.archive.Pending))
	m.archive.cut(m.Trusted)
	return &Breakdown{m.Now().T, m.archive.end(), ratio(m.Scale, m.Calm), cause}
}
