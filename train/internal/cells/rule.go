package cells

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/quadrature"
)

// Limit is a quadrature.GaussOptions.Limit that makes the tree's own cells.
func (t *Tree) Limit(lower, upper, extent []float64) {
	var from, to Place
	counts, roots := make([]int, t.Dim()), 1
	for k := range extent {
		// Half a step inwards, so that rounding takes in no neighbour.
		last := int64(t.Divisions[k])*rootWidth - 1
		from[k] = min(max(int64((t.warp(k, lower[k])-t.Lower[k])/t.step(k)+0.5), 0), last)
		to[k] = min(max(int64((t.warp(k, upper[k])-t.Lower[k])/t.step(k)-0.5), from[k]), last)
		extent[k], counts[k] = math.Inf(1), int(to[k]>>treeDepth-from[k]>>treeDepth)+1
		roots *= counts[k]
	}
	var visit func(c *Cell)
	visit = func(c *Cell) {
		if c.Child == 0 {
			for k := range extent {
				extent[k] = min(extent[k], 1.001*float64(c.Upper[k]-c.Lower[k])*t.step(k))
			}
			return
		}
		middle := t.Cells[c.Child].Upper[c.Axis]
		if from[c.Axis] < middle {
			visit(&t.Cells[c.Child])
		}
		if to[c.Axis] >= middle {
			visit(&t.Cells[c.Child+1])
		}
	}
	for root := range roots {
		index, stride := 0, 1
		for k, count := range counts {
			index += (int(from[k]>>treeDepth) + root%count) * stride
			root, stride = root/count, stride*t.Divisions[k]
		}
		visit(&t.Cells[index])
	}
	for _, k := range t.Logarithmic { // such cells cannot match the tree's, only come close
		extent[k] = lower[k] * math.Expm1(1.4*extent[k])
	}
}

// PlaceInside returns the place just inside a boundary point.
func (t *Tree) PlaceInside(boundary *quadrature.Points, i int) Place {
	x := slices.Clone(boundary.At(i))
	for k := range x {
		x[k] -= 0.5 * boundary.Normal[i*t.Dim()+k] * t.step(k)
	}
	return t.PlaceOf(x)
}

// Sharpness returns, for each boundary point, one over the size along its normal of
// the cell just inside.
func (t *Tree) Sharpness(points *quadrature.Points) []float64 {
	sharpness := make([]float64, points.Len())
	for i := range sharpness {
		size, normal := t.Cells[t.LeafAt(t.PlaceInside(points, i))].Size, points.Normal[i*t.Dim():][:t.Dim()]
		for k, n := range normal {
			sharpness[i] = math.Hypot(sharpness[i], n/size[k])
		}
	}
	return sharpness
}
