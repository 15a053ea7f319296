package body

import (
	"math"
	"slices"
)

// Lattice visits counts[k] evenly spaced points along each axis of a box, with
// the last axis changing fastest. The outer ones are margin spacings from the
// faces. The visitor must not keep x.
func Lattice(lower, upper []float64, counts []int, margin float64, visit func(x []float64)) {
	x, index := make([]float64, len(counts)), make([]int, len(counts))
	for {
		for k, i := range index {
			fraction := 0.5
			if counts[k] > 1 {
				fraction = (float64(i) + margin) / (float64(counts[k]-1) + 2*margin)
			}
			if x[k] = lower[k] + (upper[k]-lower[k])*fraction; fraction == 1 {
				x[k] = upper[k]
			}
		}
		visit(x)
		k := len(index) - 1
		for ; k >= 0 && index[k] == counts[k]-1; k-- {
			index[k] = 0
		}
		if k < 0 {
			return
		}
		index[k]++
	}
}

// LatticeCounts returns the counts of the finest lattice on b's bounds with at
// most the given number of points and about equal spacings. Axes of equal
// length keep equal counts, unless some would have just one point.
func LatticeCounts(b Body, atMost int, margin float64) []int {
	lengths := RelativeLengths(b)
	counts := make([]int, len(lengths))
	fit := func(density float64) bool {
		total := 1.0
		for k, length := range lengths {
			count := max(math.Floor(length*density+1.5-2*margin), 1)
			counts[k], total = int(count), total*count
		}
		return total <= float64(atMost)
	}
	low, high := 0.0, float64(atMost)+3
	for range 60 {
		if middle := (low + high) / 2; fit(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	fit(low * (1 - 1e-6)) // lengths that differ by rounding get the same count
	total := 1
	for _, count := range counts {
		total *= count
	}
	for k, count := range counts {
		if count == 1 && lengths[k] > 0.5 && 2*total <= atMost {
			counts[k], total = 2, 2*total
		}
	}
	return counts
}

// RelativeLengths returns the sides of b's bounds over the longest. Extruded
// axes have units of their own, so each counts as the longest.
func RelativeLengths(b Body) []float64 {
	if e, extruded := b.(*Extrusion); extruded {
		return append(RelativeLengths(e.Base), slices.Repeat([]float64{1}, Dim(e.Range))...)
	}
	lower, upper := b.Bounds()
	lengths := make([]float64, len(lower))
	for k := range lengths {
		lengths[k] = upper[k] - lower[k]
	}
	longest := slices.Max(lengths)
	for k := range lengths {
		lengths[k] /= longest
	}
	return lengths
}

// Fullness returns the share of its bounding box that b fills.
func Fullness(b Body) float64 {
	if e, extruded := b.(*Extrusion); extruded {
		return Fullness(e.Base)
	}
	lower, upper := b.Bounds()
	share, _ := b.Measure()
	for k := range lower {
		share /= upper[k] - lower[k]
	}
	return min(share, 1)
}

// FittedLattice visits the points that keep accepts, at most atMost of them, of
// a lattice on b's bounds that is about as fine as that allows.
func FittedLattice(b Body, atMost int, margin float64, keep func(x []float64) bool, visit func(x []float64)) {
	lower, upper := b.Bounds()
	size := min(1.1*float64(atMost)/Fullness(b), 64*float64(atMost)+float64(int(1<<21)/len(lower)))
	for size >= 1 {
		counts, kept := LatticeCounts(b, int(size), margin), 0
		Lattice(lower, upper, counts, margin, func(x []float64) {
			if keep(x) {
				kept++
			}
		})
		if kept <= atMost {
			Lattice(lower, upper, counts, margin, func(x []float64) {
				if keep(x) {
					visit(x)
				}
			})
			return
		}
		total := 1.0
		for _, count := range counts {
			total *= float64(count)
		}
		size = min(total-1, total*1.02*float64(atMost)/float64(kept))
	}
}
