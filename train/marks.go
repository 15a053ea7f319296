package train

import (
	"cmp"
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

var (
	// markedShare of the squared error is refined at each stage.
	markedShare = tune("MS", 0.8)
	// An axis is halved if the error varies along it by this share of the most.
	axisShare = tune("AS", 0.15)
	// A large stage grows by at least this factor, since those cost most.
	leastGrowth = tune("LG", 1.3)
	// A leaf with this share of its error in one of its children-to-be may hold a
	// singular point. Halving then leaves about singularRest of the error, so it is
	// marked again.
	concentrated, singularRest = tune("CO", 0.5), tune("SR", 0.3)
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
	results, err := compute(rule.sources, e.form.Seminorm(change), graph.Square(graph.Grad(change, inside.X)))
	if err != nil {
		return nil, err
	}
	points, leaves := stored(rule.Interior, grid.dim(), false), make([]leafError, len(grid.cells))
	for i, w := range points.Weight {
		at := grid.placeOf(points.At(i))
		index, child := grid.leafAt(at), 0
		c, leaf := &grid.cells[index], &leaves[index]
		for k, size := range c.Size[:grid.dim()] {
			leaf.along[k] += w * results[1][k*points.Len()+i] * size * size
			if 2*at[k] >= c.Lower[k]+c.Upper[k] {
				child |= 1 << k
			}
		}
		if leaf.children[child] += w * results[0][i]; results[0][i] > leaf.peak {
			leaf.peak, leaf.peakAt = results[0][i], at
		}
	}
	return leaves, nil
}
