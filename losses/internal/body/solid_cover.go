package body

import (
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// solidCover gathers the cells of a solid in one or three dimensions. Leaves are
// cut at the boxes' faces, and then until each sphere in them is a gentle graph
// over one plane; see columns.
type solidCover struct {
	*Solid
	grid               *cell.Grid
	interior, boundary []cell.Cell
}

// Cover implements Body.
func (s *Solid) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	c := &solidCover{Solid: s, grid: g}
	var distinct []int
	for i := range s.primitives {
		if s.original[i] == i {
			distinct = append(distinct, i)
		}
	}
	cell.Walk(g, distinct, c.narrow, func(leaf cell.Box, active []int) { c.cut(leaf, active, leaf.Size(), 0) })
	for i, p := range s.primitives {
		if box, isBox := p.(*Box); isBox {
			for patch := range 2 * g.Dim {
				c.coverFace(i, box, box.face(patch))
			}
		}
	}
	return c.interior, c.boundary
}

// narrow keeps the primitives whose surfaces pass through b and matter there,
// and prunes b if it lies outside.
func (c *solidCover) narrow(b cell.Box, active []int) ([]int, bool) {
	if len(active) == 0 {
		return nil, true
	}
	active = slices.DeleteFunc(slices.Clone(active), func(i int) bool { return !c.crosses(c.primitives[i], b) })
	x := b.At(witness)
	if len(active) <= 4 {
		active = c.deciding(active, x[:c.grid.Dim])
	}
	return active, len(active) > 0 || c.inside(x[:c.grid.Dim], 0)
}

func (c *solidCover) crosses(p primitive, b cell.Box) bool {
	if ball, round := p.(*Ball); round {
		near, far := reach(ball, b)
		return near.Norm() < ball.radius-c.slack && far.Norm() > ball.radius+c.slack
	}
	_, _, found := c.faceThrough(p.(*Box), b)
	return found
}

// faceThrough finds a face of box that passes through the inside of b.
func (c *solidCover) faceThrough(box *Box, b cell.Box) (axis int, value float64, found bool) {
	for k := range box.lower {
		if box.lower[k] >= b.Hi[k]-c.slack || box.upper[k] <= b.Lo[k]+c.slack {
			return 0, 0, false
		}
		for _, at := range [...]float64{box.lower[k], box.upper[k]} {
			if !found && at > b.Lo[k]+c.slack && at < b.Hi[k]-c.slack {
				axis, value, found = k, at, true
			}
		}
	}
	return axis, value, found
}

// deciding returns those of the active primitives on which membership can
// depend, with all others as they are at x.
func (c *solidCover) deciding(active []int, x []float64) (kept []int) {
	var outcomes [16]bool
	for choice := range 1 << len(active) {
		outcomes[choice] = c.tree.holds(1, func(i int, _ float64) bool {
			if bit := slices.Index(active, c.original[i]); bit >= 0 {
				return choice>>bit&1 == 1
			}
			return c.primitives[i].depth(x) > 0
		})
	}
	for bit, i := range active {
		for choice := range 1 << len(active) {
			if outcomes[choice] != outcomes[choice^1<<bit] {
				kept = append(kept, i)
				break
			}
		}
	}
	return kept
}

// cut adds the cells of a box, which is a leaf of the given size or part of one.
func (c *solidCover) cut(b cell.Box, active []int, size cell.Vec, depth int) {
	if len(active) == 0 {
		c.interior = append(c.interior, c.grid.Part(cell.Identity{}, b, c.grid.Dim, size))
		return
	}
	divide := func(axis int, value float64, depth int) {
		below, above := b.Cut(axis, value)
		for _, part := range [...]cell.Box{below, above} {
			if active, keep := c.narrow(part, active); keep && c.grid.Spend() {
				c.cut(part, active, size, depth)
			}
		}
	}
	var spheres []sphere
	for _, i := range active {
		if box, isBox := c.primitives[i].(*Box); isBox {
			axis, value, _ := c.faceThrough(box, b)
			divide(axis, value, depth)
			return
		}
		spheres = append(spheres, newSphere(i, c.primitives[i].(*Ball), b))
	}
	const maxDepth, crowd = 36, 4
	axis, gentle := heightAxis(spheres)
	if gentle && (len(spheres) <= crowd || depth > maxDepth/2) || depth >= maxDepth {
		c.columns(b, spheres, axis, size)
		return
	}
	axis, value := whereToCut(b, spheres, c.slack)
	divide(axis, value, depth+1)
}

// coverFace adds the cells of a box's face that are on the solid's boundary.
func (c *solidCover) coverFace(owner int, box *Box, face cell.Face) {
	add := func(part cell.Cell) {
		f := face
		f.Within = part.Map
		x, normal, _ := f.At(part.At(witness))
		if sign, patch := c.classify(owner, x[:c.grid.Dim], normal[:c.grid.Dim]); sign != 0 {
			f.Sign *= sign
			part.Map, part.Patch = &f, patch
			c.boundary = append(c.boundary, part)
		}
	}
	if c.grid.Dim == 1 {
		add(cell.Cell{Map: cell.Identity{}})
		return
	}
	across := c.grid.Across(face.Axis, face.Value)
	own := rect(cell.NewBox(box.lower, box.upper).Drop(face.Axis))
	parts, _ := coverPlane(across, c.traces(face, own, rect(across.Box)), func(p plane.Point) bool {
		x, normal, _ := face.At(cell.Vec{p[0], p[1]})
		sign, _ := c.classify(owner, x[:3], normal[:3])
		return own.Holds(p) && sign != 0
	})
	c.grid.Charge(across)
	for _, part := range parts {
		add(part)
	}
}

// traces returns the curves in which the primitives' surfaces meet a face.
func (c *solidCover) traces(face cell.Face, own, bounds plane.Rect) []plane.Curve {
	var curves []plane.Curve
	for _, p := range c.primitives {
		lower, upper := p.Bounds()
		if face.Value < lower[face.Axis]-4*c.slack || face.Value > upper[face.Axis]+4*c.slack {
			continue
		}
		if ball, round := p.(*Ball); round {
			curves = append(curves, slice(ball, face.Axis, face.Value, c.slack)...)
		} else {
			curves = append(curves, rect(cell.NewBox(lower, upper).Drop(face.Axis)).Outline()...)
		}
	}
	margin := plane.Point{c.slack, c.slack}
	for _, r := range [...]plane.Rect{own, bounds} {
		curves = plane.Clip(curves, plane.Rect{Lo: r.Lo.Sub(margin), Hi: r.Hi.Plus(1, margin)}, 0)
	}
	// The grid's own outline keeps the list from being empty, which would mean all inside.
	return append(plane.Arrange(curves, bounds.Roundoff()), bounds.Outline()...)
}
