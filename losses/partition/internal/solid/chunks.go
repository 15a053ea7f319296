package solid

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
)

// These bound the cones of a leaf. More gives fewer cells, with more points and faces each.
// Dividing a curved mesh is dearer, since each bent element that a plane cuts gives a face.
const maxCones, maxBentCones = 96, 320

// chunks is a leaf of a mesh: what its box leaves of each element.
type chunks struct {
	*meshed
	faces   map[int32][]face // by element, until the leaf is made
	present []int32
	partOf  map[int32]int
	parts   []cut.Part
	walls   [6][]sideFace
}

// sideFace is a face in a wall, with the element that goes on beyond it, or -1 on a periodic side.
type sideFace struct {
	face
	part   int
	beyond int32
}

func (m *meshed) chunks() *chunks {
	c := &chunks{meshed: m, faces: map[int32][]face{}, partOf: map[int32]int{}}
	for _, i := range m.near {
		if faces := m.elements[i].clip(m.box, m.eps()); len(faces) >= 4 {
			c.faces[i], c.present = faces, append(c.present, i)
		}
	}
	return c
}

// components returns the connected sets of elements of one material.
func (c *chunks) components() (all [][]int32) {
	for _, first := range c.present {
		if _, seen := c.partOf[first]; seen {
			continue
		}
		members := []int32{first}
		c.partOf[first] = len(all)
		for n := 0; n < len(members); n++ {
			for _, f := range c.faces[members[n]] {
				if f.wall >= 0 {
					continue
				}
				next := f.element.Across[f.side]
				if _, seen := c.partOf[next]; !seen && c.faces[next] != nil && c.elements[next].Material == f.element.Material {
					c.partOf[next], members = len(all), append(members, next)
				}
			}
		}
		all = append(all, members)
	}
	return all
}

// leaf returns nil if the box should be divided first.
func (c *chunks) leaf(ends []*sheet, force bool) *cut.Leaf {
	// Around a node there are so many elements, however small the box.
	force = force || len(c.present) <= 8 || !slices.ContainsFunc(c.present, func(i int32) bool { return longest(c.elements[i].bounds) < 4*longest(c.box) })
	components := c.components()
	fills, count := make([]filling, len(components)), 0
	for i, members := range components {
		room := maxCones - count
		if c.reach > 0 {
			room = maxBentCones - count
		}
		if force {
			room = math.MaxInt
		}
		var fits bool
		if fills[i], fits = c.fill(members, room); !fits {
			return nil
		}
		count += len(fills[i].tiles)
	}
	leaf := &cut.Leaf{Sides: c}
	for i, members := range components {
		leaf.Parts = append(leaf.Parts, c.part(members, fills[i]))
	}
	c.parts, leaf.Facets = leaf.Parts, c.facets(ends)
	for _, x := range c.points {
		c.addCorner(x)
	}
	for _, v := range c.vertices {
		c.addCorner(v.x)
	}
	leaf.Facets, c.faces = withoutSpecks(leaf.Facets, c.box, c.parts, c.parts), nil
	return leaf
}

func (c *chunks) addCorner(x cut.Vec) {
	for _, i := range c.present {
		e, p := &c.elements[i], &c.parts[c.partOf[i]]
		if e.bounds.Distance(x) <= c.eps() && !slices.Contains(p.Corners, x) &&
			(&cut.Solid{Box: c.box, Tetrahedra: [][]cut.Vec{e.corners[:]}}).Distance(x) <= c.eps() {
			p.Corners = append(p.Corners, x)
		}
	}
}

