package solid

import (
	"slices"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
)

// site is a box, with the levels and the points that reach it.
type site struct {
	problem                *cut.Problem
	box                    cut.Box
	levels, boundaryLevels []*cut.Level
	points                 []cut.Vec
}

// noiseOf returns the distance below which points of a box are the same.
func noiseOf(b cut.Box) float64 { return 2e-14*longest(b) + 16*max(b.Ulp(0), b.Ulp(1), b.Ulp(2)) }

func (s *site) noise() float64 { return noiseOf(s.box) }

// narrowed returns the site of a smaller box.
func (s *site) narrowed(b cut.Box) site {
	misses := func(l *cut.Level) bool {
		value, slopes := l.Over(b)
		return value.Least() > noiseOf(b)*steepest(slopes)
	}
	return site{s.problem, b, slices.DeleteFunc(slices.Clone(s.levels), misses),
		slices.DeleteFunc(slices.Clone(s.boundaryLevels), misses), b.Select(s.points)}
}

// crossing returns the sheets of the levels that pass through the box.
func (s *site) crossing(levels []*cut.Level) (sheets []*sheet) {
	for _, l := range levels {
		if seen := look(l, s.box, s.noise()); seen.crosses() {
			sheets = append(sheets, seen)
		}
	}
	return sheets
}

func (s *site) markPoint(marks *cut.Marks, x cut.Vec, rank cut.Rank) {
	for k, at := range x {
		marks.Add(s.box, k, at, rank)
	}
}

// mark notes the points, and the interfaces and ends of conditions that lie across an axis.
func (s *site) mark(marks *cut.Marks, interfaces, ends []*sheet) {
	// A condition such as x > 0.999 picks out a face, and calls for no thin slab.
	const thin = 0.02
	for _, x := range s.points {
		s.markPoint(marks, x, cut.Required)
	}
	for _, sheet := range interfaces {
		for _, p := range sheet.flats {
			marks.Add(s.box, p.Axis, p.At, cut.Spanning)
		}
	}
	for _, sheet := range ends {
		for _, p := range sheet.flats {
			if min(p.At-s.box.Lo[p.Axis], s.box.Hi[p.Axis]-p.At) > thin*s.box.Size(p.Axis) {
				marks.Add(s.box, p.Axis, p.At, cut.Required)
			}
		}
	}
}

// tangled reports whether the end of a condition could slip between the samples
// that are taken on the boundary, in a box that is still worth dividing.
func (s *site) tangled(ends []*sheet) bool {
	const least = 1e-6 // of the domain's size
	return longest(s.box) > least*longest(s.problem.Bounds) && slices.ContainsFunc(ends, func(e *sheet) bool { return !e.gentle() })
}

// halve returns a plane across the longest axis along which one of the sheets changes.
func (s *site) halve(marks *cut.Marks, sheets []*sheet) cut.Plane {
	const reach = 0.2
	var sizes cut.Vec
	for k := range sizes {
		if len(sheets) == 0 || slices.ContainsFunc(sheets, func(s *sheet) bool { return s.slopes[k].Largest() > 0 }) {
			sizes[k] = s.box.Size(k)
		}
	}
	axis := sizes.Dominant()
	return cut.Plane{Axis: axis, At: marks.Snap(cut.Plane{Axis: axis, At: s.box.Center()[axis]}, reach*s.box.Size(axis))}
}

// parted reports whether a level has different signs at two points.
func (s *site) parted(x, y cut.Vec) bool {
	return slices.ContainsFunc(s.levels, func(l *cut.Level) bool { return (l.At(x) > 0) != (l.At(y) > 0) })
}

// periodic reports whether a plane is a side of the root box that is joined to its opposite.
func (s *site) periodic(axis int, at float64) bool {
	return s.problem.Periodic[axis] && (at == s.problem.Bounds.Lo[axis] || at == s.problem.Bounds.Hi[axis])
}

// resolved returns the tiles, halved until they are smooth.
func resolved(tiles []mapped.Tile, b cut.Box) (all []mapped.Tile) {
	for _, t := range tiles {
		all = t.Resolve(all, noiseOf(b), longest(b))
	}
	return all
}

// boundaryFacets returns the facets of a smooth stretch of the boundary, one for
// each set of signs that the ends of conditions have on it.
func (s *site) boundaryFacets(tiles []mapped.Tile, ends []*sheet, part, patch int) (facets []cut.Facet) {
	var bySigns groups[uint32, mapped.Tile]
	for _, t := range tiles {
		pieces := []*mapped.Piece{t.Piece}
		for _, end := range ends {
			pieces, _ = mapped.Split(pieces, func(u, v float64) float64 { return end.value(t.Map(u, v).X) }, 4*s.noise())
		}
		for _, t.Piece = range pieces {
			bySigns.add(signsAt(ends, t.Witness().X, 4*s.noise()), t)
		}
	}
	for _, signs := range bySigns.keys {
		if tiles := resolved(bySigns.values[signs], s.box); len(tiles) > 0 {
			facet, _ := mapped.Facet(tiles, [2]int{part, -1}, patch)
			facets = append(facets, facet)
		}
	}
	return facets
}

// withoutSpecks drops the facets that only rounding left between two sizeable parts.
func withoutSpecks(facets []cut.Facet, b cut.Box, first, second []cut.Part) []cut.Facet {
	speck := 32 * noiseOf(b) * longest(b)
	small := func(p *cut.Part) bool { return p.Volume < 1e3*speck*longest(p.Bounds) }
	return slices.DeleteFunc(facets, func(f cut.Facet) bool {
		return f.Measure < speck && f.Parts[1] >= 0 && !small(&first[f.Parts[0]]) && !small(&second[f.Parts[1]])
	})
}

// rectangle maps the unit square onto a box that is flat across an axis.
func rectangle(b cut.Box, axis int, sign float64) mapped.Map {
	i, j := (axis+1)%3, (axis+2)%3
	return func(u, v float64) mapped.Spot {
		x := b.Lo
		x[i], x[j] = x[i]+u*b.Size(i), x[j]+v*b.Size(j)
		return mapped.Spot{X: x, Normal: moved(cut.Vec{}, axis, sign), Density: b.Size(i) * b.Size(j)}
	}
}

// sideOf returns the lower or the upper side of a box across an axis.
func sideOf(b cut.Box, axis, end int) cut.Box {
	at := [...]float64{b.Lo[axis], b.Hi[axis]}[end]
	b.Lo[axis], b.Hi[axis] = at, at
	return b
}
