package evolve

import (
	"context"
	"errors"
	"math"
)

// Options describe the time to be crossed.
type Options struct {
	Timeline
	// Inputs counts those of a snapshot.
	Inputs    int
	Tolerance float64
}

const (
	// Each step of the coarse solution may add these shares of the tolerance, from its length and
	// from the space. They trade the cost of a pass against the chance to need another.
	stepShare, spaceShare = 0.6, 0.4
	// leastGain is the least share of the coarse solution's error that the rich one is taken to have.
	// Half steps leave a sixteenth, or an eighth where stiffness costs an order.
	leastGain = 0.15
	// At a distance of apart, neither solution says much about the other.
	apart = 0.03
	// newtonShare is the accuracy of a stage, against the error that its step may add.
	newtonShare = 0.08
	// leastShare of its largest size is where a fading solution's errors stop being relative.
	leastShare = 1e-3
	// A step grows by at most maxGrowth, which keeps interpolation stable, and by at least
	// minGrowth, which repays a new factor.
	minGrowth, maxGrowth = 1.4, 2
	// maxTrend bounds how far the change of the ideal step is extrapolated.
	maxTrend = 1.25
	// bendShare of the tolerance may lie between a step's interpolants of degree three and four.
	bendShare = 1.9
	// maxPasses bounds how often the march begins again.
	maxPasses = 4
)

// March is the way from the initial values to the end.
type March struct {
	Options
	space Space
	progress
	archive archive
}

// progress is what a checkpoint holds of a March, beside its archive.
type progress struct {
	States [2]State
	// Recent are the start and the middle of the last step, unless the data have jumped since.
	Recent []frame
	// Step is the length that the next step tries, and Held counts those taken with it.
	Step float64
	Held int
	// Ideal is the length with which the last step would just have met its tolerance.
	Ideal float64
	// Since is the time of the last jump.
	Since float64
	// Settling is how long after the start or a jump the tolerance takes its full force. Layers
	// that are thinner than any mesh smooth out in that time.
	Settling float64
	// Pace is the longest step, which only a frozen space has.
	Pace float64
	// Scale is what errors are relative to now, and Largest its greatest value.
	Scale, Largest float64
	// Rigour multiplies the tolerance in this pass, and Slack does while the work is ahead of its budget.
	Rigour, Slack      float64
	Work               float64
	Pass, Steps, Tries int
	// Estimate is the largest of this pass, and Earlier that of the one before.
	Estimate, Earlier float64
	Loosened          bool
	// Floor is the largest that the coarse level has had, and Gain is the last step's.
	Floor, Gain float64
	// Trusted is the last time at which the two solutions were close, and Calm the size when steps were last long.
	Trusted, Calm float64
}

// New begins a march.
func New(ctx context.Context, space Space, o Options, settling float64) (*March, error) {
	m := &March{Options: o, space: space, progress: progress{Settling: settling}}
	return m, m.begin(ctx, 1)
}

func (m *March) begin(ctx context.Context, rigour float64) error {
	states, err := m.space.Start(ctx, spaceShare*rigour*m.Tolerance)
	if err != nil {
		return err
	}
	size := m.space.Size(states[Rich].Y...)
	m.progress = progress{
		States: states, Step: m.firstStep(), Scale: size, Largest: max(size, m.expected(ctx, states[Coarse])), Settling: m.Settling,
		Rigour: rigour, Slack: 1, Pass: m.Pass + 1, Earlier: m.Estimate,
	}
	if m.Pace, err = m.pace(ctx); err != nil {
		return err
	}
	m.archive = archive{}
	err = m.pend(ctx, 0, states[Rich].Y[0])
	m.archive.store(m.archive.Pending[0])
	return err
}

// expected is about how large the data will make the solution, by one implicit step from the
// start to each of some times. Without it, one that starts from nothing would have no scale.
func (m *March) expected(ctx context.Context, from State) (size float64) {
	const share = 1.0 / 16
	length := share * m.End()
	for t, width := range m.samples() {
		y, err := stage(ctx, m.space.System(Coarse), t, length, from.Y, from.Y, math.Inf(1))
		if err == nil {
			size = max(size, m.space.Size(y...)*min(1, width/length))
		}
	}
	return size
}

// firstStep is bold where the solution settles: if it has to, takeStep starts again with a tiny one.
func (m *March) firstStep() float64 {
	if m.Settling > 0 {
		return m.End() / 64
	}
	return m.End() / 1024
}

// Space returns the one that the march is in.
func (m *March) Space() Space { return m.space }

// Now returns the rich state.
func (m *March) Now() State { return m.States[Rich] }

// Advance takes steps up to a time at least, or until they have cost some work. It reports
// whether the march is over. If the solution cannot be continued, the error is a *Breakdown.
func (m *March) Advance(ctx context.Context, until, work float64) (done bool, err error) {
	m.space.Forget()
	work += m.Work
	const leastSteps = 12
	for first := m.Steps; m.Now().T < m.End(); {
		if err := m.takeStep(ctx); errors.Is(err, errFrozen) {
			return false, m.begin(ctx, 1)
		} else if err != nil {
			return false, err
		}
		if t := m.Now().T; t < m.End() && (t >= until && m.Steps >= first+leastSteps || m.Work >= work) {
			return false, nil
		}
	}
	// Another pass is of no use if the last one gained little, or if the error is the space's.
	if m.Estimate <= max(m.Tolerance, 3*m.Floor) || m.Pass >= maxPasses || m.Loosened || m.Pace > 0 || m.Pass > 1 && m.Estimate > m.Earlier/1.5 {
		return true, nil
	}
	return false, m.begin(ctx, m.Rigour*max(0.5*m.Tolerance/m.Estimate, 1e-3))
}
