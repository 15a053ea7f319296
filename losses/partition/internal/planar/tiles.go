package planar

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// tile is a small polygon in one part.
type tile struct {
	cut.Shape
	cell int
}

// Tiling gathers the leaves of a partition, and makes triangles of them.
type Tiling struct{ tiles []tile }

// Add halves a leaf so many times along each axis. Its parts have the given shapes and cells.
func (t *Tiling) Add(bounds cut.Box, shapes []cut.Shape, cells []int, halvings [2]int) {
	b := &box{Box: bounds}
	for _, shape := range shapes {
		for _, c := range slices.Concat(shape.Slits, shape.Outline) {
			b.restore(c, slices.ContainsFunc(shape.Slits, func(s arc.Arc) bool { return s.A == c.A && s.B == c.B }))
		}
	}
	t.tiles = slices.Grow(t.tiles, 1<<(halvings[0]+halvings[1]))
	b.subdivide(halvings, func(b *box) {
		if len(b.edges) == 0 && len(cells) == 1 {
			t.tiles = append(t.tiles, tile{b.rectangle(), cells[0]})
			return
		}
		_, pieces, _ := b.sweep(b.inner(), 0).pieces()
		for _, p := range pieces {
			cell, nearest := cells[0], math.Inf(1)
			for i := 0; i < len(cells) && len(cells) > 1 && nearest > 0; i++ {
				if d := shapes[i].Distance(bounds, vec(p.patches[len(p.patches)/2].middle())); d < nearest {
					cell, nearest = cells[i], d
				}
			}
			t.tiles = append(t.tiles, tile{p.shape, cell})
		}
	})
}

// restore adds an arc of a part's outline as an edge.
func (b *box) restore(c arc.Arc, onSlit bool) {
	e := edge{Arc: c}
	if onSlit {
		e.kind = bank
	} else if b.side(&e) >= 0 {
		return
	}
	middle := c.At(0)
	i := slices.IndexFunc(b.edges, func(other edge) bool {
		return (other.A == c.A && other.B == c.B || other.A == c.B && other.B == c.A) && other.At(0).Sub(middle).Norm() <= noise(&c)
	})
	switch {
	case i < 0:
		b.edges = append(b.edges, e)
	case b.edges[i].A == c.A:
	case onSlit:
		b.edges[i].kind = slit
	default:
		b.edges[i].kind = seam
	}
}

func (b *box) rectangle() (shape cut.Shape) {
	shape.Outline = make([]arc.Arc, 0, 4)
	for _, side := range [...]int{2, 1, 3, 0} {
		shape.Outline = append(shape.Outline, b.along(side, [2]float64{b.Lo[1-side/2], b.Hi[1-side/2]}))
	}
	return shape
}

func (b *box) subdivide(halvings [2]int, visit func(*box)) {
	for k := range halvings {
		if halvings[k] > 0 && b.Splittable(k) {
			halvings[k]--
			below, above := b.Halves(cut.Plane{Axis: k, At: b.Center()[k]})
			for _, half := range [...]cut.Content{below, above} {
				if half != nil {
					half.(*box).subdivide(halvings, visit)
				}
			}
			return
		}
	}
	visit(b)
}

// Triangle runs anticlockwise in one cell.
type Triangle struct {
	Corners [3]point
	Cell    int
}

// Triangles returns triangles that meet in whole sides, and those sides that lie on slits.
func (t *Tiling) Triangles() (triangles []Triangle, slits map[[2]arc.Point]bool) {
	nodes := hanging{{}, {}}
	for _, tile := range t.tiles {
		for _, c := range tile.Outline {
			nodes.add(c.A)
		}
		for _, c := range tile.Slits {
			nodes.add(c.A)
			nodes.add(c.B)
		}
	}
	for _, lines := range nodes {
		for at, line := range lines {
			slices.Sort(line)
			lines[at] = slices.Compact(line)
		}
	}
	triangles, slits = make([]Triangle, 0, 9*len(t.tiles)/4), map[[2]point]bool{}
	var polygon []point
	for _, tile := range t.tiles {
		for _, c := range tile.Slits {
			polygon = append(nodes.along(polygon[:0], &c), c.B)
			for i, p := range polygon[1:] {
				slits[[2]point{polygon[i], p}] = true
			}
		}
		for rest := tile.Outline; len(rest) > 0; {
			polygon = polygon[:0]
			for next := 0; next >= 0; {
				c := rest[next]
				rest[next], rest = rest[0], rest[1:]
				polygon, next = nodes.along(polygon, &c), slices.IndexFunc(rest, func(d arc.Arc) bool { return d.A == c.B })
			}
			triangles = clipEars(triangles, polygon, tile.cell)
		}
	}
	return triangles, slits
}

// hanging lists the corners of tiles on each line along an axis.
type hanging [2]map[float64][]float64

func (h hanging) add(p point) {
	for k := range h {
		h[k][p[k]] = append(h[k][p[k]], p[1-k])
	}
}

// along appends points of an arc, from its start and without its end. The arc run backwards has the same ones.
func (h hanging) along(points []point, c *arc.Arc) []point {
	const step = 0.06 // the turn of a curve between two points, in radians
	points = append(points, c.A)
	first, backwards := len(points), c.A[0] > c.B[0] || c.A[0] == c.B[0] && c.A[1] > c.B[1]
	for k := range h {
		if c.A[k] == c.B[k] {
			line := h[k][c.A[k]]
			i, _ := slices.BinarySearch(line, c.Low(1-k))
			for i++; i < len(line) && line[i] < c.High(1-k); i++ {
				p := c.A
				p[1-k] = line[i]
				points = append(points, p)
			}
		}
	}
	if !c.Straight() {
		forwards := *c
		if backwards {
			forwards = c.Reversed()
		}
		n := int(math.Abs(arc.Angle(forwards.Velocity(-1), forwards.Velocity(1)))/step) + 1
		for i := 1; i < n; i++ {
			points = append(points, forwards.At(2*float64(i)/float64(n)-1))
		}
	}
	if backwards {
		slices.Reverse(points[first:])
	}
	return points
}

// clipEars appends the triangles of a polygon, cutting off the best-shaped ear each time.
func clipEars(triangles []Triangle, polygon []point, cell int) []Triangle {
	for n := len(polygon); n >= 3; n-- {
		best, bestShape := 0, math.Inf(-1)
		ear := func(i int) [3]point { return [3]point{polygon[(i+n-1)%n], polygon[i], polygon[(i+1)%n]} }
		for i := range n {
			e := ear(i)
			u, v, w := e[1].Sub(e[0]), e[2].Sub(e[1]), e[0].Sub(e[2])
			shape := u.Cross(v) / (u.Dot(u) + v.Dot(v) + w.Dot(w))
			if shape > 0 && shape > bestShape && slices.ContainsFunc(polygon[:n], func(p point) bool {
				return !slices.Contains(e[:], p) && u.Cross(p.Sub(e[0])) >= 0 && v.Cross(p.Sub(e[1])) >= 0 && w.Cross(p.Sub(e[2])) >= 0
			}) {
				shape = -1 // it holds another corner
			}
			if shape > bestShape {
				best, bestShape = i, shape
			}
		}
		triangles = append(triangles, Triangle{ear(best), cell})
		copy(polygon[best:], polygon[best+1:n])
	}
	return triangles
}
