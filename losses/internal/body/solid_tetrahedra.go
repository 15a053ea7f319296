package body

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// carver cuts a lattice of tetrahedra along the surfaces of a solid's
// primitives, one after another, and keeps those inside.
type carver struct {
	*Solid
	*Tetrahedra
	cells []carved
	step  float64 // no edge is longer
}

// carved is a tetrahedron and the primitives, of those so far, that it is in.
type carved struct {
	corners [4]int32
	within  []int
}

func (s *Solid) tetrahedra(g *cell.Grid) *Tetrahedra {
	c := &carver{Solid: s, Tetrahedra: &Tetrahedra{}}
	c.lattice(g)
	for i, p := range s.primitives {
		if ball, round := p.(*Ball); round && s.original[i] == i {
			c.refineAt(ball)
		}
	}
	for i, p := range s.primitives {
		if box, isBox := p.(*Box); isBox {
			c.carveBox(i, box)
		} else if s.original[i] == i {
			c.carveBall(i, p.(*Ball))
		}
	}
	c.keepInside()
	return c.Tetrahedra
}

// lines returns the lattice's coordinates along an axis. Each that is near the
// face of a box moves onto it.
func (c *carver) lines(g *cell.Grid, axis int) []float64 {
	count := g.Divisions[axis]
	lines := make([]float64, count+1)
	for i := range lines {
		lines[i] = g.Line(axis, i)
	}
	for _, p := range c.primitives {
		if box, isBox := p.(*Box); isBox {
			for _, at := range [...]float64{box.lower[axis], box.upper[axis]} {
				if i := math.Round((at - g.Lo[axis]) / (g.Hi[axis] - g.Lo[axis]) * float64(count)); i > 0 && i < float64(count) {
					lines[int(i)] = at
				}
			}
		}
	}
	return lines
}

// lattice makes Kuhn's triangulation of the grid.
func (c *carver) lattice(g *cell.Grid) {
	lines := [3][]float64{c.lines(g, 0), c.lines(g, 1), c.lines(g, 2)}
	strides := [3]int32{1, int32(len(lines[0])), int32(len(lines[0]) * len(lines[1]))}
	for k, z := range lines[2] {
		for j, y := range lines[1] {
			for i, x := range lines[0] {
				last := int32(len(c.Points))
				c.Points = append(c.Points, cell.Vec{x, y, z})
				for walk := 0; walk < 6 && min(i, j, k) > 0; walk++ {
					a, b := strides[walk/2], strides[(walk/2+1+walk%2)%3]
					c.cells = append(c.cells, carved{corners: [4]int32{last, last - a, last - a - b, last - strides[0] - strides[1] - strides[2]}})
				}
			}
		}
	}
	c.step = 2 * g.Extent(g.Box).Norm()
}

// split divides the tetrahedra near a primitive at the edges that where chooses.
// It must choose none that is more than a step away, or else none beside a far one.
func (c *carver) split(p primitive, where func(a, b cell.Vec) (cell.Vec, bool)) {
	s := edgeSplitter{c.Tetrahedra, map[[2]int32]int32{}}
	for n := 0; n < len(c.cells); {
		t := c.cells[n]
		if math.Abs(p.depth(c.Points[t.corners[0]][:3])) > 3*c.step {
			n++
			continue
		}
		i, j, middle := s.next(t.corners, func(i, j int) (cell.Vec, bool) { return where(c.Points[t.corners[i]], c.Points[t.corners[j]]) })
		if middle < 0 {
			n++
			continue
		}
		c.cells[n].corners[i], t.corners[j] = middle, middle
		c.cells = append(c.cells, t)
	}
}

// refineAt halves the edges near a sphere until they resolve it, or the cells grow too many.
func (c *carver) refineAt(ball *Ball) {
	const budget = 400_000
	longest := ball.radius * min(0.4*max(math.Sqrt(float64(len(c.primitives))/8), 1), 1.5)
	if len(c.cells) > budget {
		return
	}
	c.split(ball, func(a, b cell.Vec) (cell.Vec, bool) {
		middle, length := a.Plus(1, b).Scale(0.5), a.Sub(b).Norm()
		return middle, length > longest && math.Abs(ball.depth(middle[:3])) < 0.75*length
	})
}

