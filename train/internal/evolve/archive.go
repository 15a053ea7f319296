package evolve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/models"
)

const (
	// spanNodes states make the polynomial of a span, and up to maxPending are held to check it.
	spanNodes, maxPending = 7, 11
	// leastSpans makes the stored times many enough for a curve of the outputs.
	leastSpans = 8
	// maxSnapshots bounds the stored states.
	maxSnapshots = 2000
	// maxNumbers bounds the coefficients of all of them.
	maxNumbers = 4_000_000
	// unevenness bounds the ratio of two steps in a span: the checks of short ones say little of long ones.
	unevenness = 8
	// storageShare of the tolerance goes to interpolation.
	storageShare = 0.4
)

// archive keeps as few states as interpolation in time needs.
type archive struct {
	Stored  []frame
	Spans   []models.Span
	Numbers int
	// Pending are the states since the last span, the first of which is its end. Misfit is how
	// far the polynomial through some of them is from the others.
	Pending []frame
	Misfit  float64
	// Shortest and Longest are the extremes of the pending steps.
	Shortest, Longest float64
	// Worst is the largest relative misfit of any span.
	Worst float64
}

type frame struct {
	T float64
	// U is in the present space, and only there while the frame is pending.
	U       []float64
	Numbers int
	// Encoded is filled in for a checkpoint.
	Encoded []byte
	model   models.Model
}

func (m *March) pend(ctx context.Context, t float64, u []float64) error {
	model, numbers, err := m.space.Snapshot(ctx, t, u)
	m.archive.Pending = append(m.archive.Pending, frame{T: t, U: u, Numbers: numbers, model: model})
	return err
}

// keep adds a step as five evenly spaced states, which can be a span on their own. The span
// before takes them in if its polynomial still fits.
func (m *March) keep(ctx context.Context, t trial) error {
	a, to := &m.archive, t.states[Rich]
	room := a.Numbers+2*spanNodes*a.Pending[0].Numbers < int(maxNumbers*m.due()) && len(a.Stored)+2*spanNodes < int(maxSnapshots*m.due())
	if room && max(a.Longest, t.length) > unevenness*min(a.Shortest, t.length) {
		a.close(len(a.Pending))
	}
	before := len(a.Pending)
	for i, u := range [][]float64{t.quarters[0], t.middle.Y[0], t.quarters[1], to.Y[0]} {
		if err := m.pend(ctx, to.T-float64(3-i)/4*t.length, u); err != nil {
			return err
		}
	}
	if before > 1 {
		misfit := ratio(a.misfit(m.space), m.Scale) * m.force(a.Pending[1].T)
		if room && (misfit > storageShare*max(m.Tolerance, min(m.worthwhile(), m.space.Floor()[Rich])) || to.T-a.Pending[0].T > m.End()/leastSpans) {
			a.close(before)
			before = 1
		} else {
			a.Misfit = misfit
		}
	}
	if before == 1 {
		a.Shortest, a.Longest, a.Misfit = t.length, t.length, ratio(t.bend, m.Scale)*m.force(to.T)/2
	}
	a.Shortest, a.Longest = min(a.Shortest, t.length), max(a.Longest, t.length)
	if t.stop && (room || to.T == m.End()) {
		a.close(len(a.Pending))
	}
	for len(a.Pending) > maxPending {
		a.thin()
	}
	return nil
}

func (a *archive) store(f frame) {
	f.U = nil
	a.Stored, a.Numbers = append(a.Stored, f), a.Numbers+f.Numbers
}

// nodes picks Leja points among the frames, whose interpolation is stable.
func nodes(frames []frame) []int {
	picked := slices.Compact([]int{0, len(frames) - 1})
	for len(picked) < min(spanNodes, len(frames)) {
		logarithms := make([]float64, len(frames))
		for i, f := range frames {
			for _, j := range picked {
				logarithms[i] += math.Log(math.Abs(f.T - frames[j].T))
			}
		}
		picked = append(picked, floats.MaxIdx(logarithms))
	}
	slices.Sort(picked)
	return picked
}

func (a *archive) misfit(space Space) (worst float64) {
	picked, through := nodes(a.Pending), []frame{}
	for _, i := range picked {
		through = append(through, a.Pending[i])
	}
	for i, f := range a.Pending {
		if !slices.Contains(picked, i) {
			worst = max(worst, space.Norm(drift(f.U, -1, interpolate(through, f.T))))
		}
	}
	return worst
}

func interpolate(through []frame, t float64) []float64 {
	u := make([]float64, len(through[0].U))
	for k, f := range through {
		weight := 1.0
		for j, other := range through {
			if j != k {
				weight *= (t - other.T) / (f.T - other.T)
			}
		}
		floats.AddScaled(u, weight, f.U)
	}
	return u
}

// close makes a span of the first n pending frames.
func (a *archive) close(n int) {
	if n < 2 {
		return
	}
	span := models.Span{End: a.Pending[n-1].T, Nodes: []int{len(a.Stored) - 1}}
	for _, i := range nodes(a.Pending[:n])[1:] {
		span.Nodes = append(span.Nodes, len(a.Stored))
		a.store(a.Pending[i])
	}
	a.Spans, a.Pending = append(a.Spans, span), slices.Clone(a.Pending[n-1:])
	a.Worst, a.Misfit = max(a.Worst, a.Misfit), 0
}

// thin drops the pending frame that is most crowded, of those that are no nodes.
func (a *archive) thin() {
	picked, crowded, least := nodes(a.Pending), 0, math.Inf(1)
	for i := 1; i < len(a.Pending)-1; i++ {
		if gap := a.Pending[i+1].T - a.Pending[i-1].T; gap < least && !slices.Contains(picked, i) {
			crowded, least = i, gap
		}
	}
	a.Pending = slices.Delete(a.Pending, crowded, crowded+1)
}

// cut drops the spans that end after a time.
func (a *archive) cut(t float64) {
	a.Spans = slices.DeleteFunc(a.Spans, func(s models.Span) bool { return s.End > t })
	a.Stored, a.Pending = slices.DeleteFunc(a.Stored, func(f frame) bool { return f.T > a.end() }), nil
}

func (a *archive) end() float64 {
	if len(a.Spans) == 0 {
		return 0
	}
	return a.Spans[len(a.Spans)-1].End
}

// Evolution returns what is stored so far.
func (m *March) Evolution() (*models.Evolution, error) {
	var snapshots []models.Snapshot
	for _, f := range m.archive.Stored {
		snapshots = append(snapshots, models.Snapshot{Time: f.T, Model: f.model})
	}
	spans := m.archive.Spans
	if len(spans) == 0 {
		spans = []models.Span{{Nodes: []int{0}}}
	}
	return models.NewEvolution(m.Inputs, snapshots, spans)
}

// Interpolation is the largest relative error that storing few states adds between them.
func (m *March) Interpolation() float64 { return m.archive.Worst }
