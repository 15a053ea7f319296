package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// routine is the work on one tile of a point set.
type routine struct {
	// points is where the source writes.
	points span
	steps  []func(w *worker)
	// memory is the size of the tile memory, and cost roughly the processor cycles.
	memory, cost int
}

// emitter builds a routine stage by stage.
type emitter struct {
	routine
	pool      *pool
	lifetimes lifetimes
	now       int
	// patches add the offsets of buffers to the instructions, once they are known.
	patches []patch
	loops   []*vec.Loop
}

type patch struct {
	operand *vec.Operand
	buffer  *buffer
}

// emit compiles the stages of a point set whose source writes so many rows.
func emit(stages [][]*node, pointRows int, pool *pool, set vec.InstructionSet) *routine {
	e := &emitter{routine: routine{points: newSpan(pointRows)}, pool: pool}
	e.use(0, e.points)
	for _, stage := range stages {
		if stage[0].loopRows() > 0 {
			e.fuse(stage)
		} else {
			e.single(stage[0])
		}
	}
	e.memory = e.lifetimes.allocate()
	for _, p := range e.patches {
		p.operand.Offset += int32(p.buffer.offset)
	}
	for _, l := range e.loops {
		l.Tune(set)
	}
	result := e.routine
	return &result
}

// use records that a step needs some rows all at once.
func (e *emitter) use(cost int, spans ...span) {
	e.now++
	e.cost += cost
	for _, s := range spans {
		e.lifetimes.use(s.buffer, e.now, e.now)
	}
}

// rowCost is about the cycles that one operation takes on one row.
const rowCost = 4

func (e *emitter) step(run func(w *worker), operations int, spans ...span) {
	e.use(rowCost*operations, spans...)
	e.steps = append(e.steps, run)
}

func (e *emitter) clear(s span) { e.step(func(w *worker) { clear(s.in(w.Tile)) }, s.count, s) }

// single emits a node that is not part of a loop.
func (e *emitter) single(n *node) {
	switch {
	case n.op == ir.Point:
		n.place = e.points.slice(n.Index, n.Rows)
	case n.op == ir.Slice:
		n.place = n.args[0].place.slice(n.Index, n.Rows)
	case n.op == opStack:
		e.stack(n)
	case n.op == ir.Sample:
		e.sample(n)
	case n.op == opOutput:
		from, index := n.args[0].place, n.Index
		e.step(func(w *worker) { w.output(index, from.in(w.Tile)) }, n.Rows, from)
	case n.reduces():
		a, b, at := n.args[0].place, n.args[1].place, n.sumsAt
		e.step(func(w *worker) { w.Set.AddOuter(w.Sums[at:], a.in(w.Tile), b.in(w.Tile)) }, a.count*b.count, a, b)
	default:
		e.product(n)
	}
}

func (e *emitter) product(n *node) {
	n.place = newSpan(n.Rows)
	a, b, c := &n.args[0].value, n.args[1].place, n.place
	rowStep, colStep := n.args[0].Cols, 1
	if n.TransA {
		rowStep, colStep = colStep, rowStep
	}
	e.step(func(w *worker) {
		w.Set.Product(c.in(w.Tile), vec.Factor{Data: a.Data, RowStep: rowStep, ColStep: colStep}, b.in(w.Tile))
	}, b.count*c.count, b, c)
}

// callCost is about the operations on a row that Go code takes to fill one.
const callCost = 100

func (e *emitter) sample(n *node) {
	n.place = newSpan(n.Rows)
	call, x, out := n.Call, n.args[0].place, n.place
	e.step(func(w *worker) {
		rows := out.in(w.Tile)
		clear(rows)
		call(x.in(w.Tile), w.count, vec.Width, rows)
		w.fillUp(rows)
	}, callCost*n.Rows, x, out)
}

func (e *emitter) stack(n *node) {
	n.place = newSpan(n.Rows)
	e.clear(n.place)
	for i, a := range n.args {
		from, to := a.place, n.place.slice(n.starts[i], a.Rows)
		e.step(func(w *worker) { w.Set.AddScaled(to.in(w.Tile), 1, from.in(w.Tile)) }, 2*a.Rows, from, to)
	}
}

// fuse emits the nodes of a stage as one loop over rows.
func (e *emitter) fuse(stage []*node) {
	l := &loop{rows: stage[0].loopRows(), pool: e.pool}
	for _, n := range stage {
		switch local := n.local(); {
		case !n.PerPoint():
		case n.contracts():
			n.place = newSpan(n.Rows)
			e.clear(n.place)
		case local && len(n.users) == 1 && n.op != opDensity:
			n.inline = true
			for _, a := range n.args {
				n.height = max(n.height, a.height+1)
			}
		case local:
			n.place = scratch()
		default:
			n.place = newSpan(n.Rows)
		}
	}
	for _, n := range slices.DeleteFunc(slices.Clone(stage), func(n *node) bool { return n.inline }) {
		l.statement(n)
	}
	for _, l := range []*loop{l.runAhead(), l} {
		if l != nil {
			code := &vec.Loop{Code: e.assemble(l), Rows: l.rows}
			e.loops, e.steps = append(e.loops, code), append(e.steps, func(w *worker) { code.Run(&w.Machine) })
		}
	}
}

// assemble turns drafts into instructions, and records their use of buffers.
func (e *emitter) assemble(l *loop) []vec.Instr {
	drafts := slices.DeleteFunc(l.drafts, func(d draft) bool {
		return d.op == vec.Store && d.args[0].buffer.scratch && !d.args[0].buffer.read
	})
	code := make([]vec.Instr, len(drafts), len(drafts)+1)
	start, end := e.now+1, e.now+len(drafts)
	for i, d := range drafts {
		e.use(rowCost * l.rows * (2 + min(d.n, vec.CachedRows)))
		code[i] = vec.Instr{Op: d.op, N: int32(d.n), Early: d.early}
		code[i].Transient = (d.op == vec.Store || d.op == vec.NormalCDF) && d.args[0].buffer.scratch
		for k, o := range d.args {
			code[i].Args[k] = o.Operand
			if o.static && k < 2 {
				code[i].Scalars |= 1 << k
			}
			if o.buffer == nil {
				continue
			}
			e.patches = append(e.patches, patch{&code[i].Args[k], o.buffer})
			if l.rows == 1 || o.buffer.scratch || o.Stride != 0 && o.buffer.rows == l.rows {
				e.lifetimes.use(o.buffer, e.now, e.now)
			} else {
				e.lifetimes.use(o.buffer, start, end)
			}
		}
	}
	return append(code, vec.Instr{Op: vec.End})
}