func (c *carver) carveBall(number int, ball *Ball) {
	c.split(ball, func(a, b cell.Vec) (cell.Vec, bool) {
		if ball.depth(a[:3]) < ball.depth(b[:3]) {
			a, b = b, a
		}
		if on := c.slack / 2; ball.depth(a[:3]) <= on || ball.depth(b[:3]) >= -on {
			return a, false
		}
		from, along := a.Sub(cell.Vec{ball.center[0], ball.center[1], ball.center[2]}), b.Sub(a)
		p, q := from.Dot(along)/along.Dot(along), (ball.radius*ball.radius-from.Dot(from))/along.Dot(along)
		return a.Plus(math.Sqrt(p*p+q)-p, along), true
	})
	c.mark(number, ball)
}

func (c *carver) carveBox(number int, box *Box) {
	for patch := range 6 {
		f := box.face(patch)
		c.split(box, func(a, b cell.Vec) (cell.Vec, bool) {
			from, to := a[f.Axis]-f.Value, b[f.Axis]-f.Value
			if min(from, to) >= -c.slack/2 || max(from, to) <= c.slack/2 {
				return a, false
			}
			x := a.Plus(from/(from-to), b.Sub(a))
			x[f.Axis] = f.Value
			return x, box.depth(x[:3]) > -c.step
		})
	}
	c.mark(number, box)
}

// mark notes the tetrahedra that are in a primitive, along whose surface they were just cut.
func (c *carver) mark(number int, p primitive) {
	for n := range c.cells {
		t := &c.cells[n]
		if !slices.ContainsFunc(t.corners[:], func(i int32) bool { return p.depth(c.Points[i][:3]) < -c.slack }) {
			t.within = append(slices.Clip(t.within), number)
		}
	}
}

func (c *carver) holds(t *carved, primitive int) bool {
	return t != nil && slices.Contains(t.within, c.original[primitive])
}

// keepInside lists the tetrahedra in the solid, and their faces on its boundary.
func (c *carver) keepInside() {
	sides := map[[3]int32][2]*carved{}
	key := func(f Triangle) [3]int32 {
		slices.Sort(f.Corners[:])
		return f.Corners
	}
	inside := func(t *carved) bool { return t != nil && c.Holds(func(i int) bool { return c.holds(t, i) }) }
	for n := range c.cells {
		for k := range 4 {
			key := key(c.face(c.cells[n].corners, k))
			sides[key] = [2]*carved{&c.cells[n], sides[key][0]}
		}
	}
	for n := range c.cells {
		t := &c.cells[n]
		if !inside(t) {
			continue
		}
		c.Cells = append(c.Cells, t.corners)
		for k := range 4 {
			f := c.face(t.corners, k)
			pair := sides[key(f)]
			other := pair[0]
			if other == t {
				other = pair[1]
			}
			if other == nil || !slices.Equal(t.within, other.within) && !inside(other) {
				f.Patch = c.patchBetween(t, other, f)
				c.Boundary = append(c.Boundary, f)
			}
		}
	}
}

// patchBetween returns the patch of a face out of t. Beyond the lattice, other is nil.
func (c *carver) patchBetween(t, other *carved, f Triangle) int {
	var sources []Source
	for i, p := range c.primitives {
		changes := c.holds(t, i) != c.holds(other, i)
		if other == nil {
			changes = !slices.ContainsFunc(f.Corners[:], func(j int32) bool { return math.Abs(p.depth(c.Points[j][:3])) > c.slack })
		}
		if sign := -1.0; changes {
			if c.holds(t, i) {
				sign = 1
			}
			sources = append(sources, Source{i, p.patchFacing(f.Normal[:3], sign)})
		}
	}
	if sources == nil {
		return 0
	}
	return c.patchOf(sources)
}
