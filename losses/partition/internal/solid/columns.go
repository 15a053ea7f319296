package solid

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
)

// columns cuts a box in which each sheet is a graph along one axis. The floor
// is divided where sheets enter the box, leave it and meet. Over each piece they
// then keep their order, and the space between two of them is a mapped cube.
type columns struct {
	*layout
	axis   int
	floor  mapped.Map
	stacks []stack
}

// stack is what stands over a piece of the floor, from the bottom up.
type stack struct {
	piece  *mapped.Piece
	layers []layer
}

// layer lies between two sheets. A nil sheet is the floor or the ceiling.
type layer struct {
	lower, upper *sheet
	signs        uint32
	volume       float64 // roughly
}

func (l *layout) fillColumns() bool {
	c, best := &columns{layout: l}, -1.0
	for axis := range 3 {
		worst := math.Inf(1)
		for _, s := range l.sheets { // the small term ranks the axes of a forced cut
			worst = min(worst, s.gentleness(axis)+1e-9*min(s.slopes[axis].Largest()*s.scale, 1))
		}
		if worst > best {
			c.axis, best = axis, worst
		}
	}
	if best < 1e-8 && !l.force {
		return false
	}
	c.floor = rectangle(sideOf(l.box, c.axis, 0), c.axis, -1)
	pieces, ok := c.divideFloor()
	for _, piece := range pieces {
		c.stacks = append(c.stacks, c.stackOver(piece))
	}
	if ok = c.numberParts() && ok; !ok && !l.force {
		return false
	}
	if ok = c.addFacets(); ok || l.force {
		c.addParts()
	}
	return ok || l.force
}

// line returns a sheet's values on the line over a point of the floor.
func (c *columns) line(s *sheet, u, v float64) func(height float64) float64 {
	x := c.floor(u, v).X
	return func(height float64) float64 { return s.value(moved(x, c.axis, height)) }
}

// height returns that of a sheet over a point of the floor, or of the given end of the box for nil.
func (c *columns) height(s *sheet, u, v float64, end int) float64 {
	low, high := c.box.Lo[c.axis], c.box.Hi[c.axis]
	if s == nil {
		return [...]float64{low, high}[end]
	}
	line := c.line(s, u, v)
	return mapped.Root(line, low, high, line(low), line(high))
}

// over reports whether a sheet stands over a piece, and whether it is positive on the floor.
func (c *columns) over(s *sheet, piece *mapped.Piece) (present, positive bool) {
	u, v, _ := piece.Witness()
	line := c.line(s, u, v)
	bottom, top := line(c.box.Lo[c.axis]), line(c.box.Hi[c.axis])
	if min(bottom, top) < -c.noise() && max(bottom, top) > c.noise() {
		return true, bottom > 0
	}
	return false, bottom+top > 0
}

func (c *columns) divideFloor() (pieces []*mapped.Piece, ok bool) {
	pieces, ok = []*mapped.Piece{nil}, true
	split := func(pieces []*mapped.Piece, f func(u, v float64) float64, noise float64) []*mapped.Piece {
		parts, fine := mapped.Split(pieces, f, noise)
		ok = ok && fine
		return parts
	}
	for i, s := range c.sheets {
		for _, height := range [...]float64{c.box.Lo[c.axis], c.box.Hi[c.axis]} {
			pieces = split(pieces, func(u, v float64) float64 { return c.line(s, u, v)(height) }, c.noise())
		}
		for _, other := range c.sheets[:i] {
			var next []*mapped.Piece
			for j, piece := range pieces {
				first, _ := c.over(s, piece)
				if second, _ := c.over(other, piece); !first || !second {
					next = append(next, piece)
					continue
				}
				gap := func(u, v float64) float64 { return c.height(s, u, v, 0) - c.height(other, u, v, 0) }
				next = append(next, split(pieces[j:j+1], gap, c.thinnest())...)
			}
			pieces = next
		}
	}
	return pieces, ok
}

// thinnest is the gap below which two sheets are one.
func (c *columns) thinnest() float64 { return 16 * c.noise() }

