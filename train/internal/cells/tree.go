package cells

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// MaxDim is the most inputs for which trees exist.
const MaxDim = 3

// Place is a point of a tree's lattice, on which a root cell is 1<<treeDepth wide.
type Place [MaxDim]int64

// treeDepth leaves room for a middle in the smallest cell.
const (
	treeDepth = 22
	rootWidth = 1 << treeDepth
)

// Cell is a box of a tree. Its fields are exported for checkpoints.
type Cell struct {
	Lower, Upper Place
	// Size is the length that a model resolves here along each axis. Across a thin
	// domain it can exceed the cell's own extent.
	Size [MaxDim]float64
	// Child is the index of the first of two halves along Axis, or 0 for a leaf.
	Child, Axis int
}

// Tree says how fine a model is where, in up to three dimensions. It bisects a
// Lattice on the domain's bounding box, and places both centres and Gauss points.
type Tree struct {
	Chart
	// Divisions counts the root cells along each axis. They come first among the Cells.
	Divisions []int
	Cells     []Cell
	// seeds are points of the domain, for cells that hold only a sliver of it.
	seeds *quadrature.Points
}

// New makes root cells that are about size long, or as long as the domain.
func New(c Chart, size []float64) *Tree {
	t, d := &Tree{Chart: c}, c.Domain
	var root Cell
	for k, length := range t.Length {
		t.Divisions = append(t.Divisions, max(1, int(math.Round(length/size[k]))))
		if root.Size[k] = length / float64(t.Divisions[k]); size[k] > 2*length {
			root.Size[k] = size[k]
		}
	}
	for _, index := range Lattice(t.Divisions) {
		for k, i := range index {
			root.Lower[k], root.Upper[k] = int64(i)*rootWidth, int64(i+1)*rootWidth
		}
		t.Cells = append(t.Cells, root)
	}
	if sampler, err := quadrature.NewSampler(d, 1024, 1); err == nil {
		t.seeds = quadrature.Collect(sampler.Sobol(0).Interior, d.Dim(), false)
	}
	return t
}

// Even has about count cells in the domain, which are cubes in the given units.
func Even(c Chart, unit []float64, count int) *Tree {
	const mostRoots = 1 << 14
	d, lengths, box := c.Domain, c.Length, 1.0
	for _, length := range Extents(domain.Base(d)) {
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
	return New(c, size)
}

// Around has about one cell for each centre, and on a full grid of centres
// exactly that grid's cells.
func Around(c Chart, unit []float64, centers [][]float64) *Tree {
	size, full := slices.Clone(c.Length), 1
	for k := range size {
		coordinates := make([]float64, len(centers))
		for j, center := range centers {
			coordinates[j] = center[k]
		}
		slices.Sort(coordinates)
		distinct := len(slices.Compact(coordinates))
		size[k], full = size[k]/float64(max(distinct-1, 1)), full*distinct
	}
	var t *Tree
	if full == len(centers) {
		t = New(c, size)
	} else {
		t = Even(c, unit, len(centers))
	}
	t.Separate(centers)
	return t
}

// Separate halves each cell that holds more centres than it has corners.
func (t *Tree) Separate(centers [][]float64) {
	for crowded := true; crowded; {
		crowded = false
		held := map[int][][]float64{}
		for _, center := range centers {
			leaf := t.LeafAt(t.PlaceOf(center))
			held[leaf] = append(held[leaf], center)
		}
		for leaf := range t.Cells {
			points := held[leaf]
			if len(points) <= 1<<t.Dim() {
				continue
			}
			var axes []int
			for k := range t.Dim() {
				if slices.ContainsFunc(points, func(p []float64) bool { return p[k] != points[0][k] }) {
					axes = append(axes, k)
				}
			}
			crowded = t.Split(leaf, axes) || crowded
		}
	}
}

// Dim is the number of axes.
func (t *Tree) Dim() int { return len(t.Divisions) }

// Clone returns a tree that can be split on its own.
func (t *Tree) Clone() *Tree {
	other := *t
	other.Cells = slices.Clone(t.Cells)
	return &other
}

// step is the length of one lattice step.
func (t *Tree) step(k int) float64 { return t.Length[k] / float64(t.Divisions[k]) / rootWidth }

func (t *Tree) point(p Place) []float64 {
	x := make([]float64, t.Dim())
	for k := range x {
		x[k] = t.unwarp(k, t.Lower[k]+float64(p[k])*t.step(k))
	}
	return x
}

// PlaceOf returns the place at or just below a point.
func (t *Tree) PlaceOf(x []float64) (p Place) {
	for k := range t.Dim() {
		p[k] = int64(math.Floor((t.warp(k, x[k]) - t.Lower[k]) / t.step(k)))
	}
	return p
}

// LeafAt returns the leaf at or nearest to a place.
func (t *Tree) LeafAt(p Place) int {
	index := 0
	for k := t.Dim() - 1; k >= 0; k-- {
		index = index*t.Divisions[k] + min(max(int(p[k]>>treeDepth), 0), t.Divisions[k]-1)
	}
	for c := &t.Cells[index]; c.Child != 0; c = &t.Cells[index] {
		if index = c.Child; p[c.Axis] >= t.Cells[c.Child+1].Lower[c.Axis] {
			index++
		}
	}
	return index
}

// Leaves returns those that hold some of the domain.
func (t *Tree) Leaves() []int {
	seeded := make([]bool, len(t.Cells))
	for i := 0; t.seeds != nil && i < t.seeds.Len(); i++ {
		seeded[t.LeafAt(t.PlaceOf(t.seeds.At(i)))] = true
	}
	shares, x := []float64{0.5, 0.03, 0.97}, make([]float64, t.Dim())
	probes := Lattice(slices.Repeat([]int{len(shares)}, t.Dim()))
	var leaves []int
	for i, c := range t.Cells {
		inside := func(probe []int) bool {
			for k, share := range probe {
				x[k] = t.unwarp(k, t.Lower[k]+(float64(c.Lower[k])+shares[share]*float64(c.Upper[k]-c.Lower[k]))*t.step(k))
			}
			return t.Domain.Contains(x)
		}
		if c.Child == 0 && (seeded[i] || slices.ContainsFunc(probes, inside)) {
			leaves = append(leaves, i)
		}
	}
	return leaves
}

// Nodes returns the corners of the leaves, and their middles if asked, each with
// the smallest size of a leaf that it belongs to.
func (t *Tree) Nodes(middles bool) (points, sizes [][]float64) {
	known := map[Place]int{}
	add := func(p Place, c Cell) {
		j, ok := known[p]
		if !ok {
			j, known[p] = len(points), len(points)
			points, sizes = append(points, t.point(p)), append(sizes, slices.Clone(c.Size[:t.Dim()]))
		}
		for k := range sizes[j] {
			sizes[j][k] = min(sizes[j][k], c.Size[k])
		}
	}
	for _, leaf := range t.Leaves() {
		c := t.Cells[leaf]
		var p Place
		for corner := range 1 << t.Dim() {
			for k := range t.Dim() {
				p[k] = []int64{c.Lower[k], c.Upper[k]}[corner>>k&1]
			}
			add(p, c)
		}
		for k := range t.Dim() {
			p[k] = (c.Lower[k] + c.Upper[k]) / 2
		}
		if middles {
			add(p, c)
		}
	}
	return points, sizes
}
