package domain

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/cell"
)

// Tessellation is a domain cut into segments, triangles or tetrahedra, for
// pictures. Tetrahedra share whole faces. Triangles share their common points,
// but a point may also lie on the side of a neighbour.
type Tessellation struct {
	Points    [][]float64
	Simplices [][]int // indices into Points, positively oriented
	Boundary  []Facet
}

// Facet is a point, segment or triangle of the boundary.
type Facet struct {
	Points []int     // indices into the tessellation's Points
	Normal []float64 // outward, at the facet's middle
	Patch  int
}

// Cells tessellates a domain of up to three dimensions, with about resolution
// cells along its longest side. The outer points lie on the exact boundary.
func Cells(d Domain, resolution int) (*Tessellation, error) {
	if d.Dim() > 3 {
		return nil, fmt.Errorf("a domain in %d dimensions cannot be cut into cells", d.Dim())
	}
	size := math.Pow(float64(resolution), float64(d.Dim()))
	if resolution < 1 || size > cell.MaxCells/2 {
		return nil, fmt.Errorf("a resolution of %d is out of range in %d dimensions", resolution, d.Dim())
	}
	lower, upper := d.Bounds()
	grid := cell.NewGrid(lower, upper, 1)
	for k, length := range body.RelativeLengths(body.Of(d)) {
		grid.Divisions[k] = max(int(math.Round(length*float64(resolution))), (resolution+3)/4)
	}
	if filled := body.Tetrahedralize(body.Of(d), grid); filled != nil {
		return fromTetrahedra(filled), nil
	}
	interior, boundary := body.Of(d).Cover(grid)
	if err := grid.Err(); err != nil {
		return nil, err
	}
	t := tessellator{grid: grid, numbers: map[[3]int64]int{}}
	for i := range interior {
		t.add(&interior[i])
	}
	for i := range boundary {
		t.add(&boundary[i])
	}
	return &t.Tessellation, nil
}

// fromTetrahedra keeps the points that are in use.
func fromTetrahedra(filled *body.Tetrahedra) *Tessellation {
	t, numbers := &Tessellation{}, make([]int, len(filled.Points))
	renumbered := func(corners []int32) []int {
		indices := make([]int, len(corners))
		for i, corner := range corners {
			if numbers[corner] == 0 {
				t.Points = append(t.Points, filled.Points[corner][:3:3])
				numbers[corner] = len(t.Points)
			}
			indices[i] = numbers[corner] - 1
		}
		return indices
	}
	for _, c := range filled.Cells {
		edge := func(i int) cell.Vec { return filled.Points[c[i]].Sub(filled.Points[c[0]]) }
		if edge(1).Cross(edge(2)).Dot(edge(3)) < 0 {
			c[0], c[1] = c[1], c[0]
		}
		t.Simplices = append(t.Simplices, renumbered(c[:]))
	}
	for _, f := range filled.Boundary {
		t.Boundary = append(t.Boundary, Facet{renumbered(f.Corners[:]), f.Normal[:3], f.Patch})
	}
	return t
}

type tessellator struct {
	Tessellation
	grid    *cell.Grid
	numbers map[[3]int64]int // of points, by rounded position
}

// axisOrders lists the ways to walk from a cube's first corner to its last:
// each is one simplex of Kuhn's triangulation.
var axisOrders = [...][][]int{
	{{}}, {{0}}, {{0, 1}, {1, 0}}, {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}},
}

// add cuts a cell into simplices, halving it first along axes on which it bends.
func (t *tessellator) add(c *cell.Cell) {
	if axes := t.bent(c); axes != 0 {
		c.Bisect(axes, func(half cell.Box) {
			part := *c
			part.Box = half
			t.add(&part)
		})
		return
	}
	var corners [8]int
	for corner := range 1 << c.Axes {
		x, _, _ := c.Map.At(c.At(cell.Vec{float64(corner & 1), float64(corner >> 1 & 1), float64(corner >> 2)}))
		corners[corner] = t.number(x)
	}
	dim := t.grid.Dim
	for _, order := range axisOrders[c.Axes] {
		simplex, corner := append(make([]int, 0, c.Axes+1), corners[0]), 0
		for _, axis := range order {
			if corner |= 1 << axis; !slices.Contains(simplex, corners[corner]) {
				simplex = append(simplex, corners[corner])
			}
		}
		switch {
		case len(simplex) <= c.Axes: // the cell is collapsed here
		case c.Axes < dim:
			_, normal, _ := c.Map.At(c.At(cell.Vec{0.5, 0.5}))
			t.Boundary = append(t.Boundary, Facet{simplex, slices.Clone(normal[:dim]), c.Patch})
		case t.orient(simplex):
			t.Simplices = append(t.Simplices, simplex)
		}
	}
}

// bent returns a bit for each axis along which an edge of the cell strays from
// its chord by more than a fortieth of its length.
func (t *tessellator) bent(c *cell.Cell) (axes uint) {
	if _, straight := c.Map.(cell.Identity); straight {
		return 0
	}
	visible := 1e-4 * t.grid.Box.Size().Norm()
	for a := range c.Axes {
		for _, through := range [...]cell.Vec{c.Lo, c.Hi} {
			var x [3]cell.Vec
			for i := range x {
				through[a] = c.Lo[a] + (c.Hi[a]-c.Lo[a])*float64(i)/2
				x[i], _, _ = c.Map.At(through)
			}
			chord := x[2].Sub(x[0])
			if length := chord.Norm(); length > visible && chord.Cross(x[1].Sub(x[0])).Norm() > length*length/40 {
				axes |= 1 << a
			}
		}
	}
	return axes
}

func (t *tessellator) number(x cell.Vec) int {
	var key [3]int64
	for k := range t.grid.Dim {
		step := 1e-9*(t.grid.Hi[k]-t.grid.Lo[k]) + 8*t.grid.Roundoff(k)
		key[k] = int64(math.Floor((x[k]-t.grid.Lo[k])/step + 0.37))
	}
	number, known := t.numbers[key]
	if !known {
		number = len(t.Points)
		t.numbers[key], t.Points = number, append(t.Points, slices.Clone(x[:t.grid.Dim]))
	}
	return number
}

// orient makes a simplex positively oriented, and reports whether it has a volume.
func (t *tessellator) orient(simplex []int) bool {
	edges := [3]cell.Vec{{1}, {0, 1}, {0, 0, 1}}
	for i, point := range simplex[1:] {
		for k, v := range t.Points[point] {
			edges[i][k] = (v - t.Points[simplex[0]][k]) / (t.grid.Hi[k] - t.grid.Lo[k])
		}
	}
	volume := edges[0].Cross(edges[1]).Dot(edges[2])
	if volume < 0 {
		simplex[0], simplex[1] = simplex[1], simplex[0]
	}
	return math.Abs(volume) > 1e-9*edges[0].Norm()*edges[1].Norm()*edges[2].Norm()
}
