package kernel

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// kind says how a per-point value is computed.
type kind int

const (
	// given is a row of the points.
	given kind = iota
	// short has so few rows that each is a variable.
	short
	// cheap is computed anew wherever a row of it is read.
	cheap
	// looped is computed row by row, in a loop with others of its length.
	looped
	// gathered is short, and is summed in the loop over its operand's rows.
	gathered
	// product is a long contraction with a long result, and has its own loops.
	product
	// called is computed by the host.
	called
)

const (
	// registerRows is the most rows of a short value. More would save traffic, but spill registers.
	registerRows = 4
	// cheapCost is the most operations that are repeated to save a store and a load.
	cheapCost = 6
)

// value is what is known of a per-point node.
//
// A kernel runs in levels. Each has products, then loops, then stores of short values, and
// then perhaps calls on the host.
type value struct {
	*ir.Node
	kind kind
	cost int
	// level is where the value is computed, and ready the first level that can read any row of it.
	level, ready int
	// stored is set if the value goes to the tile, and kept if it stays there to the end.
	stored, kept bool

	// These are found as the code is written: the stages from the value's store to its
	// last load, and its first row in the tile.
	born, dies, row int
	name            string
}

func (v *value) long() bool { return v.Rows > registerRows }

// loopRows is the length of the loop that computes v, or 0.
func (v *value) loopRows() int {
	switch {
	case v.kind == gathered:
		return depth(v.Node)
	case v.kind == looped, v.stored && v.long() && (v.kind == cheap || v.kind == given):
		return v.Rows
	default:
		return 0
	}
}

// inStep reports whether each turn of v's loop needs just the same row of the operand a.
func (v *value) inStep(a *value) bool {
	return a.kind == looped && (v.Op.Elementwise() || depth(v.Node) > 0 && v.kind != product)
}

// schedule is the per-point nodes of a set, operands first.
type schedule struct {
	values []*value
	of     map[*ir.Node]*value
}

func (s schedule) operands(v *value) (operands []*value) {
	for _, a := range v.Args {
		if a.PerPoint() {
			operands = append(operands, s.of[a])
		}
	}
	return operands
}

func (p *planner) schedule(nodes []*ir.Node) schedule {
	s := schedule{of: map[*ir.Node]*value{}}
	for _, n := range nodes {
		v := &value{Node: n}
		s.classify(v)
		s.putEarly(v)
		s.values, s.of[n] = append(s.values, v), v
	}
	phased := slices.ContainsFunc(s.values, func(v *value) bool { return v.kind == called })
	for _, v := range slices.Backward(s.values) {
		v.kept = slices.Contains(p.Job.Outputs, v.Node) || slices.ContainsFunc(p.users[v.Node], reduces)
		// No variable outlives a phase.
		v.stored = v.kept || v.kind == product || v.kind == called || v.kind == gathered && phased ||
			slices.ContainsFunc(p.users[v.Node], func(u *ir.Node) bool { return u.Op == ir.Sample })
		if v.kind == looped {
			s.putLate(v, p.users[v.Node])
		}
	}
	return s
}

func (s schedule) classify(v *value) {
	switch deep := depth(v.Node) > registerRows; {
	case v.Op == ir.Point:
		v.kind = given
	case v.Op == ir.Sample:
		v.kind = called
	case deep && v.long():
		v.kind = product
	case deep:
		v.kind = gathered
	case !v.long():
		v.kind = short
	default:
		v.kind, v.cost = cheap, cost(v.Node)
		for _, a := range s.operands(v) {
			if v.inStep(a) {
				v.kind = looped
			} else if a.kind == cheap {
				v.cost += a.cost
			}
		}
		if v.cost > cheapCost {
			v.kind = looped
		}
	}
}

// cost counts the loads and the arithmetic in an entry. A function is never cheap.
func cost(n *ir.Node) int {
	switch n.Op {
	case ir.Broadcast, ir.Slice:
		return 0
	case ir.Add, ir.Sub, ir.Mul, ir.MulZero, ir.Pad, ir.Pairs:
		return 1
	case ir.Poly:
		return len(n.Data) - 1
	case ir.MatMul:
		return 2 * depth(n)
	default:
		return cheapCost + 1
	}
}

// putEarly gives a value the first level that its operands allow.
func (s schedule) putEarly(v *value) {
	for _, a := range s.operands(v) {
		if v.inStep(a) {
			v.level = max(v.level, a.level)
		} else {
			v.level = max(v.level, a.ready)
		}
	}
	if v.ready = v.level; v.kind == looped || v.kind == gathered || v.kind == called {
		v.ready++
	}
}

// putLate moves a looped value to the first loop that needs it, so that it may need no store.
func (s schedule) putLate(v *value, users []*ir.Node) {
	first, last := math.MaxInt, 0
	for _, n := range users {
		if u := s.of[n]; u != nil && u.inStep(v) {
			first, last = min(first, u.level), max(last, u.level)
		} else {
			v.stored = true
		}
	}
	if !v.stored {
		v.level, v.stored = first, last > first
	}
}
