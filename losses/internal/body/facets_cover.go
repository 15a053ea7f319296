package body

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// facetCover covers a mesh with flat faces from its boundary alone, so that the
// number of points depends on the shape and not on the elements that fill it.
// The cells are the grid's leaves, cut into columns between the faces.
type facetCover struct {
	*Mesh
	grid               *cell.Grid
	interior, boundary []cell.Cell
}

func (m *Mesh) coverFacets(g *cell.Grid) (interior, boundary []cell.Cell) {
	c := &facetCover{Mesh: m, grid: g}
	cell.Walk(g, m.facets, c.narrow, func(leaf cell.Box, facets []facet) { c.cut(leaf, facets, leaf.Size(), 0) })
	return c.interior, c.boundary
}

// narrow keeps the facets in b, and prunes b if it lies outside.
func (c *facetCover) narrow(b cell.Box, facets []facet) (inside []facet, keep bool) {
	for _, f := range facets {
		if part, ok := f.clip(b, c.eps); ok {
			inside = append(inside, part)
		}
	}
	return inside, len(facets) == 0 || len(inside) > 0 || c.holds(b.At(witness))
}

func (c *facetCover) holds(x cell.Vec) bool { return c.Contains(x[:3]) }

// cut adds the cells of a box, which is a leaf of the given size or part of one.
func (c *facetCover) cut(b cell.Box, facets []facet, size cell.Vec, depth int) {
	const crowd, maxDepth = 64, 8 // decomposing takes time quadratic in the sheets
	var sheets [][]facet
	for start, end := 0, 1; end <= len(facets); end++ {
		if end == len(facets) || facets[end].sheet != facets[start].sheet {
			sheets, start = append(sheets, facets[start:end]), end
		}
	}
	if len(sheets) > crowd && depth < maxDepth && c.grid.Spend() {
		b.Bisect(0b111, func(part cell.Box) {
			if facets, keep := c.narrow(part, facets); keep {
				c.cut(part, facets, size, depth+1)
			}
		})
		return
	}
	for _, sheet := range sheets {
		c.addSheet(b, sheet, size)
	}
	through := slices.DeleteFunc(sheets, func(sheet []facet) bool {
		k := dominant(sheet[0].normal)
		return !slices.ContainsFunc(sheet, func(f facet) bool {
			own := f.bounds()
			return own.Hi[k] > b.Lo[k]+c.eps && own.Lo[k] < b.Hi[k]-c.eps
		})
	})
	if len(through) > 0 {
		c.columns(b, through, size)
	} else if len(facets) == 0 || c.holds(b.At(witness)) {
		c.interior = append(c.interior, c.grid.Part(cell.Identity{}, b, 3, size))
	}
}

// dominant returns the axis of v's largest component.
func dominant(v cell.Vec) (axis int) {
	for k := range v {
		if math.Abs(v[k]) > math.Abs(v[axis]) {
			axis = k
		}
	}
	return axis
}

// sheetMap maps onto a facet's plane over a trapezoid.
type sheetMap struct {
	base  *plane.Trapezoid
	axis  int
	facet *facet
}

func (m *sheetMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	p, area := m.base.At(t[0], t[1])
	return cell.Vec{p[0], p[1]}.Insert(m.axis, m.facet.height(m.axis, p)), m.facet.normal, area / math.Abs(m.facet.normal[m.axis])
}

// addSheet adds the boundary cells of a sheet's part in b.
func (c *facetCover) addSheet(b cell.Box, sheet []facet, size cell.Vec) {
	add := func(part cell.Cell) {
		part.Patch = sheet[0].patch
		c.boundary = addPart(c.grid, c.boundary, part, size, false)
	}
	if corners := sheet[0].corners; len(sheet) == 1 && len(corners) == 3 {
		if triangle := newSimplex([]cell.Vec{corners[0].x, corners[1].x, corners[2].x}, nil); triangle.edges[1].Cross(triangle.edges[2]).Norm() > 0 {
			add(triangle.cell(0, 0))
		}
		return
	}
	axis := dominant(sheet[0].normal)
	for _, z := range plane.Decompose(rect(b.Drop(axis)), rims(sheet, axis, c.eps), c.eps) {
		if f := over(sheet, axis, z.Witness()); f != nil {
			add(c.grid.Cell(&sheetMap{&z, axis, f}, cell.Unit, 2))
		}
	}
}

