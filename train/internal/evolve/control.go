package evolve

import (
	"context"
	"errors"
	"math"
	"slices"
)

// trial is a step that may be kept.
type trial struct {
	states [2]State
	middle State
	length float64
	// scale is what errors are relative to, and allowed is the tolerance times that.
	scale, allowed float64
	// excess is the step's error over what it may add.
	excess float64
	// quarters are interpolated, and bend is how far one degree less is from them.
	quarters [2][]float64
	bend     float64
	// stop says that the step ends where the data jump, or at the end.
	stop bool
}

const (
	// A wave whose tolerance has to be loosened beyond rough has a kink.
	rough = 0.01
	// A bold first step that is hopeless times too far off gives way to a tiny share of the settling time.
	hopeless, tiny = 100, 1.0 / 32
)

// maxRepeats bounds the new spaces for one step.
const maxRepeats = 40

// rehearse fits the space to what the solution will be when it has settled, by single steps up to
// then. What that space misses on the way there has died out by the time it counts.
func (m *March) rehearse(ctx context.Context) error {
	if m.Settling == 0 || m.Now().Rate != nil {
		return nil
	}
	for range maxRepeats {
		from := m.Now()
		length, tolerance := min(m.Settling, m.NextStop(from.T)-from.T), m.aim()
		settled, _, err := step(ctx, m.space.System(Rich), from, length, from.T+length, newtonShare*tolerance*max(m.Scale, m.Largest))
		var change *Change
		if err == nil {
			change, err = m.space.Adapt(ctx, settled, spaceShare*tolerance*m.scaleAt(settled), false)
		}
		if _, failed := errors.AsType[*Failure](err); failed {
			return nil // the steps will find the cause
		}
		if err != nil || change == nil {
			return err
		}
		if err := m.carry(ctx, change); err != nil || !change.Repeat {
			return err
		}
	}
	return nil
}

func (m *March) takeStep(ctx context.Context) error {
	if err := m.rehearse(ctx); err != nil {
		return err
	}
	var cause error
	for repeats, refused := 0, math.Inf(1); ; {
		if err := ctx.Err(); err != nil {
			return err
		}
		if m.hasCollapsed() {
			return m.breakdown(cause)
		}
		t, err := m.try(ctx)
		if failure, ok := errors.AsType[*Failure](err); ok {
			m.Step, m.Held, cause = t.length/4, 0, failure.Cause
			continue
		}
		if err != nil {
			return err
		}
		if m.Loosened && len(m.Now().Y) > 1 && m.aim() > max(rough, 10*m.Tolerance) && m.space.Freeze() {
			return errFrozen
		}
		if m.Now().Rate == nil && m.Settling > 0 && t.length > m.Settling && !(t.excess < hopeless) {
			m.Step = tiny * m.Settling
			continue
		}
		if !(t.excess <= 1) {
			// An error that a shorter step did not cut is the space's: what a coarser one left behind.
			stubborn := t.excess > refused/2 && m.Now().Rate != nil
			if refused = t.excess; (stubborn || m.isHurried()) && m.loosen(2) {
				refused, m.Loosened = math.Inf(1), m.Loosened || !stubborn
				continue
			}
			growth := 0.8 * math.Pow(t.excess, -0.25)
			if !(growth > 0.2) {
				growth = 0.2
			}
			m.shorten(t.length, t.length*growth)
			continue
		}
		change, err := m.space.Adapt(ctx, t.states[Rich], spaceShare*t.allowed, m.force(t.states[Rich].T) == 1)
		if failure, ok := errors.AsType[*Failure](err); ok {
			m.Step, m.Held, cause = t.length/4, 0, failure.Cause
			continue
		}
		if err != nil {
			return err
		}
		if repeats++; change == nil || !change.Repeat || repeats > maxRepeats {
			return m.accept(ctx, t, change)
		}
		if err := m.carry(ctx, change); err != nil {
			return err
		}
	}
}

