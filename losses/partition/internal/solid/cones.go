package solid

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
)

// patch is a smooth piece of surface: faces in one plane, or one that an element bends.
type patch struct {
	quads  []quad
	normal cut.Vec // before bending
	area   float64 // likewise
	bent   *element
}

// smooth gathers faces into patches, unless there are more than room.
func (m *meshed) smooth(faces []face, room int) (patches []patch, fits bool) {
	var polygons [][]polygon
	eps := m.eps()
	for _, f := range faces {
		i := -1
		if !f.curved() {
			for j := 0; j < len(patches) && i < 0; j++ {
				off := func(x cut.Vec) bool {
					return math.Abs(patches[j].normal.Dot(x.Plus(-1, polygons[j][0].points[0]))) > 2*eps
				}
				if patches[j].bent == nil && patches[j].normal.Dot(f.normal) > 0.999 && !slices.ContainsFunc(f.points, off) {
					i = j
				}
			}
		}
		if i < 0 {
			if i = len(patches); i >= room {
				return nil, false
			}
			patches, polygons = append(patches, patch{normal: f.normal}), append(polygons, nil)
			if f.curved() {
				patches[i].bent = f.element
			}
		}
		polygons[i], patches[i].area = append(polygons[i], f.polygon), patches[i].area+f.area()
	}
	for i := range patches {
		patches[i].quads = quadsOf(polygons[i], eps/4)
	}
	return patches, true
}

func (p *patch) tiles() []mapped.Tile {
	tiles, normal, bent := make([]mapped.Tile, len(p.quads)), p.normal, p.bent
	// Unlike a quadrilateral's own, these do not vanish where it is collapsed.
	first := normal.Cross(moved(cut.Vec{}, (normal.Dominant()+1)%3, 1)).Unit()
	tangents := [3]cut.Vec{first, normal.Cross(first)}
	for i, q := range p.quads {
		_, du, dv := q.at(0.5, 0.5)
		turn := math.Copysign(1, normal.Dot(du.Cross(dv)))
		tiles[i].Map = func(u, v float64) mapped.Spot {
			x, du, dv := q.at(u, v)
			area := turn * normal.Dot(du.Cross(dv))
			if bent == nil {
				return mapped.Spot{X: x, Normal: normal, Density: area}
			}
			x, images := bent.bend(x, tangents)
			across := images[0].Cross(images[1])
			return mapped.Spot{X: x, Normal: across.Unit(), Density: area * across.Norm()}
		}
	}
	return tiles
}

// filling covers a part with cones, or says that it is a box.
type filling struct {
	tiles      []mapped.Tile
	tetrahedra [][]cut.Vec // that make up the cones, if those are straight
	whole      cut.Box
}

// skin returns the faces of a set of elements that do not lie between two of them.
func (c *chunks) skin(members []int32) (faces []face) {
	within := make(map[int32]bool, len(members))
	for _, i := range members {
		within[i] = true
	}
	for _, i := range members {
		for _, f := range c.faces[i] {
			if f.wall >= 0 || !within[f.element.Across[f.side]] {
				faces = append(faces, f)
			}
		}
	}
	return faces
}

// fill covers a set of elements with at most room cones. A set that no point sees
// all of is halved.
func (c *chunks) fill(members []int32, room int) (f filling, fits bool) {
	faces := c.skin(members)
	if box, is := c.asBox(faces); is {
		return filling{whole: box}, true
	}
	fits = c.addCones(&f, members, faces, room)
	return f, fits
}

