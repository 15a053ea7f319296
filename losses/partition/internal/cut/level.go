package cut

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ritz-go/ritz/graph"
)

// Level is a function whose changes of sign are interfaces. It is safe for concurrent use.
type Level struct {
	dim    int
	bounds *graph.Bounds
}

// NewLevels prepares each row of the expressions that depends on x.
func NewLevels(dim int, of func(x graph.Expr) []graph.Expr) (levels []*Level, err error) {
	if of == nil {
		return nil, nil
	}
	g := graph.New()
	x := g.NewPointSet().Input(dim)
	exprs := of(x)
	if err := g.Err(); err != nil {
		return nil, fmt.Errorf("interfaces: %w", err)
	}
	seen := map[graph.Expr]bool{}
	for _, e := range exprs {
		for i := range e.Rows() {
			row := graph.Row(e, i)
			if seen[row] || !row.DependsOn(x) {
				continue
			}
			seen[row] = true
			bounds, err := graph.NewBounds(x, row)
			if err != nil {
				return nil, fmt.Errorf("interfaces: %w", err)
			}
			levels = append(levels, &Level{dim, bounds})
		}
	}
	return levels, nil
}

// At returns the value at a point.
func (l *Level) At(x Vec) float64 {
	var value [1]float64
	l.bounds.At(x[:l.dim], value[:])
	return value[0]
}

// Over returns the range of the value and of the gradient on a box.
func (l *Level) Over(b Box) (value graph.Interval, slopes [3]graph.Interval) {
	var values [1]graph.Interval
	l.bounds.Over(b.Lo[:l.dim], b.Hi[:l.dim], values[:], slopes[:l.dim])
	return values[0], slopes
}

// Samples returns parameters from low to high, such that the level changes sign
// at most once between two of them on a path that is monotone along every axis.
// Where it cannot prove that with so many stretches at a time, it takes them as they are.
func (l *Level) Samples(path func(t float64) Vec, low, high float64, stretches int) []float64 {
	const maxDepth = 44
	samples, live := []float64{low, high}, [][2]float64{{low, high}}
	for depth := 0; depth < maxDepth && len(live) > 0 && len(live) <= stretches; depth++ {
		var next [][2]float64
		for _, s := range live {
			if !l.plain(path(s[0]), path(s[1])) {
				middle := s[0] + 0.4871*(s[1]-s[0]) // off any symmetry
				samples, next = append(samples, middle), append(next, [2]float64{s[0], middle}, [2]float64{middle, s[1]})
			}
		}
		live = next
	}
	slices.Sort(samples)
	return samples
}

// plain reports whether the level has one sign, or is monotone, on monotone paths from a to b.
func (l *Level) plain(a, b Vec) bool {
	value, slopes := l.Over(Box{a, a}.Union(Box{b, b}))
	rises, falls := true, true
	for k, s := range slopes[:l.dim] {
		if step := b[k] - a[k]; step != 0 {
			rises, falls = rises && min(step*s.Lo, step*s.Hi) >= 0, falls && max(step*s.Lo, step*s.Hi) <= 0
		}
	}
	return value.Lo > 0 || value.Hi < 0 || rises || falls
}

// Sign returns -1, 0 or 1, and 0 for NaN.
func Sign(v float64) int {
	switch {
	case v < 0:
		return -1
	case v > 0:
		return 1
	}
	return 0
}

// Bisect narrows an interval in which a test turns from true to false down to
// neighbouring numbers, or to a 2^-100th of it.
func Bisect(yes, no float64, test func(t float64) bool) (last, first float64) {
	for range 100 {
		middle := (yes + no) / 2
		switch {
		case middle == yes || middle == no:
			return yes, no
		case test(middle):
			yes = middle
		default:
			no = middle
		}
	}
	return yes, no
}

// Tidy returns a short decimal within a tolerance of v, or else v. A computed
// vertex then lies where the user put it, which matters most at the origin.
func Tidy(v, tolerance float64) float64 {
	const digits = 8
	if math.Abs(v) <= tolerance {
		return 0
	}
	short, err := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	if err != nil || math.Abs(short-v) > tolerance {
		return v
	}
	return short
}
