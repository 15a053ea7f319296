package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/parallel"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// Program is a compiled job. It runs on one goroutine at a time.
type Program struct {
	set           vec.InstructionSet
	inputs, roots []*node
	// before and after compute the static values that do not and do need sums.
	before, after []func()
	// routines has nil for a point set that is not used.
	routines []*routine
	pool     pool

	// chunks is the plan for the numbers of points in the last run.
	points []int
	chunks []chunk
	// partial holds what each chunk adds to sums.
	sums, partial []float64
	workers       []*worker
	loop          parallel.Loop

	// sources and outputs are those of the run under way.
	sources []ir.Source
	outputs [][]float64
}

// New compiles a job.
func New(job ir.Job) *Program { return newProgram(job, vec.Level()) }

func newProgram(job ir.Job, set vec.InstructionSet) *Program {
	roots, order := lower(job.Outputs)
	p := &Program{set: set, roots: roots, pool: pool{at: map[*node]int{}}, points: make([]int, len(job.SetRows))}
	// Whole cache lines keep the workers' sums apart.
	const line = 8
	p.sums = vec.Aligned((layOutSums(order, roots) + line - 1) / line * line)
	p.planStatics(order)
	p.routines = make([]*routine, len(job.SetRows))
	for i, rows := range job.SetRows {
		if nodes := slices.DeleteFunc(slices.Clone(order), func(n *node) bool { return n.set() != i }); len(nodes) > 0 {
			p.routines[i] = emit(schedule(nodes), rows, &p.pool, set)
		}
	}
	for _, n := range p.pool.nodes {
		to := p.pool.values[p.pool.at[n]:][:n.Rows*n.Cols]
		if n.op == ir.Constant {
			copy(to, n.value.Data)
		} else {
			p.before = append(p.before, func() { copy(to, n.value.Data) })
		}
	}
	p.loop.Body = p.runChunk
	return p
}

func (p *Program) planStatics(order []*node) {
	late := make([]bool, len(order))
	for _, n := range order {
		if n.PerPoint() {
			continue
		}
		n.value = staticValue(n)
		late[n.id] = n.summed || slices.ContainsFunc(n.args, func(a *node) bool { return late[a.id] })
		switch {
		case n.op == ir.Constant || n.merged():
		case n.op == ir.Input:
			p.inputs = append(p.inputs, n)
		case n.summed && n.sumsStride() == n.Cols:
			n.value.Data = p.sums[n.sumsAt:][:n.Rows*n.Cols]
		case n.summed:
			p.after = append(p.after, func() {
				for i := range n.Rows {
					copy(n.value.Data[i*n.Cols:][:n.Cols], p.sums[n.sumsAt+i*n.sumsStride():])
				}
			})
		case late[n.id]:
			p.after = append(p.after, staticStep(n, p.set))
		default:
			p.before = append(p.before, staticStep(n, p.set))
		}
	}
}

// Run computes the job. inputs[slot] is the row-major value of an Input node,
// and sources[set] gives the points, or is nil if the job does not use the set.
// outputs[i] gets a static output row by row, and a per-point output as
// outputs[i][row*n+p], where n is the number of points.
func (p *Program) Run(inputs [][]float64, sources []ir.Source, outputs [][]float64) {
	for _, n := range p.inputs {
		n.value.Data = inputs[n.Index][:n.Rows*n.Cols]
	}
	for _, step := range p.before {
		step()
	}
	p.sources, p.outputs = sources, outputs
	p.planChunks()
	workers := parallel.Workers()
	for len(p.workers) < workers {
		p.workers = append(p.workers, nil)
	}
	p.loop.Run(workers, len(p.chunks))
	p.sources, p.outputs = nil, nil
	addUp(p.set, p.sums, p.partial[:len(p.chunks)*len(p.sums)])
	for _, step := range p.after {
		step()
	}
	for i, n := range p.roots {
		copy(outputs[i], n.value.Data)
	}
}

func (p *Program) planChunks() {
	changed := false
	for set, r := range p.routines {
		if r != nil && p.points[set] != p.sources[set].Len() {
			p.points[set], changed = p.sources[set].Len(), true
		}
	}
	if !changed {
		return
	}
	p.chunks = cut(p.routines, p.points, len(p.sums))
	if size := len(p.chunks) * len(p.sums); size > len(p.partial) {
		p.partial = vec.Aligned(size)
	}
}

func (p *Program) runChunk(worker, index int) {
	if p.workers[worker] == nil {
		p.workers[worker] = newWorker(p)
	}
	w, c := p.workers[worker], p.chunks[index]
	w.Sums = p.partial[index*len(p.sums):][:len(p.sums)]
	clear(w.Sums)
	for tile := range c.tiles {
		w.runTile(c.set, (c.first+tile)*vec.Width)
	}
}
