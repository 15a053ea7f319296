package evolve

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/ritz-go/ritz/graph"
)

// Timeline is what the data say about the steps before any is taken: where they jump, and how
// short a step must be to see all that they do.
type Timeline struct {
	// stops are the jumps and then the end.
	stops []float64
	// marks cut the time into pieces that one step resolves. The first is 0 and the last the end.
	marks []float64
}

// Data builds the given functions of a problem, from a point and a time.
type Data func(x, t graph.Expr) []graph.Expr

const (
	// maxJumps bounds the jumps of the data in time, and maxMarks the pieces between them.
	maxJumps, maxMarks = 10_000, 100_000
	// unseen is the share of a datum's size that may hide between the stages of a step.
	unseen = 1e-6
	// sameTime is the share of the whole time within which two jumps are one.
	sameTime = 1e-12
	// leastSteps cross each stretch between jumps. The first has no rate to check its middle by.
	leastSteps = 2
)

// NewTimeline examines the data from 0 to the end, at some points. Data may be nil.
func NewTimeline(end float64, data Data, points [][]float64) (Timeline, error) {
	l := Timeline{stops: []float64{end}, marks: []float64{0, end}}
	if data == nil {
		return l, nil
	}
	if err := l.findJumps(data, len(points[0])); err != nil {
		return l, err
	}
	err := l.findPulses(data, points)
	return l, err
}

// End is the last time.
func (l *Timeline) End() float64 { return l.stops[len(l.stops)-1] }

// NextStop gives the first jump after a time, or the end. At a jump the data are still the old ones.
func (l *Timeline) NextStop(t float64) float64 { return l.stops[l.stretch(t)] }

func (l *Timeline) stretch(t float64) int {
	return sort.Search(len(l.stops)-1, func(i int) bool { return l.stops[i] > t })
}

// LongestStep bounds a step from a time by the length of each piece that it enters.
func (l *Timeline) LongestStep(t float64) float64 {
	i := l.stretch(t)
	longest := l.stops[i] / leastSteps
	if i > 0 {
		longest -= l.stops[i-1] / leastSteps
	}
	first := sort.Search(len(l.marks), func(i int) bool { return l.marks[i] > t })
	for i := max(first, 1); i < len(l.marks) && l.marks[i-1] < t+longest; i++ {
		longest = min(longest, max(l.marks[i]-l.marks[i-1], l.marks[i-1]-t))
	}
	return longest
}

// samples gives some times, each with the length of the piece around it, which show how large the data get.
func (l *Timeline) samples() iter.Seq2[float64, float64] {
	const most = 64
	cuts := slices.Compact(slices.Sorted(slices.Values(slices.Concat(l.marks, l.stops))))
	return func(yield func(t, width float64) bool) {
		for i := 1; i < len(cuts); i += 1 + len(cuts)/most {
			if !yield((cuts[i-1]+cuts[i])/2, cuts[i]-cuts[i-1]) {
				return
			}
		}
	}
}

// findJumps finds the zeros of the levels that t alone decides.
func (l *Timeline) findJumps(data Data, inputs int) error {
	set, end := graph.New().NewPointSet(), l.End()
	t := set.Input(1)
	var jumps []float64
	for _, level := range graph.Interfaces(t, data(set.Input(inputs), t)...) {
		bounds, err := graph.NewBounds(t, level)
		if err != nil {
			return err
		}
		z := zeros{Bounds: bounds, resolution: sameTime * end, budget: 200 * maxJumps}
		z.search(0, end)
		if jumps = append(jumps, z.found...); z.budget <= 0 || len(jumps) > maxJumps {
			return fmt.Errorf("the data jump more than %d times", maxJumps)
		}
	}
	slices.Sort(jumps)
	l.stops = nil
	for last := 0.0; len(jumps) > 0; jumps = jumps[1:] {
		if gap := 1000 * sameTime * end; jumps[0] > last+gap && jumps[0] < end-gap {
			l.stops, last = append(l.stops, jumps[0]), jumps[0]
		}
	}
	l.stops = append(l.stops, end)
	return t.Graph().Err()
}

// zeros is a search for the changes of a function's sign.
type zeros struct {
	*graph.Bounds
	resolution float64
	budget     int
	found      []float64
}

func (z *zeros) search(from, to float64) {
	var over [1]graph.Interval
	z.Over([]float64{from}, []float64{to}, over[:], nil)
	if z.budget--; over[0].Lo > 0 || over[0].Hi < 0 || over[0].Lo == over[0].Hi || z.budget <= 0 {
		return
	}
	if middle := (from + to) / 2; to-from > z.resolution {
		z.search(from, middle)
		z.search(middle, to)
		return
	}
	// A zero may lie on an end, so the search looks a little beyond them.
	var before, after [1]float64
	z.At([]float64{from - z.resolution}, before[:])
	z.At([]float64{to + z.resolution}, after[:])
	if before[0]*after[0] <= 0 {
		z.found = append(z.found, from-z.resolution)
	}
}

// findPulses halves the time until no datum has a feature that a step could miss at one of the points.
func (l *Timeline) findPulses(data Data, points [][]float64) error {
	inputs := len(points[0])
	both := graph.New().NewPointSet().Input(inputs + 1)
	marks := map[float64]bool{0: true, l.End(): true}
	for _, datum := range data(graph.Slice(both, 0, inputs), graph.Row(both, inputs)) {
		bounds, err := graph.NewBounds(both, datum)
		if err != nil {
			return err
		}
		for _, point := range points {
			markPulses(marks, bounds, point, l.End())
		}
	}
	l.marks = nil
	for t := range marks {
		l.marks = append(l.marks, t)
	}
	slices.Sort(l.marks)
	return nil
}

func markPulses(marks map[float64]bool, bounds *graph.Bounds, point []float64, end float64) {
	const stages, deepest = 5, 1e-9
	at := func(t float64) []float64 { return append(slices.Clip(point), t) }
	values, size := make([]float64, bounds.Rows()), 0.0
	// Going level by level, the size is known about as soon as a pulse is.
	for pieces := [][2]float64{{0, end}}; len(pieces) > 0 && len(marks) < maxMarks; pieces = pieces[1:] {
		from, to := pieces[0][0], pieces[0][1]
		middle := (from + to) / 2
		bounds.At(at(middle), values)
		for _, v := range values {
			if math.Abs(v) > size {
				size = math.Abs(v)
			}
		}
		if height, _ := bounds.Unseen(at(from), at(to), stages); height > unseen*size && to-from > deepest*end {
			marks[middle], pieces = true, append(pieces, [2]float64{from, middle}, [2]float64{middle, to})
		}
	}
}