func (c *chunks) part(members []int32, f filling) cut.Part {
	if f.tiles == nil {
		p := cut.WholePart(3, f.whole)
		p.Shape = func() cut.Shape {
			return cut.Shape{Solid: &cut.Solid{Box: f.whole, Signs: []uint32{0}, Reach: c.reach}}
		}
		return p
	}
	p := mapped.Part(resolved(f.tiles, c.box), c.box)
	solid := cut.Solid{Box: c.box, Tetrahedra: f.tetrahedra, Reach: c.reach}
	if slices.ContainsFunc(members, func(i int32) bool { return c.elements[i].Curved() }) {
		solid.Tetrahedra = nil
		for _, i := range members {
			solid.Tetrahedra = append(solid.Tetrahedra, c.elements[i].stored())
		}
	}
	p.Shape = func() cut.Shape { return cut.Shape{Solid: &solid} }
	return p
}

// facets returns the boundary and the interfaces, and notes the faces in the walls.
func (c *chunks) facets(ends []*sheet) (facets []cut.Facet) {
	var kinds groups[[3]int, face] // by the two parts and the patch
	for _, i := range c.present {
		for _, f := range c.faces[i] {
			beyond, part := i, c.partOf[i]
			if f.side >= 0 {
				beyond = f.element.Across[f.side]
			}
			switch other, present := c.partOf[beyond]; {
			case f.wall >= 0 && (beyond >= 0 || c.periodic(int(f.wall/2), sideOf(c.box, int(f.wall/2), int(f.wall%2)).Lo[f.wall/2])):
				c.walls[f.wall] = append(c.walls[f.wall], sideFace{f, part, max(beyond, -1)})
			case beyond < 0:
				kinds.add([3]int{part, -1, int(-1 - beyond)}, f)
			case present && other > part:
				kinds.add([3]int{part, other, 0}, f)
			}
		}
	}
	for _, key := range kinds.keys {
		patches, _ := c.smooth(kinds.values[key], math.MaxInt)
		for _, p := range patches {
			if key[1] < 0 {
				facets = append(facets, c.boundaryFacets(p.tiles(), ends, key[0], key[2])...)
			} else if tiles := resolved(p.tiles(), c.box); len(tiles) > 0 {
				facet, _ := mapped.Facet(tiles, [2]int(key[:2]), 0)
				facets = append(facets, facet)
			}
		}
	}
	return facets
}

// Join implements cut.Sides.
func (c *chunks) Join(other cut.Sides, axis int, common cut.Box) (facets []cut.Facet) {
	above, _ := other.(*chunks)
	eps := min(c.eps(), above.eps())
	var pairs groups[[2]int, face]
	materials := map[[2]int]bool{} // whether they differ
	add := func(f sideFace, part int, e *element) {
		if len(f.points) >= 3 && f.area() > eps*eps {
			pairs.add([2]int{f.part, part}, f.face)
			materials[[2]int{f.part, part}] = e.Material != f.element.Material
		}
	}
	for _, f := range c.walls[2*axis+1] {
		f.polygon = clipped(f.polygon, common, axis, eps)
		if part, present := above.partOf[f.beyond]; present {
			add(f, part, &c.elements[f.beyond])
		}
		for i := 0; f.beyond < 0 && len(f.points) >= 3 && i < len(above.walls[2*axis]); i++ {
			opposite, both := &above.walls[2*axis][i], f
			both.polygon = f.overlap(opposite.polygon, eps)
			add(both, opposite.part, opposite.element)
		}
	}
	for _, parts := range pairs.keys {
		patches, _ := c.smooth(pairs.values[parts], math.MaxInt)
		for _, p := range patches {
			facet := cut.FlatFacet(3, common, axis, 1, parts, 0)
			if p.bent != nil || p.area < facet.Measure-eps*longest(common) {
				tiles := resolved(p.tiles(), common)
				if len(tiles) == 0 {
					continue
				}
				facet, _ = mapped.Facet(tiles, parts, 0)
			}
			facet.Barrier = materials[parts] || c.parted(c.parts[parts[0]].Inside, above.parts[parts[1]].Inside)
			facets = append(facets, facet)
		}
	}
	return withoutSpecks(facets, common, c.parts, above.parts)
}
