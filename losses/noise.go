package losses

import (
	"math"

	"github.com/ritz-go/ritz/losses/quadrature"
)

// findNoise reports, for each of the data, whether it is zero but for rounding, as
// 1 - x^2 - y^2 is on the unit circle. Such a function is rough everywhere, and no rule
// should follow it. It shows by changing as much as its size when the points move by a few ulps.
func (l *Loss) findNoise() []bool {
	const points, nudge, share = 1024, 1 + 0x1p-48, 0.1
	b, dim := l.trialBuilder(), l.problem.Domain.Dim()
	data := b.data()
	noisy := make([]bool, len(data))
	sampler, err := quadrature.NewSampler(l.problem.Domain, points, points)
	if err != nil {
		return noisy
	}
	nudged := func(set quadrature.Set, boundary bool) *quadrature.Points {
		p := quadrature.Collect(set, dim, boundary)
		for i := range p.X {
			p.X[i] *= nudge
		}
		return p
	}
	here := sample{b, sampler.Sobol(0)}
	there := sample{b, quadrature.Rule{Interior: nudged(here.rule.Interior, false), Boundary: nudged(here.rule.Boundary, true)}}
	for i, d := range data {
		if d.term == TermCondition || !d.value.DependsOn(b.interior.X) && !d.value.DependsOn(b.boundary.X) {
			continue
		}
		var size, change float64
		moved := there.values(d.value, d.boundary)
		for k, v := range here.values(d.value, d.boundary) {
			// A point that a condition has lost says nothing.
			if v != 0 && moved[k] != 0 {
				size, change = size+math.Abs(v), change+math.Abs(v-moved[k])
			}
		}
		noisy[i] = change > share*size
	}
	return noisy
}
