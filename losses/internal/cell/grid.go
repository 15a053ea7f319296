package cell

import (
	"fmt"
	"math"
)

// MaxCells bounds the cells that one Grid hands out.
const MaxCells = 1 << 20

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// Grid says how finely to cover a domain: a lattice on its bounding box, whose
// cells are bisected until they keep to Limit. It serves one goroutine.
type Grid struct {
	Box
	Dim       int
	Divisions [MaxDim]int
	Order     int
	Limit     func(lower, upper, extent []float64) // may be nil

	query  Box // Limit's arguments, kept here to save allocations
	answer Vec
	cells  int
}

// NewGrid returns the grid of one cell on the given bounding box.
func NewGrid(lower, upper []float64, order int) *Grid {
	return &Grid{Box: NewBox(lower, upper), Dim: len(lower), Divisions: [MaxDim]int{1, 1, 1, 1}, Order: order}
}

// Err reports whether the grid asked for more than MaxCells cells, in which
// case the cover is incomplete.
func (g *Grid) Err() error {
	if g.cells > MaxCells {
		return fmt.Errorf("the rule needs more than %d cells", MaxCells)
	}
	return nil
}

// Spend counts a cell, and reports whether there is room for it.
func (g *Grid) Spend() bool {
	g.cells++
	return g.cells <= MaxCells
}

// Roundoff returns the uncertainty of a coordinate along axis.
func (g *Grid) Roundoff(axis int) float64 {
	return 4 * Epsilon * max(math.Abs(g.Lo[axis]), math.Abs(g.Hi[axis]))
}

// Extent returns the largest extents allowed for a cell with the given bounds.
func (g *Grid) Extent(b Box) (extent Vec) {
	for k := range g.Dim {
		extent[k] = (g.Hi[k] - g.Lo[k]) / float64(g.Divisions[k])
	}
	if g.Limit == nil {
		return extent
	}
	g.query, g.answer = b, extent
	g.Limit(g.query.Lo[:g.Dim], g.query.Hi[:g.Dim], g.answer[:g.Dim])
	for k := range g.Dim {
		if g.answer[k] < extent[k] {
			extent[k] = max(g.answer[k], 16*g.Roundoff(k))
		}
	}
	return extent
}

// TooLong returns a bit for each axis along which b exceeds the limit.
func (g *Grid) TooLong(b Box) (axes uint) {
	extent := g.Extent(b)
	for k := range g.Dim {
		if b.Hi[k]-b.Lo[k] > extent[k]*(1+1e-9)+g.Roundoff(k) {
			axes |= 1 << k
		}
	}
	return axes
}

// Line returns the i-th lattice coordinate along axis.
func (g *Grid) Line(axis, i int) float64 {
	if i == g.Divisions[axis] {
		return g.Hi[axis]
	}
	return g.Lo[axis] + (g.Hi[axis]-g.Lo[axis])*float64(i)/float64(g.Divisions[axis])
}

// Walk visits the grid's leaves. On the way down, narrow turns what is known
// about a box into what is known about a part of it, or prunes that part.
func Walk[S any](g *Grid, state S, narrow func(Box, S) (S, bool), leaf func(Box, S)) {
	w := walker[S]{g, narrow, leaf}
	w.lattice([MaxDim]int{}, g.Divisions, state)
}

// Leaves visits all the grid's leaves.
func (g *Grid) Leaves(leaf func(Box)) {
	type nothing struct{}
	Walk(g, nothing{}, func(Box, nothing) (nothing, bool) { return nothing{}, true }, func(b Box, _ nothing) { leaf(b) })
}

type walker[S any] struct {
	*Grid
	narrow func(Box, S) (S, bool)
	leaf   func(Box, S)
}

// lattice halves a block of lattice cells, so that narrow sees few candidates.
func (w *walker[S]) lattice(from, to [MaxDim]int, state S) {
	var b Box
	longest := 0
	for k := range w.Dim {
		b.Lo[k], b.Hi[k] = w.Line(k, from[k]), w.Line(k, to[k])
		if to[k]-from[k] > to[longest]-from[longest] {
			longest = k
		}
	}
	if to[longest]-from[longest] == 1 {
		w.bisect(b, state)
		return
	}
	if state, keep := w.narrow(b, state); keep && w.cells <= MaxCells {
		firstTo, secondFrom := to, from
		firstTo[longest] = (from[longest] + to[longest]) / 2
		secondFrom[longest] = firstTo[longest]
		w.lattice(from, firstTo, state)
		w.lattice(secondFrom, to, state)
	}
}

func (w *walker[S]) bisect(b Box, state S) {
	state, keep := w.narrow(b, state)
	if !keep || w.cells > MaxCells {
		return
	}
	if axes := w.TooLong(b); axes != 0 {
		b.Bisect(axes, func(part Box) { w.bisect(part, state) })
	} else if w.Spend() {
		w.leaf(b, state)
	}
}

// Cell returns the cell of the grid's order with the given map and parameters.
func (g *Grid) Cell(m Map, parameters Box, axes int) Cell {
	return Cell{Box: parameters, Map: m, Axes: axes, Order: [MaxDim]int{g.Order, g.Order, g.Order, g.Order}}
}

// OrderFor returns the order that is as accurate on the given fraction of an
// allowed extent as the grid's order is on the whole. It takes the error of n
// points to be (0.08 fraction)^2n, which errs towards more points for any
// integrand that is rougher than that.
func (g *Grid) OrderFor(fraction float64) int {
	const rate = 0.08
	order := float64(g.Order) * math.Log(rate) / math.Log(rate*min(max(fraction, 1e-9), 2))
	return max(int(math.Ceil(order-0.1)), min(g.Order, 2))
}

// Part returns the cell for a part of a leaf, with the orders its size needs.
func (g *Grid) Part(m Map, part Box, axes int, leafSize Vec) Cell {
	c := g.Cell(m, part, axes)
	for a := range axes {
		c.Order[a] = g.OrderFor((part.Hi[a] - part.Lo[a]) / leafSize[a])
	}
	return c
}

// Section returns the grid on the axes from first up to last, for cells that
// span the given box along the other axes.
func (g *Grid) Section(first, last int, span Box) *Grid {
	section := NewGrid(g.Lo[first:last], g.Hi[first:last], g.Order)
	copy(section.Divisions[:], g.Divisions[first:last])
	if g.Limit != nil {
		section.Limit = func(lower, upper, extent []float64) {
			copy(span.Lo[first:], lower)
			copy(span.Hi[first:], upper)
			all := g.Extent(span)
			copy(extent, all[first:last])
		}
	}
	return section
}

// Charge counts a section's cells as the grid's own.
func (g *Grid) Charge(section *Grid) { g.cells += section.cells }

// Across returns the grid on the plane where one coordinate has a given value.
func (g *Grid) Across(axis int, value float64) *Grid {
	across := &Grid{Box: g.Drop(axis), Dim: g.Dim - 1, Order: g.Order}
	copy(across.Divisions[:], g.Divisions[:axis])
	copy(across.Divisions[axis:], g.Divisions[axis+1:])
	if g.Limit != nil {
		across.Limit = func(lower, upper, extent []float64) {
			b := NewBox(lower, upper)
			rest := g.Extent(g.Solid(Box{b.Lo.Insert(axis, value), b.Hi.Insert(axis, value)})).Drop(axis)
			copy(extent, rest[:])
		}
	}
	return across
}
