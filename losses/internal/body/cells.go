package body

import (
	"math"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// cellPieces returns a piece for the cells of each patch.
func cellPieces(cells []cell.Cell, dim int) (pieces []sample.Piece) {
	var patches [][]cell.Cell
	for _, c := range cells {
		for len(patches) <= c.Patch {
			patches = append(patches, nil)
		}
		patches[c.Patch] = append(patches[c.Patch], c)
	}
	for _, patch := range patches {
		if len(patch) > 0 && patch[0].Axes == 0 {
			for i := range patch {
				pieces = append(pieces, cellPiece(patch[i:i+1], dim))
			}
		} else if len(patch) > 0 {
			pieces = append(pieces, cellPiece(patch, dim))
		}
	}
	return pieces
}

// cellPiece samples cells uniformly: it proposes parameters, and keeps them in
// proportion to the Jacobian.
func cellPiece(cells []cell.Cell, dim int) sample.Piece {
	peaks := sync.OnceValues(func() (peaks []float64, shares sample.Shares) {
		for i := range cells {
			peaks = append(peaks, peakDensity(&cells[i]))
			shares.Add(peaks[i])
		}
		return peaks, shares
	})
	axes := cells[0].Axes
	used := axes + min(axes, 1)
	return sample.Selective(cell.Measure(cells...), used, dim, func(s sample.Stream, index int, b sample.Block) (int, bool) {
		peaks, shares := peaks()
		var u cell.Vec
		for a := range axes {
			u[a] = s.At(index, a)
		}
		var i int
		i, u[0] = shares.Pick(u[0])
		x, normal, density := unfold(&cells[i], u)
		copy(b.X, x[:dim])
		copy(b.Normal, normal[:dim])
		return cells[i].Patch, s.At(index, axes)*peaks[i] <= density
	})
}

// unfold maps the unit cube onto a cell, undoing the powers in its Jacobian, and
// returns the Jacobian that remains.
func unfold(c *cell.Cell, u cell.Vec) (x, normal cell.Vec, density float64) {
	scale := 1.0
	for a := range c.Axes {
		switch c.Power[a] {
		case 1:
			u[a] = math.Sqrt(u[a])
			scale /= 2 * u[a]
		case 2:
			u[a] = math.Cbrt(u[a])
			scale /= 3 * u[a] * u[a]
		}
		scale *= c.Hi[a] - c.Lo[a]
	}
	x, normal, jacobian := c.Map.At(c.At(u))
	return x, normal, jacobian * scale
}

var peakNodes = &cell.Nodes{At: []float64{1e-4, 0.25, 0.5, 0.75, 1 - 1e-4}, Weight: make([]float64, 5)}

// peakDensity returns a bound on the Jacobian of unfold.
func peakDensity(c *cell.Cell) (peak float64) {
	if m, isSimplex := c.Map.(*simplex); isSimplex && m.bulges == nil {
		_, _, peak = unfold(c, witness)
		return peak
	}
	least, unit := math.Inf(1), cell.Unit
	unit.Tensor([]*cell.Nodes{peakNodes, peakNodes, peakNodes}[:c.Axes], func(u cell.Vec, _ float64) {
		_, _, density := unfold(c, u)
		least, peak = min(least, density), max(peak, density)
	})
	return peak + 0.1*(peak-least)
}

// tightBounds returns the smallest box around boundary cells.
func tightBounds(cells []cell.Cell, dim int) cell.Box {
	bounds, each := cell.Empty(), make([]cell.Box, len(cells))
	for i := range cells {
		each[i] = cells[i].Bounds()
		bounds.Include(each[i].Lo)
		bounds.Include(each[i].Hi)
	}
	for i, b := range each {
		bulge := 0.1 * b.Size().Norm() // the most that a cell reaches beyond its samples
		for k := range dim {
			if b.Hi[k] > b.Lo[k] && b.Hi[k]+bulge > bounds.Hi[k] {
				bounds.Hi[k] = max(bounds.Hi[k], farthest(&cells[i], k, 1))
			}
			if b.Hi[k] > b.Lo[k] && b.Lo[k]-bulge < bounds.Lo[k] {
				bounds.Lo[k] = min(bounds.Lo[k], -farthest(&cells[i], k, -1))
			}
		}
	}
	return bounds
}

// farthest returns the largest value of sign times a coordinate on a cell of two
// parameters, by a pattern search.
func farthest(c *cell.Cell, axis int, sign float64) float64 {
	at, best := cell.Vec{0.5, 0.5}, math.Inf(-1)
	for step, rounds := 0.5, 0; step > 1e-7 && rounds < 200; rounds++ {
		from := at
		for i := range 9 {
			u := cell.Vec{min(max(from[0]+step*float64(i%3-1), 0), 1), min(max(from[1]+step*float64(i/3-1), 0), 1)}
			if x, _, _ := c.Map.At(c.At(u)); sign*x[axis] > best {
				at, best = u, sign*x[axis]
			}
		}
		if at == from {
			step /= 4
		}
	}
	return best
}
