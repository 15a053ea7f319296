package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/vec"
)

// runAhead lets a long loop take the root of a distance one turn before it is
// needed. The processor's divider then works alongside the rest of a turn, and
// not before it. The result is the loop that takes the first root, or nil.
func (l *loop) runAhead() *loop {
	const fewestRows = 16
	at := slices.IndexFunc(l.drafts, func(d draft) bool { return d.op == vec.Distance || d.op == vec.WeightedDistance })
	if l.rows < fewestRows || at < 0 || l.drafts[at+1].op != vec.Sqrt {
		return nil
	}
	distance, root := l.drafts[at], l.drafts[at+1]
	next, current := []operand{whole(newSpan(1))}, []operand{whole(scratch())}
	first := &loop{rows: 1, drafts: []draft{distance, root, {op: vec.Store, args: next}}}

	// The last turn reads a centre too many, so the pool must go on that far.
	l.pool.add(make([]float64, distance.n)...)
	distance.args = slices.Clone(distance.args)
	for i := range distance.args {
		distance.args[i].Offset += distance.args[i].Stride
	}
	end := at + 2
	if store := l.drafts[end]; store.op == vec.Store {
		current, end = store.args, end+1
		current[0].buffer.read = true
	}
	distance.early, root.early = true, true
	l.drafts = slices.Replace(l.drafts, at, end,
		draft{op: vec.Load, args: next}, draft{op: vec.Store, args: current},
		distance, root, draft{op: vec.Store, args: next, early: true}, draft{op: vec.Load, args: current})
	return first
}
