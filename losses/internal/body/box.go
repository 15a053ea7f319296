package body

import (
	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Box is a product of intervals. Its lower and upper faces across axis k are
// the patches 2k and 2k+1.
type Box struct {
	extent
	walled       int       // the first axes, which have faces; the others are averaged over
	floor, limit []float64 // the corners, moved out by the tolerance
}

// NewBox returns the box with the given corners.
func NewBox(lower, upper []float64) *Box { return newBox(lower, upper, len(lower)) }

func newBox(lower, upper []float64, walled int) *Box {
	b := &Box{extent: extent{lower: lower, upper: upper, volume: 1}, walled: walled}
	for k := range lower {
		margin := slack(lower[k], upper[k])
		b.floor, b.limit = append(b.floor, lower[k]-margin), append(b.limit, upper[k]+margin)
	}
	for k := range walled {
		b.volume *= upper[k] - lower[k]
	}
	for k := range walled {
		b.boundary += 2 * b.faceMeasure(k)
	}
	return b
}

func (b *Box) faceMeasure(axis int) float64 { return b.volume / (b.upper[axis] - b.lower[axis]) }

// face returns the plane of a patch.
func (b *Box) face(patch int) cell.Face {
	if patch%2 == 0 {
		return cell.Face{Axis: patch / 2, Value: b.lower[patch/2], Sign: -1, Within: cell.Identity{}}
	}
	return cell.Face{Axis: patch / 2, Value: b.upper[patch/2], Sign: 1, Within: cell.Identity{}}
}

// Contains implements Body.
func (b *Box) Contains(x []float64) bool {
	for k, v := range x {
		if !(v >= b.floor[k] && v <= b.limit[k]) {
			return false
		}
	}
	return true
}

// Cover implements Body: the cells are the grid's leaves and their outer faces.
func (b *Box) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	faces := make([]cell.Face, 2*b.walled)
	for patch := range faces {
		faces[patch] = b.face(patch)
	}
	g.Leaves(func(leaf cell.Box) {
		interior = append(interior, g.Cell(cell.Identity{}, leaf, g.Dim))
		for patch := range faces {
			if f := &faces[patch]; leaf.Lo[f.Axis] == f.Value || leaf.Hi[f.Axis] == f.Value {
				c := g.Cell(f, leaf.Drop(f.Axis), g.Dim-1)
				c.Patch = patch
				boundary = append(boundary, c)
			}
		}
	})
	return interior, boundary
}

// Pieces implements Body: each face is a piece.
func (b *Box) Pieces() (interior, boundary []sample.Piece) {
	dim := len(b.lower)
	interior = []sample.Piece{{Measure: b.volume, Axes: dim, Formula: b.interiorFormula, Fill: func(s sample.Stream, first int, block sample.Block) {
		for k := range dim {
			s.Column(block.Axis(k), first, k, b.lower[k], b.upper[k]-b.lower[k])
		}
	}}}
	for patch := range 2 * b.walled {
		f := b.face(patch)
		fill := func(s sample.Stream, first int, block sample.Block) {
			for k, used := 0, 0; k < dim; k++ {
				clear(block.NormalAxis(k))
				if k != f.Axis {
					s.Column(block.Axis(k), first, used, b.lower[k], b.upper[k]-b.lower[k])
					used++
				}
			}
			sample.Set(block.Axis(f.Axis), f.Value)
			sample.Set(block.NormalAxis(f.Axis), f.Sign)
			sample.Set(block.Patch[:block.Count], float64(patch))
		}
		boundary = append(boundary, sample.Piece{Measure: b.faceMeasure(f.Axis), Axes: dim - 1, Fill: fill, Formula: b.faceFormula(patch)})
	}
	return interior, boundary
}
