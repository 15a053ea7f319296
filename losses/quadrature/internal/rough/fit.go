package rough

import (
	"cmp"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// plan is how a cell is fitted.
type plan struct {
	axes   []int // from the outermost integral to the innermost
	inset  float64
	broken bool
	// layered is set if the breaks may be contours of a steep layer.
	layered bool
}

// stub is a node with only its outer parameters chosen.
type stub struct {
	Node
	cell        int
	own, checks bool // which of the two rules it belongs to
}

// fit gives each cell through which a jump or a kink runs a rule that is split
// there, and a verdict on it.
//
// This is the dimension reduction of Saye (2015) with a black box for a level
// set. The innermost integral runs across the jump. An outer integrand is smooth
// except where the jump leaves through an edge of what remains of the cell, so
// it is split at the breaks along those edges.
func (r *refiner) fit(cells []Cell) {
	const groupSize = 64
	for group := range slices.Chunk(cells, groupSize) {
		if r.work <= 0 {
			return
		}
		roughness := make([]cell.Vec, len(group))
		for i := range group {
			roughness[i] = r.roughness(&group[i])
		}
		r.fitGroup(group, roughness, r.findBreaks)
	}
}

// finder returns the positions at which to split each owner's lines.
type finder func(searches []search, owners int) [][]float64

// fitGroup integrates innermost along the parameter in which a cell varies most.
func (r *refiner) fitGroup(cells []Cell, variation []cell.Vec, find finder) {
	plans, stubs := make([]plan, len(cells)), make([]stub, len(cells))
	for i := range cells {
		roughness, axes := variation[i], []int{0, 1, 2, 3}[:cells[i].Axes]
		slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(roughness[a], roughness[b]) })
		plans[i], stubs[i] = plan{axes: axes, inset: r.inset(&cells[i].Cell), layered: r.levels != nil}, stub{Node{Weight: 1}, i, true, true}
	}
	for level := range cells[0].Axes {
		stubs = r.extend(cells, plans, stubs, level, find)
	}
	checks := make([][]Node, len(cells))
	for _, s := range stubs {
		if plans[s.cell].broken && s.own {
			cells[s.cell].Nodes = append(cells[s.cell].Nodes, s.Node)
		} else if plans[s.cell].broken {
			checks[s.cell] = append(checks[s.cell], s.Node)
		}
	}
	broken := slices.DeleteFunc(slices.Clone(cells), func(c Cell) bool { return c.Nodes == nil })
	r.assess(broken, slices.DeleteFunc(checks, func(nodes []Node) bool { return nodes == nil }))
	for i := range cells {
		if cells[i].Nodes != nil {
			cells[i], broken = broken[0], broken[1:]
		}
	}
}

// extend chooses the next parameter of every stub.
func (r *refiner) extend(cells []Cell, plans []plan, stubs []stub, level int, find finder) (longer []stub) {
	var searches []search
	for i, s := range stubs {
		c, p := &cells[s.cell].Cell, &plans[s.cell]
		inner := p.axes[level+1:]
		for edge := range 1 << len(inner) {
			t := s.T
			for bit, a := range inner {
				t[a] = [...]float64{c.Lo[a], c.Hi[a]}[edge>>bit&1]
			}
			line := line{c, inward(&c.Box, t, p.inset), p.axes[level], p.inset}
			searches = append(searches, search{line: line, owner: i, to: 1})
		}
	}
	for i, breaks := range find(searches, len(stubs)) {
		s := stubs[i]
		p := &plans[s.cell]
		p.broken = p.broken || len(breaks) > 0
		slices.Sort(breaks)
		from := 0.0
		for _, to := range append(breaks, 1) {
			if to-from > 2*p.inset {
				longer = s.grow(longer, &cells[s.cell], p, level, from, to)
				from = to
			}
		}
	}
	return longer
}

// An innermost stretch between two breaks, or one that is a small share of its cell, may be
// part of a steep layer. Bisecting the cell would not shorten it, so it gets the points for one.
const (
	thinLayer  = 1.0 / 16
	layerOrder = 12
)

// grow appends the stub's continuations on a stretch of its next axis.
func (s stub) grow(longer []stub, c *Cell, p *plan, level int, from, to float64) []stub {
	a, margin := p.axes[level], min(checkInsets*p.inset, (to-from)/2)
	add := func(nodes *cell.Nodes, own bool) {
		for i, at := range nodes.At {
			next := stub{s.Node, s.cell, own, !own}
			at = min(max(from+at*(to-from), from+margin), to-margin)
			next.T[a] = c.Lo[a] + at*(c.Hi[a]-c.Lo[a])
			next.Weight *= nodes.Weight[i] * (to - from) * (c.Hi[a] - c.Lo[a])
			longer = append(longer, next)
		}
	}
	own, check := cell.Gauss(c.Order[a]+min(c.Power[a], 1), 0), checkRule(c, a)
	if p.layered && level == c.Axes-1 && (from > 0 && to < 1 || to-from < thinLayer) && len(own.At) < layerOrder {
		own, check = cell.Gauss(layerOrder, 0), cell.Lobatto(layerOrder+1)
	}
	if s.own {
		add(own, true)
	}
	if s.checks {
		add(check, false)
	}
	return longer
}
