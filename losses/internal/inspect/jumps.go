package inspect

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// FindJump returns a point of a domain where one of the scalars jumps, or nil. It looks
// along lines between the given points, which lie on both sides of the jump.
func FindJump(x graph.Expr, scalars []graph.Expr, points []float64, contains func([]float64) bool) []float64 {
	const lines = 8
	for _, f := range scalars {
		switches := append(Sides(graph.Interfaces(x, f)), graph.Switches(f)...)
		if len(switches) == 0 {
			continue
		}
		value := function(x, f)
		for _, s := range switches {
			if s.Rows() > 1 || len(graph.Fields(s)) > 0 {
				continue
			}
			side := function(x, s)
			var sides [2][][]float64
			for p := range slices.Chunk(points, x.Rows()) {
				if i := int(side(p)) & 1; len(sides[i]) < lines {
					sides[i] = append(sides[i], p)
				}
			}
			for i := 0; i < lines && len(sides[0]) > 0 && len(sides[1]) > 0; i++ {
				l := line{sides[0][i%len(sides[0])], sides[1][i%len(sides[1])]}
				if at := l.jump(side, value, contains); at != nil {
					return at
				}
			}
		}
	}
	return nil
}

// function evaluates a scalar. If that fails it is NaN, and the graph has the error.
func function(x, f graph.Expr) func([]float64) float64 {
	b, err := graph.NewBounds(x, f)
	return func(p []float64) float64 {
		value := [1]float64{math.NaN()}
		if err == nil {
			b.At(p, value[:])
		}
		return value[0]
	}
}

type line struct{ from, to []float64 }

func (l line) at(t float64) []float64 {
	x := floats.ScaleTo(make([]float64, len(l.from)), 1-t, l.from)
	floats.AddScaled(x, t, l.to)
	return x
}

// bisect returns where a predicate ends that holds at the line's start and not at its end.
func (l line) bisect(holds func([]float64) bool) float64 {
	low, high := 0.0, 1.0
	for range 50 {
		if middle := (low + high) / 2; holds(l.at(middle)) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// jump returns the point where the side changes, if the value's step there does not shrink with its width.
func (l line) jump(side, value func([]float64) float64, contains func([]float64) bool) []float64 {
	const near, far, noise = 1e-8, 1e-5, 1e-6
	t := l.bisect(func(p []float64) bool { return side(p) == 0 })
	step := func(reach float64) float64 { return math.Abs(value(l.at(t+reach)) - value(l.at(t-reach))) }
	size := max(math.Abs(value(l.from)), math.Abs(value(l.to)))
	if contains(l.at(t-far)) && contains(l.at(t+far)) && step(near) > max(step(far)/2, noise*size) {
		return l.at(t)
	}
	return nil
}
