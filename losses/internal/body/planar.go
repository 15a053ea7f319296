package body

import (
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Planar is a two-dimensional body given by its boundary curves.
type Planar struct {
	extent
	region *plane.Region
	pieces func() (interior, boundary []sample.Piece)
}

// NewPlanar returns the body to the left of closed chains of curves.
func NewPlanar(curves []plane.Curve) *Planar {
	p := &Planar{region: plane.NewRegion(curves)}
	p.lower, p.upper = p.region.Bounds.Lo[:], p.region.Bounds.Hi[:]
	p.pieces = sync.OnceValues(p.makePieces)
	nodes := cell.Gauss(24, 0)
	for i := range curves {
		for j, s := range nodes.At {
			x, normal, speed := curves[i].Along(s)
			p.boundary += nodes.Weight[j] * speed
			p.volume += nodes.Weight[j] * speed * x.Sub(p.region.Bounds.Lo).Dot(normal) / 2
		}
	}
	return p
}

// Curves returns the boundary.
func (p *Planar) Curves() []plane.Curve { return p.region.Curves }

// RegionOf returns the set that a two-dimensional body fills.
func RegionOf(b Body) *plane.Region {
	switch b := b.(type) {
	case *Box:
		return plane.NewRegion(rect(cell.NewBox(b.lower, b.upper)).Outline())
	case *Sector:
		return b.region
	case *Periodic:
		return RegionOf(b.Body)
	}
	return b.(*Planar).region
}

// Contains implements Body.
func (p *Planar) Contains(x []float64) bool { return p.region.Contains(plane.Point{x[0], x[1]}) }

// Pieces implements Body: the interior is one piece, and so is each patch.
func (p *Planar) Pieces() (interior, boundary []sample.Piece) { return p.pieces() }

type trapezoidMap struct{ plane.Trapezoid }

func (m *trapezoidMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	p, jacobian := m.Trapezoid.At(t[0], t[1])
	return cell.Vec{p[0], p[1]}, normal, jacobian
}

type curveMap struct{ plane.Curve }

func (m *curveMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	p, n, speed := m.Along(t[0])
	return cell.Vec{p[0], p[1]}, cell.Vec{n[0], n[1]}, speed
}

func rect(b cell.Box) plane.Rect {
	return plane.Rect{Lo: plane.Point{b.Lo[0], b.Lo[1]}, Hi: plane.Point{b.Hi[0], b.Hi[1]}}
}

// witness is where to test a box that lies wholly on one side of a boundary,
// away from places of symmetry.
var witness = cell.Vec{0.4597, 0.5213, 0.4871}

// planarCover gathers the cells of a planar body.
type planarCover struct {
	*cell.Grid
	inside             func(plane.Point) bool
	eps                float64
	interior, boundary []cell.Cell
}

// Cover implements Body: the cells are the grid's leaves, cut by the boundary.
func (p *Planar) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	return coverPlane(g, p.region.Curves, p.region.Inside)
}

// coverPlane covers the curves, which must not cross, and those of the areas
// between them that are inside.
func coverPlane(g *cell.Grid, curves []plane.Curve, inside func(plane.Point) bool) (interior, boundary []cell.Cell) {
	c := planarCover{Grid: g, inside: inside, eps: rect(g.Box).Roundoff()}
	cell.Walk(g, curves, c.narrow, func(leaf cell.Box, curves []plane.Curve) { c.cut(leaf, curves, leaf.Size(), 0) })
	return c.interior, c.boundary
}

// narrow keeps the curves in b, and prunes b if it lies outside.
func (c *planarCover) narrow(b cell.Box, curves []plane.Curve) ([]plane.Curve, bool) {
	if len(curves) == 0 {
		return nil, true
	}
	curves = plane.Clip(curves, rect(b), c.eps)
	return curves, len(curves) > 0 || c.holds(b)
}

func (c *planarCover) holds(b cell.Box) bool {
	x := b.At(witness)
	return c.inside(plane.Point{x[0], x[1]})
}

// cut adds the cells of a box, which is a leaf of the given size or part of one.
func (c *planarCover) cut(b cell.Box, curves []plane.Curve, size cell.Vec, depth int) {
	const crowd, maxDepth = 48, 12 // decomposing takes time quadratic in the curves
	if len(curves) > crowd && depth < maxDepth && c.Spend() {
		b.Bisect(0b11, func(part cell.Box) {
			if curves, keep := c.narrow(part, curves); keep {
				c.cut(part, curves, size, depth+1)
			}
		})
		return
	}
	whole := true
	for i := range curves {
		whole = whole && curves[i].Borders(rect(b), c.eps)
		edge := c.Cell(&curveMap{curves[i]}, cell.Unit, 1)
		edge.Patch = curves[i].Patch
		c.boundary = addPart(c.Grid, c.boundary, edge, size, !curves[i].Straight())
	}
	if whole {
		if len(curves) == 0 || c.holds(b) {
			c.interior = append(c.interior, c.Part(cell.Identity{}, b, 2, size))
		}
		return
	}
	for _, z := range plane.Decompose(rect(b), curves, c.eps) {
		if c.inside(z.Witness()) {
			c.interior = addPart(c.Grid, c.interior, c.Cell(&trapezoidMap{z}, cell.Unit, 2), size, z.Curved())
		}
	}
}

// addPart appends a mapped part of a leaf, with orders for its size and shape.
func addPart(g *cell.Grid, cells []cell.Cell, part cell.Cell, leafSize cell.Vec, curved bool) []cell.Cell {
	g.Size(&part, leafSize)
	if !curved {
		return append(cells, part)
	}
	least := math.Pow(0.2*slices.Min(leafSize[:g.Dim]), float64(part.Axes))
	return g.Sharpen(cells, part, least)
}
