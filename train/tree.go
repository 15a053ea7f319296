package train

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// place is a point of a tree's lattice, on which a root cell is 1<<treeDepth wide.
type place [lowDim]int64

// treeDepth leaves room for a middle in the smallest cell.
const (
	treeDepth = 22
	rootWidth = 1 << treeDepth
)

// cell is a box of a tree. Its fields are exported for checkpoints.
type cell struct {
	Lower, Upper place
	// Size is the length that a model resolves here along each axis. Across a thin
	// domain it can exceed the cell's own extent.
	Size [lowDim]float64
	// Child is the index of the first of two halves along Axis, or 0 for a leaf.
	Child, Axis int
}

// tree says how fine a model is where, in up to three dimensions. It bisects a
// lattice on the domain's bounding box, and places both centres and Gauss points.
type tree struct {
	chart
	divisions []int
	cells     []cell
	// seeds are points of the domain, for cells that hold only a sliver of it.
	seeds *quadrature.Points
}

// newTree makes root cells that are about size long, or as long as the domain.
func newTree(c chart, size []float64) *tree {
	t, d := &tree{chart: c}, c.domain
	var root cell
	for k, length := range t.length {
		t.divisions = append(t.divisions, max(1, int(math.Round(length/size[k]))))
		if root.Size[k] = length / float64(t.divisions[k]); size[k] > 2*length {
			root.Size[k] = size[k]
		}
	}
	for _, index := range lattice(t.divisions) {
		for k, i := range index {
			root.Lower[k], root.Upper[k] = int64(i)*rootWidth, int64(i+1)*rootWidth
		}
		t.cells = append(t.cells, root)
	}
	if sampler, err := quadrature.NewSampler(d, 1024, 1); err == nil {
		t.seeds = quadrature.Collect(sampler.Sobol(0).Interior, d.Dim(), false)
	}
	return t
}

// evenTree has about count cells in the domain, which are cubes in the given units.
func evenTree(c chart, unit []float64, count int) *tree {
	const mostRoots = 1 << 14
	d, lengths, box := c.domain, c.length, 1.0
	for _, length := range extents(domain.Base(d)) {
		box *= length
	}
	volume, _ := domain.Measure(d)
	wanted := min(float64(count)*box/volume, max(mostRoots, float64(count)))
	size := slices.Clone(unit)
	for cells := 0.0; cells < wanted*0.85; {
		cells = 1
		for k := range size {
			size[k] *= 0.98
			cells *= max(1, math.Round(lengths[k]/size[k]))
		}
	}
	return newTree(c, size)
}

// treeAround has about one cell for each centre, and on a full grid of centres
// exactly that grid's cells.
func treeAround(c chart, unit []float64, centers [][]float64) *tree {
	size, full := slices.Clone(c.length), 1
	for k := range size {
		coordinates := make([]float64, len(centers))
		for j, center := range centers {
			coordinates[j] = center[k]
		}
		slices.Sort(coordinates)
		distinct := len(slices.Compact(coordinates))
		size[k], full = size[k]/float64(max(distinct-1, 1)), full*distinct
	}
	var t *tree
	if full == len(centers) {
		t = newTree(c, size)
	} else {
		t = evenTree(c, unit, len(centers))
	}
	t.separate(centers)
	return t
}

// separate halves each cell that holds more centres than it has corners.
func (t *tree) separate(centers [][]float64) {
	for crowded := true; crowded; {
		crowded = false
		held := map[int][][]float64{}
		for _, center := range centers {
			leaf := t.leafAt(t.placeOf(center))
			held[leaf] = append(held[leaf], center)
		}
		for leaf := range t.cells {
			points := held[leaf]
			if len(points) <= 1<<t.dim() {
				continue
			}
			var axes []int
			for k := range t.dim() {
				if slices.ContainsFunc(points, func(p []float64) bool { return p[k] != points[0][k] }) {
					axes = append(axes, k)
				}
			}
			crowded = t.split(leaf, axes) || crowded
		}
	}
}

func (t *tree) dim() int { return len(t.divisions) }

func (t *tree) clone() *tree {
	other := *t
	other.cells = slices.Clone(t.cells)
	return &other
}

// step is the length of one lattice step.
func (t *tree) step(k int) float64 { return t.length[k] / float64(t.divisions[k]) / rootWidth }

func (t *tree) point(p place) []float64 {
	x := make([]float64, t.dim())
	for k := range x {
		x[k] = t.unwarp(k, t.lower[k]+float64(p[k])*t.step(k))
	}
	return x
}

func (t *tree) placeOf(x []float64) (p place) {
	for k := range t.dim() {
		p[k] = int64(math.Floor((t.warp(k, x[k]) - t.lower[k]) / t.step(k)))
	}
	return p
}

