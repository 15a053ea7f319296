package quadrature

import (
	"slices"

	"github.com/ritz-go/ritz/losses/internal/sample"
)

// fewestInRun is the mean number of points in a piece below which they are smaller than their formulas.
const fewestInRun = 8

// Runs describes random points in closed form, or returns nil.
func (d *drawn) Runs() (runs []sample.Run) {
	if d.prepared != nil || d.Len() < fewestInRun*len(d.pieces) || slices.ContainsFunc(d.pieces, func(p sample.Piece) bool { return p.Formula == nil }) {
		return nil
	}
	for i, p := range d.pieces {
		count := d.starts[i+1] - d.starts[i]
		runs = append(runs, sample.Run{Formula: p.Formula(), Stream: d.stream.Fork(i), Count: count, Weight: p.Measure / float64(count)})
	}
	return runs
}
