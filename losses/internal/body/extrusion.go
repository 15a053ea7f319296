package body

import (
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Extrusion is a body times a box of further axes, which have no boundary and
// over which measures are averaged.
type Extrusion struct {
	extent
	Base  Body
	Range *Box
}

// NewExtrusion appends the axes of a box to base.
func NewExtrusion(base Body, lower, upper []float64) *Extrusion {
	if e, nested := base.(*Extrusion); nested {
		return NewExtrusion(e.Base, slices.Concat(e.Range.lower, lower), slices.Concat(e.Range.upper, upper))
	}
	e := &Extrusion{Base: base, Range: NewBox(lower, upper)}
	baseLower, baseUpper := base.Bounds()
	e.lower, e.upper = slices.Concat(baseLower, lower), slices.Concat(baseUpper, upper)
	e.volume, e.boundary = base.Measure()
	return e
}

// Contains implements Body.
func (e *Extrusion) Contains(x []float64) bool {
	dim := Dim(e.Base)
	return e.Base.Contains(x[:dim]) && e.Range.Contains(x[dim:])
}

// extrudedMap passes the parameters after the base's through as further axes.
type extrudedMap struct {
	base      cell.Map
	axes, dim int // of base
	density   float64
}

func (m *extrudedMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	x, normal, jacobian = m.base.At(t)
	copy(x[m.dim:], t[m.axes:])
	return x, normal, jacobian * m.density
}

// Cover implements Body.
func (e *Extrusion) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	dim := Dim(e.Base)
	if _, isBox := e.Base.(*Box); isBox {
		interior, boundary = newBox(e.lower, e.upper, dim).Cover(g)
		for _, cells := range [][]cell.Cell{interior, boundary} {
			for i, c := range cells {
				cells[i].Map = &extrudedMap{base: c.Map, dim: cell.MaxDim, density: 1 / e.Range.volume}
			}
		}
		return interior, boundary
	}
	base := g.Section(0, dim, g.Box)
	interior, boundary = e.Base.Cover(base)
	g.Charge(base)
	return e.extrude(g, interior), e.extrude(g, boundary)
}

// extrude stacks over each base cell as many cells as the grid asks for there.
func (e *Extrusion) extrude(g *cell.Grid, base []cell.Cell) (cells []cell.Cell) {
	dim := Dim(e.Base)
	for _, c := range base {
		m := &extrudedMap{base: c.Map, axes: c.Axes, dim: dim, density: 1 / e.Range.volume}
		stack := g.Section(dim, g.Dim, g.Solid(c.Bounds()))
		stack.Leaves(func(leaf cell.Box) {
			layer := c
			layer.Map, layer.Axes = m, c.Axes+stack.Dim
			for k := range stack.Dim {
				layer.Lo[c.Axes+k], layer.Hi[c.Axes+k], layer.Order[c.Axes+k] = leaf.Lo[k], leaf.Hi[k], g.Order
			}
			cells = append(cells, layer)
		})
		if g.Charge(stack); g.Err() != nil {
			return nil
		}
	}
	return cells
}

// Pieces implements Body.
func (e *Extrusion) Pieces() (interior, boundary []sample.Piece) {
	interior, boundary = e.Base.Pieces()
	extrude := func(base []sample.Piece) []sample.Piece {
		pieces := slices.Clone(base)
		for i, p := range base {
			pieces[i].Axes += len(e.Range.lower)
			pieces[i].Formula = e.formula(p)
			pieces[i].Fill = func(s sample.Stream, first int, b sample.Block) {
				p.Fill(s, first, b)
				e.fillRange(s, first, p.Axes, b)
			}
		}
		return pieces
	}
	return extrude(interior), extrude(boundary)
}

func (e *Extrusion) fillRange(s sample.Stream, first, used int, b sample.Block) {
	dim := Dim(e.Base)
	for k, lower := range e.Range.lower {
		s.Column(b.Axis(dim+k), first, used+k, lower, e.Range.upper[k]-lower)
		if b.Normal != nil {
			clear(b.NormalAxis(dim + k))
		}
	}
}