// try takes the coarse step and, unless that is too long, the rich ones.
func (m *March) try(ctx context.Context) (t trial, err error) {
	from := m.States[Coarse]
	stop := m.NextStop(from.T)
	if t.length = min(m.Step, m.LongestStep(from.T)); m.Pace > 0 {
		t.length = min(t.length, m.Pace)
	}
	// Equal steps up to the stop share a factor, and leave no sliver.
	count := math.Ceil((stop - from.T) / t.length * (1 - 1e-9))
	if even := (stop - from.T) / count; math.Abs(even-t.length) > 1e-9*t.length {
		t.length = even
	}
	end := from.T + t.length
	if t.stop = count == 1; t.stop {
		end = stop
	}
	tolerance := m.aim() / m.force(end)
	accuracy := newtonShare * stepShare * min(tolerance, 1e-2) * max(m.Scale, leastShare*m.Largest)
	m.Work, m.Tries = m.Work+float64(m.space.Unknowns()), m.Tries+1
	coarse, gap, err := step(ctx, m.space.System(Coarse), from, t.length, end, accuracy)
	if err != nil {
		return t, err
	}
	t.scale = m.scaleAt(coarse)
	t.allowed = tolerance * t.scale
	local, lifetime := m.space.Norm(damped(m.space.System(Coarse), gamma*t.length, gap)...), m.lifetime(coarse, t.scale)
	if t.excess = ratio(local*lifetime, stepShare*t.allowed); !(t.excess <= lifetime) {
		if m.forgive(&t, local); !(t.excess <= 1) {
			return t, nil
		}
	}
	rich := m.space.System(Rich)
	if t.middle, _, err = step(ctx, rich, m.Now(), t.length/2, from.T+t.length/2, accuracy/3); err != nil {
		return t, err
	}
	t.states[Coarse] = coarse
	if t.states[Rich], gap, err = step(ctx, rich, t.middle, t.length/2, end, accuracy/3); err != nil {
		return t, err
	}
	if lifetime > 1 {
		// The coarse space's own error rings at high frequencies, which no step need follow.
		const halving = 16
		local = min(local, halving*m.space.Norm(damped(rich, gamma*t.length/2, gap)...))
		t.excess = ratio(local*lifetime, stepShare*t.allowed)
	}
	// A state that follows its data closely is right at any step, but not between the steps.
	m.fill(&t)
	t.excess = max(t.excess, ratio(t.bend, bendShare*t.allowed))
	m.forgive(&t, local)
	return t, nil
}

func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// aim is the tolerance of the steps.
func (m *March) aim() float64 { return max(m.Tolerance*m.Rigour, m.worthwhile()) * m.Slack }

// worthwhile is the accuracy in time that a space which cannot be refined repays. Its error may lie
// in a spot, so the rest keeps a few digits in any case.
func (m *March) worthwhile() float64 {
	const share, coarsest, kinked = 0.3, 5e-4, 0.1
	if m.Pace > 0 { // which sets the steps, unless they fail by far
		return kinked
	}
	return min(share*m.space.Floor()[Rich], coarsest)
}

// force is how much of the tolerance holds at a time, from 0 to 1.
func (m *March) force(t float64) float64 {
	if m.Settling == 0 {
		return 1
	}
	return math.Pow(min(1, (t-m.Since)/m.Settling), 3)
}

// scaleAt is the solution's size. With its rate, that stays up while it passes through zero.
func (m *March) scaleAt(s State) float64 {
	size := m.space.Size(s.Y...)
	if size < m.Largest {
		size = min(m.Largest, size+(s.T-m.Since)/10*m.space.Norm(s.Rate...))
	}
	return max(size, leastShare*m.Largest)
}

// lifetime is how many times its own error a step costs in the end. A wave keeps the errors of all its radians.
func (m *March) lifetime(s State, scale float64) float64 {
	if len(s.Y) == 1 || m.Pace > 0 {
		return 1
	}
	return max(1, m.End()*ratio(m.space.Norm(s.Rate...), scale))
}

// fill finds the states at a quarter and three quarters of a step, by the quartic through its own and
// the last step's. Rates would not do: where the problem is stiff they have only order two.
func (m *March) fill(t *trial) {
	from, to := m.Now(), t.states[Rich]
	through := append(slices.Clone(m.Recent), frame{T: from.T, U: from.Y[0]}, frame{T: t.middle.T, U: t.middle.Y[0]}, frame{T: to.T, U: to.Y[0]})
	early, late := from.T+t.length/4, to.T-t.length/4
	t.quarters = [2][]float64{interpolate(through, early), interpolate(through, late)}
	// Without a last step, the quadratic is held against its own rate at the end.
	other := combined(t.quarters[1:], 3.0/64, []float64{1, -4, 3, -t.length}, [][][]float64{from.Y, t.middle.Y, to.Y, to.Rate})[0]
	if len(m.Recent) > 0 {
		other = interpolate(through[1:], late)
	}
	t.bend = m.space.Norm(drift(other, -1, t.quarters[1]))
}
