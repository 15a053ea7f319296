package losses

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/internal/inspect"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// DataWarnings says what in the problem's data no model and no rule will see: a jump
// under a derivative, or an interface with more small bends than can be followed.
func (l *Loss) DataWarnings() (warnings []string) {
	x, d := l.newPoint(), l.problem.Domain
	l.Data(x)
	if derived := graph.Differentiated(x); len(derived) > 0 {
		const points = 1024
		if sampler, err := quadrature.NewSampler(d, points, 1); err == nil {
			starts := slices.Concat(l.features().Points(), quadrature.Collect(sampler.Sobol(0).Interior, d.Dim(), false).X)
			if at := inspect.FindJump(x, derived, starts, d.Contains); at != nil {
				warnings = append(warnings, fmt.Sprintf("a formula takes grad, div or lap across an if or another jump, as at %s, "+
					"and misses what happens at the jump itself: give a coefficient that jumps as the diffusion, or in an energy", roundPoint(at, 4)))
			}
		}
	}
	if at := l.features().Lost; at != nil {
		warnings = append(warnings, fmt.Sprintf("the data may have features too thin or too many for the quadrature to follow, "+
			"as near %s: write a thin region by its sides, as in abs(x - a) < b", roundPoint(at, 4)))
	}
	return warnings
}

// Overlooked names a narrow peak or dip of the data that falls between the points of a
// rule, or is empty. It is for sampled points, which unlike a Gauss rule do not follow the data.
func (l *Loss) Overlooked(rule quadrature.Rule) string {
	s := sample{l.trialBuilder(), rule}
	for _, d := range s.data() {
		x := s.site(d.boundary).X
		if d.boundary || !d.value.DependsOn(x) {
			continue
		}
		// A few rows must do for a large matrix.
		for i := range min(d.value.Rows(), 16) {
			row := graph.Row(d.value, i)
			if peak, found := inspect.FindPeak(x, row, l.box(), l.problem.Domain.Contains, s.values(row, false)); found {
				return fmt.Sprintf("the %s has a feature about %.2g wide near %s, where it reaches %.3g, and the quadrature's points miss it: "+
					"the result and its estimate leave it out", d.term, peak.Width, roundPoint(peak.At, 4), peak.Value)
			}
		}
	}
	return ""
}
