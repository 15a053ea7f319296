package partition

import (
	"context"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// joint is a pair of leaves that touch across an axis.
type joint struct {
	below, above *node
	axis         int
}

// link is a facet with its parts numbered across all leaves.
type link struct {
	*cut.Facet
	parts    [2]int
	axis     int // across which two leaves are joined, or -1 within one
	periodic bool
}

// assembly turns a tree into cells and faces.
type assembly struct {
	*Partition
	ctx      context.Context
	previous *Partition
	members  []member
	links    []link
}

func assemble(ctx context.Context, s space, root *node, previous *Partition) (*Partition, error) {
	if previous == nil {
		previous = &Partition{}
	}
	p := &Partition{space: s, root: root, first: make(map[*node]int, len(previous.first)), joins: make(map[joint][]cut.Facet, len(previous.joins))}
	a := assembly{Partition: p, ctx: ctx, previous: previous, members: make([]member, 0, len(previous.cellOf)), links: make([]link, 0, len(previous.Faces))}
	a.gather(root)
	for k := range s.dim {
		if s.periodic[k] {
			a.join(root, root, k, true)
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(a.members) == 0 {
		return nil, errors.New("the domain is too thin to be cut into cells")
	}
	a.makeCells(a.hosts())
	a.makeFaces()
	a.findPieces()
	return p, nil
}

// gather numbers the parts under n, and links them.
func (a *assembly) gather(n *node) {
	if n.divided() {
		a.gather(n.below)
		a.gather(n.above)
		a.join(n.below, n.above, n.plane.Axis, false)
		return
	}
	if n.empty() {
		return
	}
	first := len(a.members)
	a.first[n] = first
	for i := range n.leaf.Parts {
		a.members = append(a.members, member{n, &n.leaf.Parts[i]})
	}
	for i := range n.leaf.Facets {
		f := &n.leaf.Facets[i]
		l := link{Facet: f, parts: [2]int{first + f.Parts[0], -1}, axis: -1}
		if f.Parts[1] >= 0 {
			l.parts[1] = first + f.Parts[1]
		}
		a.links = append(a.links, l)
	}
}

// join links the leaves on the upper side of one box with those on the lower side of another.
func (a *assembly) join(below, above *node, axis int, periodic bool) {
	common := below.box.Intersection(above.box)
	common.Lo[axis], common.Hi[axis] = below.box.Hi[axis], below.box.Hi[axis]
	for k := range a.dim {
		if k != axis && common.Size(k) <= 0 {
			return
		}
	}
	switch {
	case below.empty() || above.empty():
	case below.divided():
		if below.plane.Axis != axis {
			a.join(below.below, above, axis, periodic)
		}
		a.join(below.above, above, axis, periodic)
	case above.divided():
		a.join(below, above.below, axis, periodic)
		if above.plane.Axis != axis {
			a.join(below, above.above, axis, periodic)
		}
	default:
		key := joint{below, above, axis}
		facets, known := a.previous.joins[key]
		if !known && a.ctx.Err() == nil {
			facets = below.leaf.Sides.Join(above.leaf.Sides, axis, common)
		}
		a.joins[key] = facets
		for i := range facets {
			f := &facets[i]
			a.links = append(a.links, link{f, [2]int{a.first[below] + f.Parts[0], a.first[above] + f.Parts[1]}, axis, periodic})
		}
	}
}

func (a *assembly) makeCells(hosts []int) {
	a.cellOf = make([]int, len(a.members))
	cells := make([]Cell, 0, len(a.members))
	for i, host := range hosts {
		if host == i {
			a.cellOf[i] = len(cells)
			cells = append(cells, Cell{members: a.members[i : i+1 : i+1]})
		}
	}
	for i, host := range hosts {
		a.cellOf[i] = a.cellOf[host]
		c, m := &cells[a.cellOf[i]], a.members[i]
		if host != i {
			c.members = append(c.members, m)
		}
		c.ID += cut.Mix(m.leaf.box.Key(), uint64(i-a.first[m.leaf]))
	}
	a.Cells = make([]*Cell, len(cells))
	for i := range cells {
		c := &cells[i]
		a.Cells[i] = c
		origin := a.origin(c.members[0])
		if origin >= 0 && a.previous.Cells[origin].ID == c.ID {
			members := c.members
			*c = *a.previous.Cells[origin]
			c.members, c.Faces = members, nil
		} else {
			c.describe(a.dim)
		}
		c.Origin = origin
	}
}

// origin returns the previous cell at a part.
func (a *assembly) origin(m member) int {
	n := a.previous.root
	if n == nil {
		return -1
	}
	if first, kept := a.previous.first[m.leaf]; kept {
		for i := range m.leaf.leaf.Parts {
			if &m.leaf.leaf.Parts[i] == m.Part {
				return a.previous.cellOf[first+i]
			}
		}
	}
	best, nearest := -1, 0.0
	var search func(n *node)
	search = func(n *node) {
		switch {
		case n.empty() || !n.box.Holds(m.Inside):
		case n.divided():
			search(n.below)
			search(n.above)
		default:
			for i, part := range n.leaf.Parts {
				distance := 0.0
				if len(n.leaf.Parts) > 1 {
					shape := part.Shape()
					distance = shape.Distance(n.box, m.Inside)
				}
				if best < 0 || distance < nearest {
					best, nearest = a.previous.cellOf[a.previous.first[n]+i], distance
				}
			}
		}
	}
	search(n)
	return best
}

// describe fills in what follows from the cell's members.
func (c *Cell) describe(dim int) {
	host := c.members[0]
	parts := make([]*cut.Part, len(c.members))
	for i, m := range c.members {
		parts[i] = m.Part
		c.Volume += m.Volume
		for j := range m.Corners {
			x := m.Corners[j][:dim:dim]
			if !slices.ContainsFunc(c.Corners, func(y []float64) bool { return slices.Equal(x, y) }) {
				c.Corners = append(c.Corners, x)
			}
		}
	}
	frame := cut.Fit(dim, parts...)
	c.Center, c.Inside, c.Whole = frame.Center[:dim:dim], host.Inside[:dim:dim], host.Whole && len(parts) == 1
	c.Axes = make([][]float64, dim)
	for k := range dim {
		c.Axes[k] = frame.Axes[k][:dim:dim]
		if host.Bounds.Splittable(k) {
			c.Splittable |= 1 << k
		}
	}
}

func (a *assembly) makeFaces() {
	faces, counts := make([]Face, 0, len(a.links)), make([]int, len(a.Cells))
	for _, l := range a.links {
		f := Face{ID: l.Key, Cells: [2]int{a.cellOf[l.parts[0]], -1}, Patch: l.Patch, Measure: l.Measure, dim: a.dim, facet: l.Facet}
		if l.parts[1] >= 0 {
			if f.Cells[1] = a.cellOf[l.parts[1]]; f.Cells[0] == f.Cells[1] && !l.periodic {
				continue
			}
			counts[f.Cells[1]]++
		}
		if l.periodic {
			f.Shift = make([]float64, a.dim)
			f.Shift[l.axis] = -a.bounds.Size(l.axis)
		}
		counts[f.Cells[0]]++
		faces = append(faces, f)
	}
	room := make([]int, 2*len(faces))
	for i, c := range a.Cells {
		c.Faces, room = room[:0:counts[i]], room[counts[i]:]
	}
	a.Faces = make([]*Face, len(faces))
	for i := range faces {
		a.Faces[i] = &faces[i]
		for side, c := range faces[i].Cells {
			if c >= 0 && (side == 0 || c != faces[i].Cells[0]) {
				a.Cells[c].Faces = append(a.Cells[c].Faces, i)
			}
		}
	}
}

func (a *assembly) findPieces() {
	seen := make([]bool, len(a.Cells))
	for first := range a.Cells {
		if seen[first] {
			continue
		}
		seen[first] = true
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			c := a.Cells[queue[0]]
			c.Piece = a.Pieces
			for _, f := range c.Faces {
				for _, next := range a.Faces[f].Cells {
					if next >= 0 && !seen[next] {
						seen[next], queue = true, append(queue, next)
					}
				}
			}
		}
		a.Pieces++
	}
}
