package partition

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/partition/internal/arc"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/planar"
)

// Mesh is a partition cut into simplices, for pictures. They share whole faces,
// except that each side of a slit has its own points.
type Mesh struct {
	Points [][]float64
	// Probes has where to evaluate for each point: the point, or on a slit, just on its side.
	Probes    [][]float64
	Simplices [][]int // indices into Points, positively oriented
	Cells     []int   // of each simplex
}

// leaves visits the boxes that have parts.
func (l *Locator) leaves(i int, box cut.Box, visit func(box cut.Box, parts []storedPart)) {
	if b := &l.stored.Boxes[i]; b.Above > 0 {
		below, above := box.Halves(b.plane())
		l.leaves(i+1, below, visit)
		l.leaves(b.Above, above, visit)
	} else if len(b.Parts) > 0 {
		visit(box, b.Parts)
	}
}

// Bounds returns a box around each cell.
func (l *Locator) Bounds() (lower, upper [][]float64) {
	boxes := make([]cut.Box, l.Cells())
	l.leaves(0, l.bounds, func(leaf cut.Box, parts []storedPart) {
		for _, p := range parts {
			box := leaf
			for i, c := range p.Outline {
				if x := vec(c.A[:]); i == 0 {
					box = cut.Box{Lo: x, Hi: x}
				} else {
					box = box.Union(cut.Box{Lo: x, Hi: x})
				}
			}
			if boxes[p.Cell] != (cut.Box{}) {
				box = box.Union(boxes[p.Cell])
			}
			boxes[p.Cell] = box
		}
	})
	for i := range boxes {
		lower, upper = append(lower, boxes[i].Lo[:l.Dim()]), append(upper, boxes[i].Hi[:l.Dim()])
	}
	return lower, upper
}

// Mesh returns simplices that are fine where the cells are, with at least about
// resolution of them along the domain's longest side. In one and two dimensions
// each lies in one cell. In three they only follow the cells' sizes, and a
// simplex counts to the cell at its middle. The domain is the partition's.
func (l *Locator) Mesh(d domain.Domain, resolution int) (*Mesh, error) {
	if d.Dim() != l.Dim() || resolution < 1 {
		return nil, fmt.Errorf("cells in %d dimensions give no mesh of resolution %d in %d", l.Dim(), resolution, d.Dim())
	}
	if l.Dim() == 3 {
		return l.tetrahedra(d, resolution)
	}
	// Each box is halved up to three times, to show its piece, while the boxes are within a budget.
	budget := min(16_000, 2*float64(resolution*resolution))
	each := min(int(math.Log2(budget/float64(l.Cells())))/l.Dim(), 3)
	longest := max(l.bounds.Size(0), l.bounds.Size(1))
	halvings := func(box cut.Box, k int) int {
		step := min(longest, 4*l.bounds.Size(k)) / float64(resolution)
		return max(each, int(math.Round(math.Log2(box.Size(k)/step))), 0)
	}
	if l.Dim() == 1 {
		return l.segments(halvings), nil
	}
	var tiling planar.Tiling
	l.leaves(0, l.bounds, func(box cut.Box, parts []storedPart) {
		shapes, cells := make([]cut.Shape, len(parts)), make([]int, len(parts))
		for i, p := range parts {
			shapes[i], cells[i] = p.Shape, p.Cell
		}
		tiling.Add(box, shapes, cells, [2]int{halvings(box, 0), halvings(box, 1)})
	})
	return triangulated(tiling.Triangles()), nil
}

func (l *Locator) segments(halvings func(cut.Box, int) int) *Mesh {
	m := &Mesh{}
	l.leaves(0, l.bounds, func(box cut.Box, parts []storedPart) {
		if n := len(m.Points); n == 0 || m.Points[n-1][0] != box.Lo[0] {
			m.Points = append(m.Points, []float64{box.Lo[0]})
		}
		for steps, i := 1<<halvings(box, 0), 1; i <= steps; i++ {
			m.Points = append(m.Points, []float64{box.Hi[0] - box.Size(0)*float64(steps-i)/float64(steps)})
			m.Simplices, m.Cells = append(m.Simplices, []int{len(m.Points) - 2, len(m.Points) - 1}), append(m.Cells, parts[0].Cell)
		}
	})
	m.Probes = m.Points
	return m
}

