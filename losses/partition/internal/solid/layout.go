package solid

import (
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
)

// maxSheets bounds the curved surfaces in one leaf.
const maxSheets = 12

// layout is a leaf of a combination. The signs of its sheets tell its parts apart.
type layout struct {
	*combined
	view   *view
	sheets []*sheet
	force  bool

	leaf   cut.Leaf
	partOf map[uint32]int // by signs
}

// inside reports whether the points with the given signs are in the domain.
func (l *layout) inside(signs uint32) bool {
	return l.Holds(func(i int) bool {
		if bit := slices.IndexFunc(l.sheets, func(s *sheet) bool { return s.surface == l.spheres[i] }); bit >= 0 {
			return signs>>bit&1 == 1
		}
		return l.member(i, l.box.Center(), cut.Vec{})
	})
}

// fill makes the parts and the curved facets, or reports that the box must be divided first.
func (l *layout) fill() bool {
	l.partOf = map[uint32]int{}
	switch {
	case len(l.sheets) == 0 && l.inside(0):
		l.leaf.Parts, l.partOf[0] = []cut.Part{cut.WholePart(3, l.box)}, 0
	case len(l.sheets) == 0, l.fillOctants():
	default:
		return l.fillColumns()
	}
	return true
}

// finish adds the flat facets, the corners and the shapes.
func (l *layout) finish() *cut.Leaf {
	for axis := range 3 {
		for end := range 2 {
			l.addWall(axis, end)
		}
	}
	corners := slices.Clone(l.points)
	for i := 0; i < 8 && len(l.view.touching)+len(l.levels) > 0; i++ {
		if x := cornerOf(l.box, i); !slices.Contains(corners, x) && l.vertex(x) {
			corners = append(corners, x)
		}
	}
	for _, x := range corners {
		if part, found := l.partOf[signsAt(l.sheets, x.Plus(1e-9, l.box.Center().Plus(-1, x)), 0)]; found {
			l.leaf.Parts[part].Corners = append(l.leaf.Parts[part].Corners, x)
		}
	}
	surfaces := sync.OnceValue(func() (all []cut.Surface) {
		for _, sheet := range l.sheets {
			all = append(all, sheet.polynomial(l.box))
		}
		return all
	})
	for i := range l.leaf.Parts {
		if !l.leaf.Parts[i].Whole {
			l.leaf.Parts[i].Shape = func() cut.Shape { return l.shape(i, surfaces()) }
		}
	}
	l.leaf.Sides, l.leaf.Facets = l, withoutSpecks(l.leaf.Facets, l.box, l.leaf.Parts, l.leaf.Parts)
	return &l.leaf
}

func (l *layout) shape(part int, surfaces []cut.Surface) cut.Shape {
	s := &cut.Solid{Box: l.box, Surfaces: surfaces}
	for signs, i := range l.partOf {
		if i == part {
			s.Signs = append(s.Signs, signs)
		}
	}
	slices.Sort(s.Signs)
	return cut.Shape{Solid: s}
}

// spherePatch returns the domain's patch on a sphere.
func (l *layout) spherePatch(round *sphere) int {
	var sources []body.Source
	for i, other := range l.spheres {
		if other == round {
			sources = append(sources, body.Source{Body: i})
		}
	}
	return l.Patch(sources)
}

// traces cuts the unit square along the sheets' zeros on a rectangle.
func traces(pieces []*mapped.Piece, sheets []*sheet, onto mapped.Map, noise float64) []*mapped.Piece {
	for _, s := range sheets {
		pieces, _ = mapped.Split(pieces, func(u, v float64) float64 { return s.value(onto(u, v).X) }, noise)
	}
	return pieces
}

