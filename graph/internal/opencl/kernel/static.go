package kernel

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// static is what is known of a static node.
type static struct {
	node *ir.Node
	// place is empty for a node that each user computes anew, at the given cost in operations.
	place Span
	cost  int
	// late is set if the node needs a sum over points. level counts the launches on that side
	// of the points that come before it can be computed, and ready before it can be read.
	late         bool
	level, ready int
	sum          *sum
}

// repeatedCost is the most operations that are repeated for several users to save a launch.
const repeatedCost = 24

// planStatics returns the nodes that have a place and must be computed.
func (p *planner) planStatics() (computed []*static) {
	for _, n := range p.order {
		if n.PerPoint() || p.merged(n) {
			continue
		}
		s := p.static[n]
		if s == nil {
			s = p.follow(n)
		}
		switch _, isLiteral := uniform(n); {
		case isLiteral && !slices.ContainsFunc(p.users[n], func(u *ir.Node) bool { return u.Op == ir.Sample }):
		case n.Op == ir.Constant:
			s.place = p.take(entries(n))
			p.Constants = append(p.Constants, Constant{s.place.At, slices.Repeat(n.Data, entries(n)/len(n.Data))})
		case n.Op == ir.Input:
			s.place = p.Inputs[n.Index]
		case s.sum != nil && len(p.users[n]) == 0: // it is added up in the output's place
		case s.sum != nil || p.needsPlace(s):
			s.place, s.ready, s.cost, computed = p.take(entries(n)), s.level+1, 0, append(computed, s)
		}
	}
	return append(computed, p.planOutputs()...)
}

// follow puts a node after its operands.
func (p *planner) follow(n *ir.Node) *static {
	s := &static{node: n, cost: 1, late: slices.ContainsFunc(n.Args, func(a *ir.Node) bool { return p.static[a].late })}
	for _, a := range n.Args {
		if from := p.static[a]; from.late == s.late {
			s.level = max(s.level, from.ready)
		}
		s.cost += p.static[a].cost
	}
	s.ready, p.static[n] = s.level, s
	return s
}

func (p *planner) needsPlace(s *static) bool {
	n := s.node
	// A contraction reads each entry many times.
	rearranges := (n.Op == ir.Transpose || n.Op == ir.Slice) && p.static[n.Args[0]].place.Size > 0
	return depth(n) > 1 || n.Op == ir.Sample || len(p.users[n]) > 1 && s.cost > repeatedCost ||
		slices.ContainsFunc(p.users[n], func(u *ir.Node) bool {
			return u.Op == ir.Sample || !rearranges && (u.PerPoint() || depth(u) > 1)
		})
}

// planOutputs lays copies of the outputs side by side, for one transfer. The updates come last of all.
func (p *planner) planOutputs() (copies []*static) {
	copyOf := func(n *ir.Node, place Span) *static {
		s := p.follow(&ir.Node{Op: ir.Broadcast, Shape: n.Shape, Args: []*ir.Node{n}})
		s.place, s.ready, copies = place, s.level+1, append(copies, s)
		if from := p.static[n]; from.place.Size == 0 {
			s.sum = from.sum
		}
		return s
	}
	resident := make([]bool, len(p.Job.Outputs))
	for _, u := range p.Updates {
		resident[u.Output] = u.Resident
	}
	p.Outputs, p.Results.At = make([]Span, len(resident)), p.Size
	outputs, last := make([]*static, len(resident)), 0
	for _, kept := range []bool{false, true} {
		for i, n := range p.Job.Outputs {
			if resident[i] == kept && !n.PerPoint() {
				p.Outputs[i] = p.take(entries(n))
				outputs[i] = copyOf(n, p.Outputs[i])
				last = max(last, outputs[i].ready)
			}
		}
		if !kept {
			p.Results.Size = p.Size - p.Results.At
		}
	}
	for _, u := range p.Updates {
		s := copyOf(outputs[u.Output].node, p.Inputs[u.Input])
		s.late, s.level = true, last
	}
	return copies
}

// writeStatics numbers the entries of all nodes, level by level. A work item finds its node by its number.
func (p *planner) writeStatics(source *strings.Builder, computed []*static) {
	w := &writer{scope: newScope()}
	w.operand = func(e entry) string { return p.staticEntry(w, e) }
	var levels [2][][]*static
	for _, s := range computed {
		side := &levels[0]
		if s.late {
			side = &levels[1]
		}
		*side = append(*side, make([][]*static, max(s.level+1-len(*side), 0))...)
		(*side)[s.level] = append((*side)[s.level], s)
	}
	items := 0
	for side, launches := range []*[]Level{&p.Before, &p.After} {
		for _, nodes := range levels[side] {
			level := Level{Items: Span{At: items}}
			for _, s := range nodes {
				if s.node.Op == ir.Sample {
					level.Calls = append(level.Calls, Call{s.node, p.static[s.node.Args[0]].place, s.place})
					continue
				}
				writeEntry(w, s, items)
				items += s.place.Size
			}
			level.Items.Size = items - level.Items.At
			*launches = append(*launches, level)
		}
	}
	fmt.Fprintf(source, `kernel void statics(global double *s, int first, int end) {
if (get_global_id(0) >= end - first) return;
const int item = first + get_global_id(0);
%s}
`, w.String())
}

func writeEntry(w *writer, s *static, first int) {
	w.block(fmt.Sprintf("if (item < %d)", first+s.place.Size), func() {
		w.line("const int e = item - %d, i = e / %d, j = e %% %[2]d;", first, s.node.Cols)
		var value string
		if s.sum == nil {
			value = w.compute(entry{s.node, "i", "j"})
		} else {
			value = w.let(zero)
			w.line("for (int k = 0; k < %d; k++) %s += s[%d + k * %d + e];", s.sum.splits, value, s.sum.at, s.place.Size)
		}
		w.line("s[%d + e] = %s;\nreturn;", s.place.At, value)
	})
}

func (p *planner) staticEntry(w *writer, e entry) string {
	if place := p.static[e.node].place; place.Size > 0 {
		return w.let("s[%d + %s * %d + %s]", place.At, e.i, e.node.Cols, e.j)
	}
	return w.compute(e)
}
