package evolve

import (
	"context"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/models"
)

// Metric gives the distance of a model from a better one at a time, and the size of that.
type Metric func(t float64, model, better models.Model) (distance, size float64, err error)

// Comparison holds relative distances from a better solution: the Largest, which is at a Time, and the Last.
type Comparison struct{ Largest, Time, Last float64 }

// ErrTooDear is returned by Compare for a march that takes more than its budget.
var ErrTooDear = errors.New("the march takes too long")

// Compare runs a march to its end within a budget of work, and measures an evolution against it at some times.
func (m *March) Compare(ctx context.Context, evolution *models.Evolution, metric Metric, budget float64) (c Comparison, err error) {
	for done := false; !done; {
		if done, err = m.Advance(ctx, m.End(), stageWork); err != nil {
			return c, err
		}
		if m.Work > budget {
			return c, ErrTooDear
		}
	}
	better, err := m.Evolution()
	if err != nil {
		return c, err
	}
	times := m.comparedTimes()
	distances, sizes := make([]float64, len(times)), make([]float64, len(times))
	for i, t := range times {
		if distances[i], sizes[i], err = metric(t, evolution.At(t), better.At(t)); err != nil || ctx.Err() != nil {
			return c, errors.Join(err, ctx.Err())
		}
	}
	for i, t := range times {
		// The neighbours keep the scale up where the solution passes through zero, which a wave does all the time.
		scale := max(sizes[i], leastShare*slices.Max(sizes), min(sizes[max(i-1, 0)], sizes[min(i+1, len(sizes)-1)]))
		if len(m.Now().Y) > 1 {
			scale = slices.Max(sizes)
		}
		if c.Last = ratio(distances[i], scale); !(c.Last <= c.Largest) {
			c.Largest, c.Time = c.Last, t
		}
	}
	return c, nil
}

// comparedTimes are even, but for some early ones. None falls where the solution settles after a jump.
func (m *March) comparedTimes() []float64 {
	const even = 12
	times := []float64{max(m.Settling, m.End()/1000), m.End() / 100, m.End() / 30}
	for i := 1; i < even; i++ {
		times = append(times, m.End()*float64(i)/even)
	}
	times = slices.DeleteFunc(times, func(t float64) bool { return m.NextStop(t-m.Settling) <= t })
	slices.Sort(times)
	return append(times, m.End())
}