func (c *columns) stackOver(piece *mapped.Piece) stack {
	type level struct {
		number int
		height float64
	}
	var levels []level
	var signs uint32
	u, v, area := piece.Witness()
	for i, s := range c.sheets {
		present, positive := c.over(s, piece)
		if positive {
			signs |= 1 << i
		}
		if present {
			levels = append(levels, level{i, c.height(s, u, v, 0)})
		}
	}
	slices.SortStableFunc(levels, func(a, b level) int { return cmp.Compare(a.height, b.height) })
	layers, below := []layer{{signs: signs}}, c.box.Lo[c.axis]
	for i, next := range levels {
		top := &layers[len(layers)-1]
		if signs ^= 1 << next.number; i > 0 && next.height-below <= c.thinnest() {
			// Of sheets that coincide the first stands for all, so a sphere goes before an interface.
			if top.signs = signs; next.number < slices.Index(c.sheets, top.lower) {
				top.lower, layers[len(layers)-2].upper = c.sheets[next.number], c.sheets[next.number]
			}
			continue
		}
		top.upper, top.volume, below = c.sheets[next.number], area*(next.height-below), next.height
		layers = append(layers, layer{lower: top.upper, signs: signs})
	}
	layers[len(layers)-1].volume = area * (c.box.Hi[c.axis] - below)
	return stack{piece, layers}
}

// part returns that of a layer, or -1.
func (c *columns) part(l layer) int {
	if part, found := c.partOf[l.signs]; found {
		return part
	}
	return -1
}

func (c *columns) addParts() {
	tiles, whole := make([][]mapped.Tile, len(c.leaf.Parts)), len(c.leaf.Parts) == 1
	for _, s := range c.stacks {
		for i := 0; i < len(s.layers); i++ {
			part, lower := c.part(s.layers[i]), s.layers[i].lower
			for i+1 < len(s.layers) && c.part(s.layers[i+1]) == part {
				i++
			}
			if whole = whole && part == 0; part >= 0 {
				tiles[part] = append(tiles[part], mapped.Tile{Map: c.between(lower, s.layers[i].upper), Piece: s.piece})
			}
		}
	}
	for i := range tiles {
		if whole {
			c.leaf.Parts[i] = cut.WholePart(3, c.box)
		} else {
			c.leaf.Parts[i] = mapped.Part(resolved(tiles[i], c.box), c.box)
		}
	}
}

// between maps the floor onto the space between two sheets.
func (c *columns) between(lower, upper *sheet) mapped.Map {
	return func(u, v float64) mapped.Spot {
		floor, low, high := c.floor(u, v), c.height(lower, u, v, 0), c.height(upper, u, v, 1)
		return mapped.Spot{X: moved(floor.X, c.axis, high), Foot: moved(floor.X, c.axis, low), Density: floor.Density * (high - low)}
	}
}

// onto maps the floor onto a sheet, with normals that point up or down.
func (c *columns) onto(s *sheet, up float64) mapped.Map {
	const steep = 1e-6 // only a forced cut comes near it
	return func(u, v float64) mapped.Spot {
		floor := c.floor(u, v)
		x := moved(floor.X, c.axis, c.height(s, u, v, 0))
		normal := s.gradient(x)
		return mapped.Spot{X: x, Normal: cut.Vec{}.Plus(math.Copysign(1, up*normal[c.axis]), normal), Density: floor.Density / max(math.Abs(normal[c.axis]), steep)}
	}
}

// addFacets adds the sheets between different parts. It reports false if an
// interface bends so far that polynomials in its chart would converge slowly.
func (c *columns) addFacets() (flat bool) {
	const leastCosine = 0.7
	type key struct {
		sheet *sheet
		parts [2]int
	}
	var caps groups[key, mapped.Tile]
	for _, s := range c.stacks {
		for i, upper := range s.layers[1:] {
			if below, above := c.part(s.layers[i]), c.part(upper); below != above {
				caps.add(key{upper.lower, [2]int{max(below, above), min(below, above)}},
					mapped.Tile{Map: c.onto(upper.lower, float64(below-above)), Piece: s.piece})
			}
		}
	}
	flat = true
	for _, k := range caps.keys {
		if round, isSphere := k.sheet.surface.(*sphere); isSphere && k.parts[1] < 0 {
			c.leaf.Facets = append(c.leaf.Facets, c.boundaryFacets(caps.values[k], c.view.ends, k.parts[0], c.spherePatch(round))...)
		} else if tiles := resolved(caps.values[k], c.box); len(tiles) > 0 && k.parts[1] >= 0 {
			facet, cosine := mapped.Facet(tiles, k.parts, 0)
			c.leaf.Facets, flat = append(c.leaf.Facets, facet), flat && cosine >= leastCosine
		}
	}
	return flat
}
