package separable

import (
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/train/internal/adapt"
)

// The reasons for which a separable model alone ends.
const (
	rankLimit   adapt.Stop = "rank limit"
	degreeLimit adapt.Stop = "degree limit"
)

// mostFunctions bounds those of a model on one axis, whose matrices are dense.
const mostFunctions = 300

// richer adds at least two degrees, since a symmetric solution has no use for one.
func richer(degree int) int { return degree + max(2, degree/2) }

func (s *Space) firstDegrees() [][]int {
	// The lowest modes must have room to differ.
	lowest := max(4, 2+int(math.Pow(float64(2*s.vectors()), 1/float64(s.dim))))
	degrees := make([][]int, s.axes())
	for k, needed := range s.survey.needed {
		for _, data := range needed {
			degree := max(data/2, 2)
			if k < s.dim {
				degree = max(degree, lowest)
			}
			if s.options.Degree > 0 {
				degree = s.options.Degree
			}
			degrees[k] = append(degrees[k], min(degree, MaxDegree))
		}
	}
	return degrees
}

// referenceDegrees also resolve the data, or a ripple in those could escape model and reference alike.
func (s *Space) referenceDegrees() [][]int {
	degrees := make([][]int, s.axes())
	for k, needed := range s.survey.needed {
		for panel, data := range needed {
			degrees[k] = append(degrees[k], max(richer(s.state.Degrees[k][panel]), data+2))
		}
	}
	return degrees
}

// Refine implements adapt.Space. It aims at a tenth of the present error, and gives the
// degrees and the ranks an equal share in that.
func (s *Space) Refine(context.Context) (adapt.Stop, error) {
	const step, gain, patience = 10, 0.8, 3
	next, estimate := s.state, s.last.stage.Estimate
	next.Aim = min(next.Aim, max(estimate/step, s.options.Tolerance/2))
	degrees, raised, wanted := s.raisedDegrees(next.Aim)
	if !raised && next.Aim == s.state.Aim && !s.last.capped {
		// The norm in which ranks are cut is not quite that of the error.
		next.Aim /= 2
		degrees, raised, wanted = s.raisedDegrees(next.Aim)
	}
	if next.Idle++; raised || estimate < gain*next.Best {
		next.Idle = 0
	}
	switch {
	case !raised && s.last.capped:
		return rankLimit, nil
	case !raised && wanted > estimate/2:
		return degreeLimit, nil
	case next.Idle >= patience || estimate < 2*s.survey.miss:
		return adapt.NoProgress, nil
	}
	next.Stage, next.Degrees, next.Best = next.Stage+1, degrees, min(next.Best, estimate)
	next.Reference, next.ReferenceDegrees = s.last.reference, s.last.referenceDegrees
	s.state = next
	return "", nil
}

// raisedDegrees leaves alone the panels with the smallest tails, as long as those add up to
// less than the aim. It also returns the error in the panels that are at their limit.
func (s *Space) raisedDegrees(aim float64) (degrees [][]int, raised bool, stuck float64) {
	sorted := slices.Concat(s.last.tails...)
	slices.Sort(sorted)
	threshold, total := math.Inf(1), 0.0
	for _, tail := range sorted {
		if total += tail; total > aim*aim {
			threshold = tail / 2 // so that axes which are alike stay alike
			break
		}
	}
	unheld := s.last.misfit > s.last.stage.Estimate/2
	for k, tails := range s.last.tails {
		degrees = append(degrees, slices.Clone(s.state.Degrees[k]))
		for panel, tail := range tails {
			if unheld && k < s.dim && (panel == 0 || panel == len(tails)-1) {
				tail = max(tail, s.last.misfit*s.last.misfit)
			} else if tail < threshold {
				continue
			}
			if degree := degrees[k][panel]; s.options.Degree == 0 && degree < MaxDegree && sum(degrees[k]) < mostFunctions {
				degrees[k][panel], raised = min(richer(degree), MaxDegree), true
			} else {
				stuck = math.Hypot(stuck, math.Sqrt(tail))
			}
		}
	}
	return degrees, raised, stuck
}
