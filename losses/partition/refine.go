package partition

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// Split asks for a cell to be divided.
type Split struct {
	Cell int
	// Axes has a bit for each coordinate axis to halve. Those that are not Splittable are passed over.
	Axes uint8
	// Toward, if set, has the cell halved Levels times: after the first, only where it touches that point.
	Toward []float64
	Levels int
	// Steep leaves a quarter at each level, not a half, along axes on which that point is near an end.
	Steep bool
}

const (
	// reach is how far from a cell's middle, as a share of its size, a plane may move to meet a vertex.
	reach = 0.2
	// halved is the share of a cell's size up to which a box counts as one of its halves.
	halved = 0.5 + reach + 0.01
)

// Refine returns the partition with the cells divided. Other cells in their
// boxes, as on the far side of an interface, are divided with them.
func (p *Partition) Refine(ctx context.Context, splits []Split) (*Partition, error) {
	replaced, stages := map[*node]*node{}, map[*node]bool{}
	for _, s := range splits {
		if s.Cell < 0 || s.Cell >= len(p.Cells) || s.Toward != nil && len(s.Toward) != p.dim {
			return nil, fmt.Errorf("no split of cell %d toward %g: there are %d cells in %d dimensions", s.Cell, s.Toward, len(p.Cells), p.dim)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		members := p.Cells[s.Cell].members
		for i, m := range members {
			if replaced[m.leaf] == nil {
				replaced[m.leaf] = &node{box: m.leaf.box, content: m.leaf.content, leaf: m.leaf.leaf}
			}
			h := halving{dim: p.dim, axes: s.Axes, part: m.Bounds, size: members[0].Bounds.Hi.Plus(-1, members[0].Bounds.Lo), stages: stages}
			if s.Toward == nil || i > 0 && !m.Bounds.Holds(vec(s.Toward)) {
				h.halve(replaced[m.leaf])
				continue
			}
			toward := m.Bounds.Clamp(vec(s.Toward))
			h.toward, h.steep = &toward, s.Steep
			h.halve(replaced[m.leaf])
			h.deepen(replaced[m.leaf], s.Levels-1)
		}
	}
	g := &grower{ctx: ctx, dim: p.dim}
	root, err := rebuilt(p.root, func(n *node) (*node, error) {
		if r := replaced[n]; r != nil && r.divided() {
			return r, g.finish(r)
		}
		return n, nil
	})
	if err != nil {
		return nil, err
	}
	return assemble(ctx, p.space, root, p)
}

// rebuilt returns the tree with each node passed through change, from the leaves up.
func rebuilt(n *node, change func(*node) (*node, error)) (*node, error) {
	if n.divided() {
		below, err := rebuilt(n.below, change)
		if err != nil {
			return nil, err
		}
		above, err := rebuilt(n.above, change)
		if err != nil {
			return nil, err
		}
		if below != n.below || above != n.above {
			n = &node{box: n.box, content: n.content, plane: n.plane, below: below, above: above}
		}
	}
	return change(n)
}

// halving divides the boxes in which a part is not yet smaller than its cell was.
type halving struct {
	dim    int
	axes   uint8
	part   cut.Box // its bounds
	size   cut.Vec // of the cell
	toward *cut.Vec
	steep  bool
	stages map[*node]bool // the boxes at which a level of grading began, for this cell or another
}

// deepen halves the boxes under n that touch the point, so many times.
func (h halving) deepen(n *node, levels int) {
	common := n.box.Intersection(h.part)
	if levels <= 0 || n.content == nil || !h.meets(n) || !common.Holds(*h.toward) {
		return
	}
	if !n.divided() {
		h.size = common.Hi.Plus(-1, common.Lo)
		if h.halve(n); !n.divided() {
			return
		}
		h.stages[n] = true
	}
	if h.stages[n] {
		levels--
	}
	h.deepen(n.below, levels)
	h.deepen(n.above, levels)
}

func (h halving) meets(n *node) bool {
	common := n.box.Intersection(h.part)
	for k := range h.dim {
		if common.Size(k) <= 0 {
			return false
		}
	}
	return true
}

func (h halving) halve(n *node) {
	if n.content == nil || !h.meets(n) {
		return
	}
	if !n.divided() {
		common, axis := n.box.Intersection(h.part), -1
		for k := range h.dim {
			if h.toward != nil && h.axes>>k&1 == 1 && !n.box.Splittable(k) && slices.Max(h.size[:]) < 4*n.box.Size(k) {
				return // grading along the other axes alone would only make needles
			}
			if h.axes>>k&1 == 1 && common.Size(k) > halved*h.size[k] && common.Splittable(k) && (axis < 0 || common.Size(k) > common.Size(axis)) {
				axis = k
			}
		}
		if axis < 0 {
			return
		}
		*n = *n.divide(h.plane(n, common, axis))
		h.axes &^= 1 << axis
	}
	h.halve(n.below)
	h.halve(n.above)
}

// plane prefers the point, then a vertex, then the box's own middle, which its neighbours share.
func (h halving) plane(n *node, common cut.Box, axis int) cut.Plane {
	middle, room := common.Center()[axis], reach*common.Size(axis)
	if h.toward != nil && math.Abs(h.toward[axis]-middle) <= 1.5*room {
		return cut.Plane{Axis: axis, At: h.toward[axis]}
	}
	if h.steep && math.Abs(h.toward[axis]-middle) > 2*room {
		at := middle + math.Copysign(common.Size(axis)/4, h.toward[axis]-middle)
		return cut.Plane{Axis: axis, At: n.content.Snap(cut.Plane{Axis: axis, At: at}, room/2)}
	}
	if own := n.box.Center()[axis]; math.Abs(own-middle) <= room/2 {
		middle, room = own, room-math.Abs(own-middle)
	}
	return cut.Plane{Axis: axis, At: n.content.Snap(cut.Plane{Axis: axis, At: middle}, room)}
}

// Coarsen returns the partition without those planes that divide only listed
// cells, as far as the geometry allows. A box is put together from undivided
// halves once along each axis, which undoes one Split.
func (p *Partition) Coarsen(ctx context.Context, cells []int) (*Partition, error) {
	listed := make([]bool, len(p.Cells))
	for _, c := range cells {
		if c < 0 || c >= len(listed) {
			return nil, fmt.Errorf("no cell %d to coarsen: there are %d", c, len(listed))
		}
		listed[c] = true
	}
	undone := map[*node]uint8{} // for boxes that may go, the axes along which they were put together
	root, err := rebuilt(p.root, func(n *node) (*node, error) {
		if !n.divided() {
			for i := 0; !n.empty() && i < len(n.leaf.Parts); i++ {
				if !listed[p.cellOf[p.first[n]+i]] {
					return n, nil
				}
			}
			undone[n] = 0
			return n, nil
		}
		below, mayBelow := undone[n.below]
		above, mayAbove := undone[n.above]
		if bit := uint8(1) << n.plane.Axis; mayBelow && mayAbove && (below|above)&bit == 0 {
			if leaf, _ := n.content.Cut(false); leaf != nil {
				n = &node{box: n.box, content: n.content, leaf: leaf}
				undone[n] = below | above | bit
			}
		}
		return n, ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return assemble(ctx, p.space, root, p)
}
