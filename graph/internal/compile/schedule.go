package compile

import (
	"maps"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// scheduler gives each node a stage after those of its operands, or the same
// stage if it can join their loop.
type scheduler struct {
	waiting map[*node]int
	// ready holds the nodes whose operands are done, by the rows of their loop.
	ready  map[int][]*node
	stages int
}

// schedule splits the nodes of one point set, given in order, into stages.
func schedule(nodes []*node) [][]*node {
	s := scheduler{waiting: map[*node]int{}, ready: map[int][]*node{}}
	for _, n := range nodes {
		for _, a := range n.args {
			if a.PerPoint() {
				s.waiting[n]++
			}
		}
		if s.waiting[n] == 0 {
			s.ready[n.loopRows()] = append(s.ready[n.loopRows()], n)
		}
	}
	// Long loops go last, so that as much as possible is ready to join them.
	for len(s.ready) > 0 {
		s.run(slices.Min(slices.Collect(maps.Keys(s.ready))))
	}
	for _, n := range slices.Backward(nodes) {
		delay(n)
	}
	stages := make([][]*node, s.stages+1)
	for _, n := range nodes {
		stages[n.stage] = append(stages[n.stage], n)
	}
	return slices.DeleteFunc(stages, func(stage []*node) bool { return len(stage) == 0 })
}

// run schedules the ready nodes with so many loop rows, and all that can join them.
func (s *scheduler) run(rows int) {
	queue := s.ready[rows]
	delete(s.ready, rows)
	if rows == 0 {
		// A product goes last, as the loop that follows finds its result in the cache.
		slices.SortStableFunc(queue, func(a, b *node) int { return lateness(a) - lateness(b) })
	}
	for i := 0; i < len(queue); i++ {
		if i == 0 || rows == 0 {
			s.stages++
		}
		n := queue[i]
		n.stage = s.stages
		for _, u := range n.users {
			if !n.PerPoint() {
				break
			}
			if s.waiting[u]--; s.waiting[u] > 0 {
				continue
			}
			if rows > 0 && u.loopRows() == rows && s.canJoin(u) {
				queue = append(queue, u)
			} else {
				s.ready[u.loopRows()] = append(s.ready[u.loopRows()], u)
			}
		}
	}
}

func lateness(n *node) int {
	if n.op == ir.MatMul && n.PerPoint() {
		return 1
	}
	return 0
}

func (s *scheduler) canJoin(n *node) bool {
	return !slices.ContainsFunc(n.args, func(a *node) bool {
		return a.PerPoint() && a.stage == s.stages && (a.contracts() || !n.readsByRow(a))
	})
}

// cheap holds the operations that cost less than a row's way through the caches.
var cheap = map[ir.Op]bool{
	ir.Add: true, ir.Sub: true, ir.Mul: true, ir.MulZero: true, ir.Less: true, ir.LessEqual: true, ir.Equal: true,
	ir.Select: true, ir.Broadcast: true, ir.Poly: true, ir.Abs: true, ir.Pairs: true,
}

// delay moves a cheap node to the loop that first needs it, unless that takes
// more loads and stores of whole matrices.
func delay(n *node) {
	if !cheap[n.op] || n.Rows == 1 {
		return
	}
	target := slices.MinFunc(n.users, func(a, b *node) int { return a.stage - b.stage }).stage
	saved := 2
	for _, u := range n.users {
		if u.stage > target {
			saved = 1
		} else if target == n.stage || !u.readsByRow(n) {
			return
		}
	}
	for i, a := range n.args {
		if a.PerPoint() && n.readsByRow(a) && !slices.Contains(n.args[:i], a) {
			saved -= costOfMove(n, a, target)
		}
	}
	if saved >= 0 {
		n.stage = target
	}
}

// costOfMove counts the loads and stores of a that moving its user n adds.
func costOfMove(n, a *node, target int) int {
	const manyUsers = 64
	if len(a.users) > manyUsers {
		return 0
	}
	readIn := func(stage int) bool {
		return slices.ContainsFunc(a.users, func(u *node) bool { return u != n && u.stage == stage })
	}
	cost := 0
	if !readIn(target) {
		cost++
	}
	if a.stage == n.stage && a.local() {
		cost++
	} else if a.stage != n.stage && !readIn(n.stage) {
		cost--
	}
	return cost
}
