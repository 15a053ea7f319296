package separable

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

const (
	// closest is the least distance between breaks, as a share of the axis. A comparison
	// such as x < 1e-9 means a face, and needs no panel.
	closest = 1e-6
	// mostPanels bounds the work on one axis.
	mostPanels = 32
)

// findBreaks returns for each axis its ends, the places where a datum may jump or kink, and the
// breaks of a layout, which may be nil.
func (b *box) findBreaks(data []*datum, kept layout) [][]float64 {
	breaks, values := make([][]float64, b.axes()), make([]graph.Expr, len(data))
	for k, a := range kept {
		breaks[k] = slices.Clone(a.Breaks)
	}
	for i, d := range data {
		values[i] = d.value
	}
	for _, level := range graph.Interfaces(b.x, values...) {
		const scan = 1024
		axis, signs := b.signs(level, 0, 1, scan)
		for i := 1; i < len(signs); i++ {
			if signs[i] != signs[i-1] && len(breaks[axis]) < scan {
				breaks[axis] = append(breaks[axis], b.root(level, float64(i-1)/scan, float64(i)/scan))
			}
		}
	}
	for k, found := range breaks {
		slices.Sort(found)
		breaks[k] = []float64{0}
		for _, at := range found {
			if at-breaks[k][len(breaks[k])-1] > closest && 1-at > closest {
				breaks[k] = append(breaks[k], at)
			}
		}
		breaks[k] = append(breaks[k], 1)
	}
	return breaks
}

// signs tells where a level is positive, at evenly spaced points from low to high. It is
// nil unless the level depends on just one axis.
func (b *box) signs(level graph.Expr, low, high float64, intervals int) (axis int, positive []bool) {
	x := graph.Axes{Input: b.x, Values: make([][]float64, b.axes())}
	for k := range x.Values {
		for i := range intervals + 1 {
			x.Values[k] = append(x.Values[k], b.coordinate(k, low+(high-low)*float64(i)/float64(intervals)))
		}
	}
	trains, err := graph.Separate(level, x)
	if err != nil || len(trains[0].Cores) != 1 {
		return 0, nil
	}
	for _, v := range trains[0].Cores[0].Data {
		positive = append(positive, trains[0].Factor*v > 0)
	}
	return trains[0].Cores[0].Axis, positive
}

// root narrows a change of sign down to rounding.
func (b *box) root(level graph.Expr, low, high float64) float64 {
	const parts, rounds = 16, 11
	for range rounds {
		_, signs := b.signs(level, low, high, parts)
		if len(signs) == 0 || !slices.Contains(signs, !signs[0]) {
			break
		}
		i, step := float64(slices.Index(signs, !signs[0])), (high-low)/parts
		low, high = low+(i-1)*step, low+i*step
	}
	return (low + high) / 2
}