// addWall adds the boundary that lies in a side of the box.
func (l *layout) addWall(axis, end int) {
	side, sign := sideOf(l.box, axis, end), float64(2*end-1)
	at, sheets, walled := side.Lo[axis], slices.Clone(l.sheets), false
	for _, i := range l.view.touching {
		if round := l.spheres[i]; round == nil {
			walled = walled || l.boxes[i].Lo[axis] == at || l.boxes[i].Hi[axis] == at
		} else if !slices.ContainsFunc(sheets, func(s *sheet) bool { return s.surface == round }) {
			sheets = append(sheets, &sheet{surface: round, scale: 1}) // it shapes what is beyond the side
		}
	}
	if !walled || l.periodic(axis, at) {
		return
	}
	onto, out := rectangle(side, axis, sign), moved(cut.Vec{}, axis, sign)
	pieces := traces([]*mapped.Piece{nil}, sheets, onto, l.noise())
	var walls groups[[2]int, mapped.Tile] // by part and patch
	for _, piece := range pieces {
		tile := mapped.Tile{Map: onto, Piece: piece}
		x := tile.Witness().X
		if part, found := l.partOf[signsAt(l.sheets, x, 0)]; found && !l.holds(x, out) {
			if patch, on := l.wallPatch(x, axis, sign); on {
				walls.add([2]int{part, patch}, tile)
			}
		}
	}
	for _, key := range walls.keys {
		tiles := walls.values[key]
		if len(tiles) == len(pieces) && len(l.view.ends) == 0 {
			l.leaf.Facets = append(l.leaf.Facets, cut.FlatFacet(3, side, axis, sign, [2]int{key[0], -1}, key[1]))
		} else {
			l.leaf.Facets = append(l.leaf.Facets, l.boundaryFacets(tiles, l.view.ends, key[0], key[1])...)
		}
	}
}

// wallPatch returns the patch of the boxes that have a face across an axis at x.
func (l *layout) wallPatch(x cut.Vec, axis int, sign float64) (patch int, on bool) {
	var sources []body.Source
	for i := range l.boxes {
		below, above := l.member(i, x, moved(cut.Vec{}, axis, -1)), l.member(i, x, moved(cut.Vec{}, axis, 1))
		if below && !above {
			sources = append(sources, body.Source{Body: i, Patch: 2*axis + 1})
		} else if above && !below {
			sources = append(sources, body.Source{Body: i, Patch: 2 * axis})
		}
	}
	if sources == nil || !l.holds(x, moved(cut.Vec{}, axis, -sign)) {
		return 0, false
	}
	return l.Patch(sources), true
}

// Join implements cut.Sides.
func (l *layout) Join(other cut.Sides, axis int, common cut.Box) (facets []cut.Facet) {
	above, _ := other.(*layout)
	beyond := common
	beyond.Lo[axis], beyond.Hi[axis] = above.box.Lo[axis], above.box.Lo[axis]
	onto, across := rectangle(common, axis, 1), rectangle(beyond, axis, 1)
	further := slices.DeleteFunc(slices.Clone(above.sheets), func(s *sheet) bool {
		return beyond == common && slices.ContainsFunc(l.sheets, func(own *sheet) bool { return own.surface == s.surface })
	})
	noise := noiseOf(common.Union(beyond))
	pieces := traces(traces([]*mapped.Piece{nil}, l.sheets, onto, noise), further, across, noise)
	var pairs groups[[2]int, mapped.Tile]
	for _, piece := range pieces {
		u, v, _ := piece.Witness()
		first, here := l.partOf[signsAt(l.sheets, onto(u, v).X, 0)]
		second, there := above.partOf[signsAt(above.sheets, across(u, v).X, 0)]
		if here && there {
			pairs.add([2]int{first, second}, mapped.Tile{Map: onto, Piece: piece})
		}
	}
	for _, parts := range pairs.keys {
		facet := cut.FlatFacet(3, common, axis, 1, parts, 0)
		if tiles := pairs.values[parts]; len(tiles) < len(pieces) {
			if tiles = resolved(tiles, common); len(tiles) == 0 {
				continue
			}
			facet, _ = mapped.Facet(tiles, parts, 0)
		}
		facet.Barrier = l.parted(l.leaf.Parts[parts[0]].Inside, above.leaf.Parts[parts[1]].Inside)
		facets = append(facets, facet)
	}
	return withoutSpecks(facets, common, l.leaf.Parts, above.leaf.Parts)
}
