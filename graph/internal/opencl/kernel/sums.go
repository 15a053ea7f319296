package kernel

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// sum is a reducer, or a sum of reducers, which then share their partial sums.
type sum struct {
	node  *ir.Node
	terms []*ir.Node
	// The points are split among so many partial sums, which lie one after another from at on.
	at, splits int
}

const (
	// blockSide is SIDE in the Library, and taskWords the size of its task.
	blockSide, taskWords = 32, 9
	// A sum with at most this many rows or columns would leave most of a block idle.
	thinSide = 2
	// More splits keep more of the device busy, but each must be cleared and added.
	groupsPerUnit, mostSplits = 16, 256
)

func reduces(n *ir.Node) bool { return !n.PerPoint() && len(n.Args) > 0 && n.Args[0].PerPoint() }

// merged reports whether n is summed only as a term of its user.
func (p *planner) merged(n *ir.Node) bool {
	s := p.static[n]
	return s != nil && s.sum != nil && s.sum.terms == nil
}

func (p *planner) findSums() {
	isTerm := func(n *ir.Node) bool {
		return p.static[n] != nil && len(p.users[n]) == 1 && p.users[n][0].Shape == n.Shape && !slices.Contains(p.Job.Outputs, n)
	}
	for _, n := range p.order {
		s := &sum{node: n}
		switch {
		case reduces(n):
			s.terms = []*ir.Node{n}
		case n.Op == ir.Add && isTerm(n.Args[0]) && isTerm(n.Args[1]):
			a, b := p.static[n.Args[0]].sum, p.static[n.Args[1]].sum
			s.terms, a.terms, b.terms = slices.Concat(a.terms, b.terms), nil, nil
		default:
			continue
		}
		p.static[n], p.sums = &static{node: n, late: true, sum: s}, append(p.sums, s)
	}
	p.sums = slices.DeleteFunc(p.sums, func(s *sum) bool { return s.terms == nil })
	p.Partials.At = p.Size
	for _, s := range p.sums {
		s.splits = min(ceilDiv(groupsPerUnit*p.ComputeUnits, len(p.corners(s))), mostSplits)
		s.at = p.take(s.splits * entries(s.node)).At
	}
	p.Partials.Size = p.Size - p.Partials.At
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (s *sum) thin() bool { return min(s.node.Rows, s.node.Cols) <= thinSide }

// corners lists the first entry of each task.
func (p *planner) corners(s *sum) (corners [][2]int) {
	side := blockSide
	if s.thin() {
		side = 1
	}
	for i := 0; i < s.node.Rows; i += side {
		for j := 0; j < s.node.Cols && (j <= i || s.node != p.Symmetric); j += side {
			corners = append(corners, [2]int{i, j})
		}
	}
	return corners
}

// tabulate writes the tasks of one point set, given the row in a tile of each factor.
func (p *planner) tabulate(out *Set, set int, row func(*ir.Node) int) {
	var totals, products [][taskWords]int
	var terms []int64
	for _, s := range p.sums {
		first := len(terms)
		for _, term := range s.terms {
			if term.Args[0].Set != set {
				continue
			}
			second := -1
			if term.Op == ir.MatMul {
				second = row(term.Args[1])
			}
			terms = append(terms, int64(row(term.Args[0])), int64(second))
		}
		if len(terms) == first {
			continue
		}
		tasks := &products
		if s.thin() {
			tasks = &totals
		}
		for _, corner := range p.corners(s) {
			for split := range s.splits {
				*tasks = append(*tasks, [taskWords]int{
					s.at + split*entries(s.node), split, s.splits, first, (len(terms) - first) / 2, corner[0], corner[1], s.node.Rows, s.node.Cols,
				})
			}
		}
	}
	out.Totals, out.Products = len(totals), len(products)
	for _, task := range slices.Concat(totals, products) {
		task[3] += (out.Totals + out.Products) * taskWords // the terms follow the tasks
		for _, word := range task {
			out.Table = append(out.Table, int64(word))
		}
	}
	out.Table = append(out.Table, terms...)
}
