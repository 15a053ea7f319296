package centers

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/estimate"
)

// mark is a refinement, with the share of the squared error that it addresses.
type mark struct {
	// at is the place of the largest error in the leaf to be halved.
	at    cells.Place
	share float64
	axes  []int
}

const (
	// markedShare of the squared error is refined at each stage (Dörfler marking).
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
func (s *Space) refine() ([]cells.Cell, error) {
	errors, err := s.training.Measures.Where()
	if err != nil {
		return nil, err
	}
	tree := s.training.Rules.Tree
	marks := rank(leafErrors(tree, errors, s.training.Form.Interior.Dim), tree.Dim())
	refined := func(taken int) *cells.Tree {
		next := tree.Clone()
		for _, m := range marks[:taken] {
			next.Split(next.LeafAt(m.at), m.axes)
		}
		next.Balance()
		return next
	}
	// most returns how many marks give no more than a number of centres.
	most := func(centers float64) int {
		return sort.Search(len(marks), func(i int) bool { return float64(count(refined(i+1))) > centers })
	}
	taken, total := 0, 0.0
	for _, m := range marks {
		total += m.share
	}
	for share := 0.0; taken < len(marks) && share < markedShare*total; taken++ {
		share += marks[taken].share
	}
	size, limit := float64(count(tree)), float64(s.options.Most)
	least := size * (1 + (leastGrowth-1)*min(1, size/400))
	switch wanted := float64(count(refined(taken))); {
	case max(wanted, least)*1.2 > limit: // no room for a worthwhile stage after this one
		taken = most(limit)
	case wanted < least:
		taken = max(taken, most(least))
	}
	return refined(taken).Cells, nil
}

// leafError is the error that the last estimate found in one leaf.
type leafError struct {
	// children holds the integral of its square in each of the leaf's 2^d parts.
	children [1 << cells.MaxDim]float64
	along    [cells.MaxDim]float64
	peak     float64
	peakAt   cells.Place
}

// rank orders the refinements by the error that they address.
func rank(leaves []leafError, dim int) []mark {
	var marks []mark
	for _, leaf := range leaves {
		m := mark{at: leaf.peakAt}
		for _, share := range leaf.children {
			m.share += share
		}
		if !(m.share > 0) {
			continue
		}
		for k, variation := range leaf.along[:dim] {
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
	return marks
}

// leafErrors takes the number of coordinates, which the parameters follow.
func leafErrors(grid *cells.Tree, e estimate.Errors, dim int) []leafError {
	leaves := make([]leafError, len(grid.Cells))
	interior, boundary := e.Interior, e.Boundary
	for i, w := range interior.Weight {
		var slopes [cells.MaxDim]float64
		for k := range grid.Dim() {
			if slopes[k] = e.Slopes[k*interior.Len()+i]; grid.IsLogarithmic(k) {
				slopes[k] *= interior.At(i)[k] * interior.At(i)[k]
			}
		}
		at := grid.PlaceOf(interior.At(i))
		leaf := grid.LeafAt(at)
		leaves[leaf].add(&grid.Cells[leaf], at, w, e.Density[i], slopes)
	}
	// A misfit on the boundary falls off inwards as fast as it varies along it.
	var even [cells.MaxDim]float64
	for k := range dim {
		even[k] = 1
	}
	for i, w := range boundary.Weight {
		at := grid.PlaceInside(boundary, i)
		leaf := grid.LeafAt(at)
		depth := slices.Max(grid.Cells[leaf].Size[:dim]) // makes it a density per volume
		leaves[leaf].add(&grid.Cells[leaf], at, w*depth, e.Misfit[i]/depth, even)
	}
	return leaves
}

// add takes a point's squared error, and its squared slopes up to a factor.
func (l *leafError) add(c *cells.Cell, at cells.Place, weight, density float64, slopes [cells.MaxDim]float64) {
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
