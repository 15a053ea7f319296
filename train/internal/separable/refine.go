package separable

import (
	"cmp"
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

const (
	// mostFunctions bounds those of a model on one axis, whose matrices are dense.
	mostFunctions = 300
	// A panel whose error lies at an end is cut there, at this share of its width, so that
	// panels shrink geometrically towards a corner or a layer.
	grading = 0.15
	// A whole axis is cut only from wholeDegree on, since each panel costs as many nodes.
	// Its parts get at least cutDegree, and may be cut again at once.
	wholeDegree, cutDegree = 19, 13
)

// richer adds at least two degrees, since a symmetric solution has no use for one.
func richer(degree int) int { return degree + max(2, degree/2) }

func (s *Space) firstLayout() layout {
	// The lowest modes must have room to differ.
	lowest := max(4, 2+int(math.Pow(float64(2*s.vectors()), 1/float64(s.dim))))
	made := make(layout, s.axes())
	for k, needed := range s.survey.needed {
		made[k].Breaks = s.survey.grid[k].breaks
		for _, data := range needed {
			degree := max(data/2, 2)
			if k < s.dim {
				degree = max(degree, lowest)
			}
			made[k].Degrees = append(made[k].Degrees, cmp.Or(s.options.Degree, min(degree, MaxDegree)))
		}
	}
	return made
}

// referenceAxes also resolve the data, or a ripple in those could escape model and reference alike.
func (s *Space) referenceAxes() layout {
	made := make(layout, s.axes())
	for k, a := range s.state.Axes {
		made[k].Breaks = a.Breaks
		for panel, degree := range a.Degrees {
			made[k].Degrees = append(made[k].Degrees, max(richer(degree), s.survey.needed[k][panel]+2))
		}
	}
	return made
}

// Refine implements adapt.Space. It aims at a tenth of the present error, and gives the
// pieces and the ranks an equal share in that.
func (s *Space) Refine(ctx context.Context) (stop adapt.Stop, err error) {
	const step = 10
	next, estimate := s.state, s.last.stage.Estimate
	next.Aim = min(next.Aim, max(estimate/step, s.options.Tolerance/2))
	r := s.refined(next.Aim)
	if !r.grown && next.Aim == s.state.Aim && !s.last.capped {
		// The norm in which ranks are cut is not quite that of the error.
		next.Aim /= 2
		r = s.refined(next.Aim)
	}
	next.Estimates = append(slices.Clip(next.Estimates), estimate)
	switch {
	case !r.grown && r.stuck > estimate/2:
		return degreeLimit, nil
	case !r.grown && s.last.capped:
		return rankLimit, nil
	case stalled(next.Estimates, r.grown) || estimate < 2*s.survey.miss || estimate < rounding:
		return adapt.NoProgress, nil
	}
	if next.Axes = r.axes; r.cut {
		if next.Axes, err = s.regrid(ctx, r.axes); err != nil {
			return "", err
		}
	}
	next.Reference = s.last.reference
	s.state = next
	return "", nil
}

// stalled reports whether the last few stages gained too little. While the degrees still rise
// for the first time, the solution may simply not be resolved yet.
func stalled(estimates []float64, growing bool) bool {
	const span, gain, resolving = 3, 0.4, 9
	last := len(estimates) - 1
	return last >= span && (!growing || last >= resolving) && estimates[last] > gain*estimates[last-span]
}

// refinement is the next layout.
type refinement struct {
	axes       layout
	grown, cut bool
	// stuck is the error in the panels that are at their limit.
	stuck float64
}

// threshold spares the panels with the smallest tails, as long as those add up to less than the aim.
func threshold(tails [][]tail, aim float64) float64 {
	sorted, total := slices.Concat(tails...), 0.0
	slices.SortFunc(sorted, func(a, b tail) int { return cmp.Compare(a.square, b.square) })
	for _, t := range sorted {
		if total += t.square; total > aim*aim {
			return t.square / 2 // so that axes which are alike stay alike
		}
	}
	return math.Inf(1)
}

func (s *Space) refined(aim float64) refinement {
	r := refinement{axes: make(layout, s.axes())}
	least, unheld := threshold(s.last.tails, max(aim, rounding)), s.last.misfit > s.last.stage.Estimate/2
	for k, a := range s.state.Axes {
		made := axis{Breaks: []float64{0}}
		for panel, t := range s.last.tails[k] {
			degree, low, high := a.Degrees[panel], a.Breaks[panel], a.Breaks[panel+1]
			marked := t.square >= least || (unheld && k < s.dim && (low == 0 || high == 1))
			open := marked && s.options.Degree == 0 && a.size() < mostFunctions
			cuts := t.cuts(low, high, degree)
			switch {
			case open && cuts != nil && len(made.Degrees)+len(cuts)+len(a.Degrees)-panel <= mostPanels:
				degree, r.grown, r.cut = max(cutDegree, degree*2/3), true, true
				made.Breaks, made.Degrees = append(made.Breaks, cuts...), append(made.Degrees, slices.Repeat([]int{degree}, len(cuts))...)
			case open && degree < MaxDegree:
				degree, r.grown = min(richer(degree), MaxDegree), true
			case marked:
				r.stuck = math.Hypot(r.stuck, math.Sqrt(t.square))
			}
			made.Breaks, made.Degrees = append(made.Breaks, high), append(made.Degrees, degree)
		}
		r.axes[k] = made
	}
	return r
}

// cuts returns new breaks near the ends at which a panel's error gathers.
func (t tail) cuts(low, high float64, degree int) (cuts []float64) {
	const gathered = 0.35 // a smooth function has a fifth of its error there
	width := grading * (high - low)
	if width < narrowest/4 || degree < cutDegree || (degree < wholeDegree && high-low > 2*grading) {
		return nil
	}
	for end, at := range []float64{low + width, high - width} {
		if t.ends[end] > gathered*t.square {
			cuts = append(cuts, at)
		}
	}
	return cuts
}
