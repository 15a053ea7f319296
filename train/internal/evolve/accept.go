package evolve

import (
	"cmp"
	"context"
	"math"
)

// accept keeps a step, brings the estimate up to date, and chooses the next.
func (m *March) accept(ctx context.Context, t trial, change *Change) error {
	m.Recent = []frame{{T: m.Now().T, U: m.Now().Y[0]}, {T: t.middle.T, U: t.middle.Y[0]}}
	m.States, m.Scale, m.Largest, m.Steps = t.states, t.scale, max(m.Largest, t.scale), m.Steps+2
	now := m.Now().T
	distance := ratio(m.space.Norm(difference(m.States[Rich].Y, m.States[Coarse].Y)...), m.Scale) * m.force(now)
	// The distance has gathered over many steps, so one step's reading does not decide alone.
	gain := math.Sqrt(m.space.Gain() * cmp.Or(m.Gain, m.space.Gain()))
	if m.Gain, m.Estimate = m.space.Gain(), max(m.Estimate, distance*min(max(gain, leastGain, distance/apart), 1)); m.Estimate < apart {
		m.Trusted = now
	}
	m.Floor = max(m.Floor, m.space.Floor()[Coarse]*m.force(now))
	if err := m.keep(ctx, t); err != nil {
		return err
	}
	m.chooseStep(t, change != nil)
	if t.stop {
		m.Since, m.Step = now, min(m.Step, m.firstStep())
		m.States[Coarse].Rate, m.States[Rich].Rate, m.Recent = nil, nil, nil
	}
	const slackGrowth = 1.1
	if m.isHurried() {
		m.Loosened = m.loosen(slackGrowth) || m.Loosened
	} else if len(m.Now().Y) == 1 || !m.Loosened {
		m.Slack = max(m.Slack/slackGrowth, 1)
	}
	if change != nil {
		return m.carry(ctx, change)
	}
	return nil
}

func (m *March) chooseStep(t trial, remeshed bool) {
	// The step that would just do is taken to go on changing as it did (Gustafsson).
	ideal, trend := t.length*math.Pow(max(t.excess, 1e-4), -0.25), 1.0
	if m.Ideal > 0 {
		trend = min(max(ideal/m.Ideal, 1/maxTrend), maxTrend)
	}
	if m.Ideal = ideal; t.length > m.Now().T/100 {
		m.Calm = m.Scale
	}
	growth := min(0.85*trend*ideal/t.length, maxGrowth)
	// A step that has served long has repaid its factor, and a new mesh needs another anyway.
	const patience = 8
	switch m.Held++; {
	case growth >= minGrowth || (m.Held > patience || remeshed) && growth > 1.1:
		m.Step, m.Held = t.length*growth, 0
	case growth < 0.85:
		m.shorten(t.length, t.length*min(growth, 0.8))
	default:
		m.Step = t.length
	}
}

func (m *March) carry(ctx context.Context, change *Change) error {
	for level, state := range m.States {
		m.States[level] = change.carry(state, Level(level))
	}
	for _, frames := range [][]frame{m.Recent, m.archive.Pending} {
		for i, f := range frames {
			frames[i].U = change.Transfer(f.U, Rich)
		}
	}
	return change.Adopt(ctx)
}