// leafAt returns the leaf at or nearest to a place.
func (t *tree) leafAt(p place) int {
	index := 0
	for k := t.dim() - 1; k >= 0; k-- {
		index = index*t.divisions[k] + min(max(int(p[k]>>treeDepth), 0), t.divisions[k]-1)
	}
	for c := &t.cells[index]; c.Child != 0; c = &t.cells[index] {
		if index = c.Child; p[c.Axis] >= t.cells[c.Child+1].Lower[c.Axis] {
			index++
		}
	}
	return index
}

// split halves a leaf's size along each of the axes, and reports whether it could.
func (t *tree) split(leaf int, axes []int) bool {
	if len(axes) == 0 {
		return false
	}
	c, k := &t.cells[leaf], axes[0]
	width := c.Upper[k] - c.Lower[k]
	switch extent := float64(width) * t.step(k); {
	case width <= 2:
		return t.split(leaf, axes[1:])
	case c.Size[k] > 1.5*extent:
		c.Size[k] = max(c.Size[k]/2, extent)
		t.split(leaf, axes[1:])
		return true
	default:
		c.Size[k] = extent / 2
	}
	first, second, child := *c, *c, len(t.cells)
	first.Upper[k], second.Lower[k] = c.Lower[k]+width/2, c.Lower[k]+width/2
	c.Child, c.Axis = child, k
	t.cells = append(t.cells, first, second)
	t.split(child, axes[1:])
	t.split(child+1, axes[1:])
	return true
}

// leaves returns those that hold some of the domain.
func (t *tree) leaves() []int {
	seeded := make([]bool, len(t.cells))
	for i := 0; t.seeds != nil && i < t.seeds.Len(); i++ {
		seeded[t.leafAt(t.placeOf(t.seeds.At(i)))] = true
	}
	shares, x := []float64{0.5, 0.03, 0.97}, make([]float64, t.dim())
	probes := lattice(slices.Repeat([]int{len(shares)}, t.dim()))
	var leaves []int
	for i, c := range t.cells {
		inside := func(probe []int) bool {
			for k, share := range probe {
				x[k] = t.unwarp(k, t.lower[k]+(float64(c.Lower[k])+shares[share]*float64(c.Upper[k]-c.Lower[k]))*t.step(k))
			}
			return t.domain.Contains(x)
		}
		if c.Child == 0 && (seeded[i] || slices.ContainsFunc(probes, inside)) {
			leaves = append(leaves, i)
		}
	}
	return leaves
}

// nodes returns the corners of the leaves, and their middles if asked, each with
// the smallest size of a leaf that it belongs to.
func (t *tree) nodes(middles bool) (points, sizes [][]float64) {
	known := map[place]int{}
	add := func(p place, c cell) {
		j, ok := known[p]
		if !ok {
			j, known[p] = len(points), len(points)
			points, sizes = append(points, t.point(p)), append(sizes, slices.Clone(c.Size[:t.dim()]))
		}
		for k := range sizes[j] {
			sizes[j][k] = min(sizes[j][k], c.Size[k])
		}
	}
	for _, leaf := range t.leaves() {
		c := t.cells[leaf]
		var p place
		for corner := range 1 << t.dim() {
			for k := range t.dim() {
				p[k] = []int64{c.Lower[k], c.Upper[k]}[corner>>k&1]
			}
			add(p, c)
		}
		for k := range t.dim() {
			p[k] = (c.Lower[k] + c.Upper[k]) / 2
		}
		if middles {
			add(p, c)
		}
	}
	return points, sizes
}

// balance halves leaves until none is more than four times the size of a neighbour along
// any axis. Kernels of very different widths do not work together.
func (t *tree) balance() {
	for changed := true; changed; {
		changed = false
		for i := 0; i < len(t.cells); i++ {
			for side := 0; side < 2*t.dim() && t.cells[i].Child == 0; side++ {
				c, k := t.cells[i], side/2
				beyond := c.Lower
				beyond[k] = []int64{c.Lower[k] - 1, c.Upper[k]}[side%2]
				neighbour := t.leafAt(beyond)
				var axes []int
				for axis, size := range t.cells[neighbour].Size[:t.dim()] {
					if size > 5*c.Size[axis] {
						axes = append(axes, axis)
					}
				}
				changed = t.split(neighbour, axes) || changed
			}
		}
	}
}

// sized returns the tree, or a finer or an even one if it has too few or too many
// leaves.
func (t *tree) sized(fewest, most int) *tree {
	if len(t.leaves()) > most {
		unit := slices.Clone(t.cells[0].Size[:t.dim()])
		for k := range unit {
			unit[k] *= float64(slices.Max(t.divisions))
		}
		return evenTree(t.chart, unit, most)
	}
	finer := t.clone()
	for round := 0; round < 8 && len(finer.leaves()) < fewest>>(lowDim-t.dim()); round++ {
		for _, leaf := range finer.leaves() {
			finer.split(leaf, []int{0, 1, 2}[:t.dim()])
		}
	}
	return finer
}
