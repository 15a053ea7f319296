package compile

import (
	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// worker runs tiles, one at a time.
type worker struct {
	vec.Machine
	program *Program
	// The tile holds count points from first on, of so many in all.
	first, count, points int
}

func newWorker(p *Program) *worker {
	memory := 0
	for _, r := range p.routines {
		if r != nil {
			memory = max(memory, r.memory)
		}
	}
	return &worker{Machine: vec.Machine{Set: p.set, Tile: vec.Aligned(memory), Static: p.pool.values}, program: p}
}

func (w *worker) runTile(set, first int) {
	r := w.program.routines[set]
	w.first, w.points = first, w.program.points[set]
	w.count = min(vec.Width, w.points-first)
	data := r.points.in(w.Tile)
	w.program.sources[set].Fill(first, w.count, data, vec.Width)
	// A short tile is filled up with weightless copies of its first point.
	w.fillUp(data)
	clear(data[ir.WeightRow*vec.Width:][w.count:vec.Width])
	for _, step := range r.steps {
		step(w)
	}
}

// fillUp repeats the first point in the unused columns of a short tile.
func (w *worker) fillUp(rows []float64) {
	for p := w.count; p < vec.Width; p++ {
		for at := 0; at < len(rows); at += vec.Width {
			rows[at+p] = rows[at]
		}
	}
}

func (w *worker) output(index int, rows []float64) {
	to := w.program.outputs[index][w.first:]
	for r := range len(rows) / vec.Width {
		copy(to[r*w.points:], rows[r*vec.Width:][:w.count])
	}
}
