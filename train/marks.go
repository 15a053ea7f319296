package train

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/ritz-go/ritz/graph"
)

// mark is a refinement, with the share of the squared error that it addresses.
type mark struct {
	// at is the place of the largest error in the leaf to be halved.
	at    place
	share float64
	axes  []int
}

const (
	// markedShare of the squared error is refined at each stage.
	markedShare = 0.65
	// The energy alone would spend all centres on a strong singularity. Weighting by
	// this power of a cell's size leans a little towards the error in u itself.
	sizeBias = 0.25
	// An axis is halved if the error varies along it by this share of the most.
	axisShare = 0.15
	// A large stage grows by at least this factor, since those cost most.
	leastGrowth = 1.3
	// A leaf with this share of its error in one of its children-to-be may hold a
	// singular point. Halving then leaves about singularRest of the error, so it is
	// marked again.
	concentrated, singularRest = 0.5, 0.3
)

// refine returns the cells of the next stage.
func (a *adapter) refine(t *trainer) ([]cell, error) {
	marks, err := t.estimator.marks()
	if err != nil {
		return nil, err
	}
	refined := func(count int) *tree {
		next := t.rules.tree.clone()
		for _, m := range marks[:count] {
			next.split(next.leafAt(m.at), m.axes)
		}
		next.balance()
		return next
	}
	// most returns how many marks give no more than a number of centres.
	most := func(centers float64) int {
		return sort.Search(len(marks), func(i int) bool { return float64(a.count(refined(i+1))) > centers })
	}
	count, total := 0, 0.0
	for _, m := range marks {
		total += m.share
	}
	for share := 0.0; count < len(marks) && share < markedShare*total; count++ {
		share += marks[count].share
	}
	size, limit := float64(t.variables.size()), float64(a.ansatz.Centers)
	least := size * (1 + (leastGrowth-1)*min(1, size/400))
	switch wanted := float64(a.count(refined(count))); {
	case max(wanted, least)*1.2 > limit: // no room for a worthwhile stage after this one
		count = most(limit)
	case wanted < least:
		count = max(count, most(least))
	}
	return refined(count).cells, nil
}

// leafError is the error that the last estimate found in one leaf.
type leafError struct {
	// children holds the integral of its square in each of the leaf's 2^d parts.
	children [1 << lowDim]float64
	along    [lowDim]float64
	peak     float64
	peakAt   place
}

// marks ranks the refinements by the error that they address.
func (e *estimator) marks() ([]mark, error) {
	leaves, err := e.leafErrors()
	if err != nil {
		return nil, err
	}
	var marks []mark
	for _, leaf := range leaves {
		m := mark{at: leaf.peakAt}
		for _, share := range leaf.children {
			m.share += share
		}
		if !(m.share > 0) {
			continue
		}
		for k, variation := range leaf.along[:e.rules.tree.dim()] {
			if variation >= axisShare*slices.Max(leaf.along[:]) {
				m.axes = append(m.axes, k)
			}
		}
		marks = append(marks, m)
		if slices.Max(leaf.children[:]) > concentrated*m.share && len(m.axes) > 1 {
			for range 2 {
				m.share *= singularRest
				marks = append(marks, m)
			}
		}
	}
	slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(b.share, a.share) })
	return marks, nil
}

func (e *estimator) leafErrors() ([]leafError, error) {
	grid, inside := e.rules.tree, e.form.Interior
	rule, err := e.rules.at(0)
	if err != nil {
		return nil, err
	}
	change := e.trial.change(inside.X)
	results, err := compute(rule.sources,
		e.form.Seminorm(change), graph.Square(graph.Grad(change, inside.X)), e.form.Boundary.Each(e.form.Misfit))
	if err != nil {
		return nil, err
	}
	leaves := make([]leafError, len(grid.cells))
	interior, boundary := stored(rule.Interior, grid.dim(), false), stored(rule.Boundary, grid.dim(), true)
	for i, w := range interior.Weight {
		var slopes [lowDim]float64
		for k := range grid.dim() {
			if slopes[k] = results[1][k*interior.Len()+i]; grid.isLogarithmic(k) {
				slopes[k] *= interior.At(i)[k] * interior.At(i)[k]
			}
		}
		at := grid.placeOf(interior.At(i))
		leaf := grid.leafAt(at)
		leaves[leaf].add(&grid.cells[leaf], at, w, results[0][i], slopes)
	}
	// A misfit on the boundary falls off inwards as fast as it varies along it.
	var even [lowDim]float64
	for k := range inside.Dim {
		even[k] = 1
	}
	for i, w := range boundary.Weight {
		at := grid.placeInside(boundary, i)
		leaf := grid.leafAt(at)
		depth := slices.Max(grid.cells[leaf].Size[:inside.Dim]) // makes it a density per volume
		leaves[leaf].add(&grid.cells[leaf], at, w*depth, results[2][i]/depth, even)
	}
	return leaves, nil
}

// add takes a point's squared error, and its squared slopes up to a factor.
func (l *leafError) add(c *cell, at place, weight, density float64, slopes [lowDim]float64) {
	child, axes, total, volume := 0, 0, 0.0, 1.0
	for k, size := range c.Size {
		if size == 0 {
			break
		}
		if axes, volume = axes+1, volume*size; 2*at[k] >= c.Lower[k]+c.Upper[k] {
			child |= 1 << k
		}
		slopes[k] *= size * size
		total += slopes[k]
	}
	share := weight * density * math.Pow(volume, sizeBias/float64(axes))
	if !(share > 0 && total > 0) {
		return
	}
	l.children[child] += share
	for k, slope := range slopes {
		l.along[k] += share * slope / total
	}
	if density > l.peak {
		l.peak, l.peakAt = density, at
	}
}
