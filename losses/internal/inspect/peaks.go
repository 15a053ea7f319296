package inspect

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph"
)

// Peak is a narrow maximum or minimum that a sample has missed.
type Peak struct {
	At    []float64
	Value float64
	// Width is the least extent along an axis at half its height.
	Width float64
}

const (
	// peakWork bounds a search, in boxes times operations times axes.
	peakWork = 4e6
	// faintest is the share of a function's size, or of its integral, that a peak must reach.
	faintest = 1e-3
)

// FindPeak looks for a value of f in a domain that lies far outside those of a sample, by
// branch and bound. It works in any dimension.
func FindPeak(x, f graph.Expr, whole Box, contains func([]float64) bool, sample []float64) (Peak, bool) {
	sample = slices.DeleteFunc(slices.Clone(sample), func(v float64) bool { return math.IsNaN(v - v) })
	for _, sign := range []float64{1, -1} {
		bounds, err := graph.NewBounds(x, graph.Scale(sign, f))
		if err != nil || len(sample) == 0 {
			break
		}
		values := floats.ScaleTo(make([]float64, len(sample)), sign, sample)
		size, top := floats.Norm(values, 1)/float64(len(values)), floats.Max(values)
		s := peakSearch{
			f: bounds, value: function(x, graph.Scale(sign, f)), whole: whole, contains: contains,
			floor: top + max(top-floats.Min(values), faintest*size), boxes: peakWork / (graph.Size(f) + x.Rows()) / x.Rows(),
		}
		peak, bounded := s.climb()
		if peak.At == nil {
			continue
		}
		mean := stat.Mean(values, nil)
		volume, thinnest := s.measure(&peak, (peak.Value+mean)/2)
		heavy := volume*float64(len(values)) < 1 && volume*(peak.Value-mean) > faintest*size
		// A pole is thin at half of any height, and counts by its weight alone.
		if peak.Value *= sign; heavy || bounded && thinnest < 1.0/lattice {
			return peak, true
		}
	}
	return Peak{}, false
}

type peakSearch struct {
	f        *graph.Bounds
	value    func([]float64) float64
	whole    Box
	contains func([]float64) bool
	// floor is the least value of interest, and boxes the most to examine.
	floor float64
	boxes int
}

// candidate is a box with the upper bound on it, and the axis along which to bisect it.
type candidate struct {
	Box
	bound float64
	axis  int
}

// climb bisects the box with the highest bound, until a value comes near that.
func (s peakSearch) climb() (best Peak, bounded bool) {
	best.Value = s.floor
	queue := []candidate{s.examine(s.whole)} // the highest last, and of equals the newest
	bounded = !math.IsInf(queue[0].bound, 1)
	for left := s.boxes; left > 0 && len(queue) > 0; left-- {
		c := queue[len(queue)-1]
		if queue = queue[:len(queue)-1]; !(c.bound > best.Value+(best.Value-s.floor)/8) {
			break
		}
		if x := c.centre(); s.contains(x) {
			if v := s.value(x); v > best.Value && !math.IsInf(v, 1) {
				best = Peak{At: x, Value: v}
			}
		}
		if c.axis < 0 {
			continue
		}
		for _, half := range c.bisect(c.axis) {
			part := s.examine(half)
			queue = slices.Insert(queue, sort.Search(len(queue), func(i int) bool { return queue[i].bound > part.bound }), part)
		}
	}
	return best, bounded
}

func (s peakSearch) examine(b Box) candidate {
	var value [1]graph.Interval
	slopes := make([]graph.Interval, len(b.Lower))
	s.f.Over(b.Lower, b.Upper, value[:], slopes)
	c, most, longest := candidate{b, value[0].Hi, -1}, 0.0, 0.0
	for k, slope := range slopes {
		change, share := slope.Largest()*b.width(k), b.width(k)/s.whole.width(k)
		if change > 0 && share > smallestBend && (change > most || change == most && share > longest) {
			c.axis, most, longest = k, change, share
		}
	}
	return c
}

// measure sets the peak's width at a height. It returns the product and the least of its
// extents along the axes, as shares of the whole box.
func (s peakSearch) measure(peak *Peak, height float64) (volume, thinnest float64) {
	volume, thinnest = 1, math.Inf(1)
	for k := range peak.At {
		width := 0.0
		for _, end := range []float64{s.whole.Lower[k], s.whole.Upper[k]} {
			l := line{peak.At, slices.Clone(peak.At)}
			l.to[k] = end
			width += math.Abs(end-peak.At[k]) * l.bisect(func(p []float64) bool { return s.value(p) > height })
		}
		share := width / s.whole.width(k)
		if volume *= share; share < thinnest {
			thinnest, peak.Width = share, width
		}
	}
	return volume, thinnest
}