// prismMap maps onto the space between two facets over a trapezoid. A nil facet
// stands for the side of the box.
type prismMap struct {
	base           *plane.Trapezoid
	axis           int
	floor, ceiling float64
	lower, upper   *facet
}

func (m *prismMap) At(t cell.Vec) (x, normal cell.Vec, jacobian float64) {
	p, area := m.base.At(t[0], t[1])
	low, high := m.floor, m.ceiling
	if m.lower != nil {
		low = min(max(m.lower.height(m.axis, p), m.floor), m.ceiling)
	}
	if m.upper != nil {
		high = min(max(m.upper.height(m.axis, p), low), m.ceiling)
	}
	return cell.Vec{p[0], p[1]}.Insert(m.axis, low+t[2]*(high-low)), normal, area * (high - low)
}

// columns adds the interior cells of a box that sheets pass through. Between the
// shadows of their rims, the sheets over the base keep their order.
func (c *facetCover) columns(b cell.Box, sheets [][]facet, size cell.Vec) {
	var best []*prismMap
	for axis := range 3 {
		if prisms := c.prisms(axis, b, sheets); axis == 0 || len(prisms) < len(best) {
			best = prisms
		}
	}
	for _, prism := range best {
		c.interior = addPart(c.grid, c.interior, c.grid.Cell(prism, cell.Unit, 3), size, false)
	}
}

// prisms returns the columns along one axis that are inside the mesh.
func (c *facetCover) prisms(axis int, b cell.Box, sheets [][]facet) (prisms []*prismMap) {
	size := b.Size()
	volume := size[0] * size[1] * size[2]
	base := rect(b.Drop(axis))
	var shadows []plane.Curve
	seen := map[[2]plane.Point]bool{}
	for _, sheet := range sheets {
		for _, rim := range rims(sheet, axis, c.eps) {
			if !seen[[2]plane.Point{rim.B, rim.A}] && !rim.Borders(base, c.eps) {
				shadows, seen[[2]plane.Point{rim.A, rim.B}] = append(shadows, rim), true
			}
		}
	}
	var levels []*facet
	for _, z := range plane.Decompose(base, plane.Arrange(shadows, c.eps), c.eps) {
		p := z.Witness()
		levels = append(levels[:0], nil)
		for _, sheet := range sheets {
			if f := over(sheet, axis, p); f != nil {
				levels = append(levels, f)
			}
		}
		slices.SortFunc(levels[1:], func(f, g *facet) int { return cmp.Compare(f.height(axis, p), g.height(axis, p)) })
		levels = append(levels, nil)
		for i, upper := range levels[1:] {
			prism := &prismMap{&z, axis, b.Lo[axis], b.Hi[axis], levels[i], upper}
			if _, _, jacobian := prism.At(witness); jacobian > 1e-12*volume && c.filled(prism, jacobian < 1e-5*volume) {
				prisms = append(prisms, prism)
			}
		}
	}
	return prisms
}

// filled reports whether a prism is inside the mesh. The order of the sheets
// over a sliver may be only noise, so there it also tests points near all corners.
func (c *facetCover) filled(prism *prismMap, sliver bool) bool {
	holdsAt := func(t cell.Vec) bool {
		x, _, _ := prism.At(t)
		return c.holds(x)
	}
	if prism.upper != nil && prism.upper.normal[prism.axis] < 0 || prism.lower != nil && prism.lower.normal[prism.axis] > 0 {
		return false
	}
	for i := 0; sliver && i < 8; i++ {
		if !holdsAt(cell.Vec{0.01 + 0.98*float64(i&1), 0.01 + 0.98*float64(i>>1&1), 0.01 + 0.98*float64(i>>2)}) {
			return false
		}
	}
	return prism.upper != nil || prism.lower != nil || holdsAt(witness)
}