// triangulated numbers the triangles' corners.
func triangulated(triangles []planar.Triangle, slits map[[2]arc.Point]bool) *Mesh {
	// Around a point of a slit, each fan of triangles between two slits or walls gets a copy of it.
	fans := map[arc.Point][]*planar.Triangle{}
	for side := range slits {
		fans[side[0]], fans[side[1]] = nil, nil
	}
	for i := range triangles {
		for _, p := range triangles[i].Corners {
			if around, onSlit := fans[p]; onSlit {
				fans[p] = append(around, &triangles[i])
			}
		}
	}
	type node struct {
		at    arc.Point
		first *planar.Triangle // of its fan
	}
	count, points := len(triangles), 9*len(triangles)/16 // a plane mesh has about half as many points as triangles
	m := &Mesh{make([][]float64, 0, points), make([][]float64, 0, points), make([][]int, 0, count), make([]int, 0, count)}
	numbers, corners := make(map[node]int, points), make([]int, 3*count)
	for i := range triangles {
		t, simplex := &triangles[i], corners[3*i:][:3:3]
		for j, p := range t.Corners {
			n := node{at: p}
			if around, onSlit := fans[p]; onSlit {
				n.first = firstOfFan(t, p, around, slits)
			}
			number, known := numbers[n]
			if !known {
				number, numbers[n] = len(m.Points), len(m.Points)
				m.Points = append(m.Points, []float64{p[0], p[1]})
				probe := m.Points[number]
				if n.first != nil {
					probe = inset(t, p)
				}
				m.Probes = append(m.Probes, probe)
			}
			simplex[j] = number
		}
		m.Simplices, m.Cells = append(m.Simplices, simplex), append(m.Cells, t.Cell)
	}
	return m
}

// firstOfFan turns clockwise around p for as long as it meets no slit or wall.
func firstOfFan(t *planar.Triangle, p arc.Point, around []*planar.Triangle, slits map[[2]arc.Point]bool) *planar.Triangle {
	after := func(t *planar.Triangle, steps int) arc.Point {
		return t.Corners[(slices.Index(t.Corners[:], p)+steps)%3]
	}
	for range around {
		q := after(t, 1)
		i := slices.IndexFunc(around, func(other *planar.Triangle) bool { return after(other, 2) == q })
		if i < 0 || slits[[2]arc.Point{p, q}] {
			return t
		}
		t = around[i]
	}
	return around[0]
}

// inset returns a corner of a triangle, moved inwards by a little more than rounding.
func inset(t *planar.Triangle, p arc.Point) []float64 {
	var inwards arc.Point
	for _, q := range t.Corners {
		inwards = inwards.Plus(1.0/3, q.Sub(p))
	}
	p = p.Plus(min(1e-11+256*cut.Epsilon*p.Norm()/inwards.Norm(), 1), inwards)
	return p[:]
}

// tetrahedra halves the edges of the domain's own mesh that are longer than a cell at them.
func (l *Locator) tetrahedra(d domain.Domain, resolution int) (*Mesh, error) {
	coarse, err := domain.Cells(d, resolution)
	if err != nil {
		return nil, err
	}
	lower, upper := l.Bounds()
	sizes := make([]float64, len(lower))
	for i := range sizes {
		sizes[i] = max(upper[i][0]-lower[i][0], upper[i][1]-lower[i][1], upper[i][2]-lower[i][2])
	}
	var t body.Tetrahedra
	for _, x := range coarse.Points {
		t.Points = append(t.Points, cell.Vec{x[0], x[1], x[2]})
	}
	for _, s := range coarse.Simplices {
		t.Cells = append(t.Cells, [4]int32{int32(s[0]), int32(s[1]), int32(s[2]), int32(s[3])})
	}
	const budget, finest = 100_000, 1e-5 // of new points, and of the domain's size
	least := max(finest*max(l.bounds.Size(0), l.bounds.Size(1), l.bounds.Size(2)), 0.9*slices.Min(sizes))
	known := map[cell.Vec]float64{}
	sizeAt := func(x cell.Vec) float64 {
		if known[x] == 0 {
			known[x] = sizes[l.Locate(x[:])]
		}
		return known[x]
	}
	t.Halve(func(a, b cell.Vec) bool {
		length := a.Sub(b).Norm()
		if length < least || len(t.Points) > len(coarse.Points)+budget {
			return false
		}
		return length > 0.9*min(sizeAt(a), sizeAt(b))
	})
	m := &Mesh{}
	for i := range t.Points {
		m.Points = append(m.Points, t.Points[i][:3])
	}
	for _, c := range t.Cells {
		var middle cell.Vec
		for _, corner := range c {
			middle = middle.Plus(0.25, t.Points[corner])
		}
		m.Simplices, m.Cells = append(m.Simplices, []int{int(c[0]), int(c[1]), int(c[2]), int(c[3])}), append(m.Cells, l.Locate(middle[:]))
	}
	m.Probes = m.Points
	return m, nil
}