func (c *chunks) addCones(f *filling, members []int32, faces []face, room int) (fits bool) {
	patches, fits := c.smooth(faces, room-len(f.tiles))
	if !fits {
		return false
	}
	apex, found := c.lookout(patches)
	var warp func(cut.Vec) (cut.Vec, float64)
	if !found && len(members) == 1 { // straight, it is convex
		for i := range patches {
			patches[i].bent = nil
		}
		apex, warp, found = patches[0].quads[0][0], c.elements[members[0]].warp, true
	}
	if !found {
		bounds := c.elements[members[0]].bounds
		for _, i := range members {
			bounds = bounds.Union(c.elements[i].bounds)
		}
		bounds = bounds.Intersection(c.box)
		axis := bounds.Hi.Plus(-1, bounds.Lo).Dominant()
		place := func(i int32) float64 { return c.elements[i].bounds.Intersection(c.box).Center()[axis] }
		members = slices.SortedStableFunc(slices.Values(members), func(i, j int32) int { return cmp.Compare(place(i), place(j)) })
		first, second := members[:len(members)/2], members[len(members)/2:]
		return c.addCones(f, first, c.skin(first), room) && c.addCones(f, second, c.skin(second), room)
	}
	for _, p := range patches {
		if len(p.quads) == 0 || p.bent == nil && p.normal.Dot(p.quads[0][0].Plus(-1, apex)) <= c.eps()/4 {
			continue
		}
		for i, t := range p.tiles() {
			f.tiles = append(f.tiles, mapped.Tile{Map: cone(t.Map, apex), Cone: true, Warp: warp})
			for _, q := range [...][3]int{{0, 1, 3}, {0, 3, 2}} {
				if a, b, d := p.quads[i][q[0]], p.quads[i][q[1]], p.quads[i][q[2]]; b.Plus(-1, a).Cross(d.Plus(-1, a)).Norm() > c.eps()*longest(c.box) {
					f.tetrahedra = append(f.tetrahedra, []cut.Vec{apex, a, b, d})
				}
			}
		}
	}
	return len(f.tiles) <= room
}

// asBox reports whether the faces all lie in the sides of their bounding box.
func (c *chunks) asBox(faces []face) (b cut.Box, is bool) {
	b = cut.Box{Lo: faces[0].points[0], Hi: faces[0].points[0]}
	for _, f := range faces {
		if f.curved() || math.Abs(f.normal[f.normal.Dominant()]) < 1-1e-12 {
			return b, false
		}
		for _, x := range f.points {
			b = b.Union(cut.Box{Lo: x, Hi: x})
		}
	}
	for _, f := range faces {
		axis := f.normal.Dominant()
		if depth := wall(2*axis + max(cut.Sign(f.normal[axis]), 0)).depth(b); slices.ContainsFunc(f.points, func(x cut.Vec) bool { return depth(x) > 2*c.eps() }) {
			return b, false
		}
	}
	for k := range 3 {
		if math.Abs(b.Lo[k]-c.box.Lo[k]) <= c.eps() {
			b.Lo[k] = c.box.Lo[k]
		}
		if math.Abs(b.Hi[k]-c.box.Hi[k]) <= c.eps() {
			b.Hi[k] = c.box.Hi[k]
		}
	}
	return b, true
}

// lookout finds a point from which all of a closed surface is seen from behind.
func (c *chunks) lookout(patches []patch) (apex cut.Vec, found bool) {
	const (
		least = 0.02 // the least sine at which a bent patch is seen, so that it is between samples too
		steps = 60   // of the relaxation method for linear inequalities
	)
	var flat, bent []mapped.Spot
	var middle cut.Vec
	total := 0.0
	for _, p := range patches {
		for i, t := range p.tiles() {
			spot := t.Map(0.5, 0.5)
			middle, total = middle.Plus(spot.Density, spot.X.Plus(-1, c.box.Lo)), total+spot.Density
			if p.bent == nil && i == 0 {
				flat = append(flat, spot)
			}
			for j := 0; j < 9 && p.bent != nil; j++ {
				bent = append(bent, t.Map(float64(j%3)/2, float64(j/3)/2))
			}
		}
	}
	spots := slices.Concat(flat, bent)
	worst := func(x cut.Vec) (excess float64, normal cut.Vec) {
		for i, s := range spots {
			here := s.Normal.Dot(x.Plus(-1, s.X)) - c.eps()/4
			if i >= len(flat) {
				here += least*x.Plus(-1, s.X).Norm() + c.eps()
			}
			if here > excess {
				excess, normal = here, s.Normal
			}
		}
		return excess, normal
	}
	// From a corner of the box, three of its sides need no cones.
	for corner := 0; corner < 8 && bent == nil; corner++ {
		if excess, _ := worst(cornerOf(c.box, corner)); excess == 0 {
			return cornerOf(c.box, corner), true
		}
	}
	apex = c.box.Lo.Plus(1/total, middle)
	for range steps {
		excess, normal := worst(apex)
		if excess == 0 {
			return apex, total > 0
		}
		apex = apex.Plus(-1.6*excess, normal)
	}
	return apex, false
}
