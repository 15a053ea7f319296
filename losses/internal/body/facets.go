package body

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/plane"
)

// facet is a flat boundary triangle of a mesh, or what clipping leaves of one.
type facet struct {
	corners []corner // anticlockwise, seen from outside
	normal  cell.Vec
	patch   int
	sheet   int // shared by neighbours of one patch that lie in one plane
}

// corner starts an edge, which is a rim unless the sheet goes on beyond it.
type corner struct {
	x   cell.Vec
	rim bool
}

// newFacets returns the flat faces, whose corners are the given nodes, joined
// into sheets.
func newFacets(faces []cell.Cell, nodes [][3]int32, places [][3]float64, eps float64) []facet {
	facets, sheets := make([]facet, len(faces)), make([]int, len(faces))
	byEdge := map[[2]int32][]int{}
	for i, face := range faces {
		_, facets[i].normal, _ = face.Map.At(witness)
		facets[i].patch, sheets[i] = face.Patch, i
		for j, node := range nodes[i] {
			x, edge := places[node], [2]int32{node, nodes[i][(j+1)%3]}
			facets[i].corners = append(facets[i].corners, corner{cell.Vec{x[0], x[1], x[2]}, true})
			byEdge[edge] = append(byEdge[edge], i)
		}
	}
	root := func(i int) int {
		for sheets[i] != i {
			sheets[i] = sheets[sheets[i]]
			i = sheets[i]
		}
		return i
	}
	for i := range facets {
		for j, node := range nodes[i] {
			if across := byEdge[[2]int32{nodes[i][(j+1)%3], node}]; len(across) == 1 {
				if other := &facets[across[0]]; facets[i].holds(other, eps) && other.holds(&facets[i], eps) {
					facets[i].corners[j].rim = false
					sheets[root(i)] = root(across[0])
				}
			}
		}
	}
	for i := range facets {
		facets[i].sheet = root(i)
	}
	slices.SortStableFunc(facets, func(a, b facet) int { return a.sheet - b.sheet })
	return facets
}

// holds reports whether other has the facet's patch and lies in its plane.
func (f *facet) holds(other *facet, eps float64) bool {
	return f.patch == other.patch && f.normal.Dot(other.normal) > 0 &&
		!slices.ContainsFunc(other.corners, func(c corner) bool { return math.Abs(c.x.Sub(f.corners[0].x).Dot(f.normal)) > eps })
}

func (f *facet) bounds() cell.Box {
	b := cell.Empty()
	for _, c := range f.corners {
		b.Include(c.x)
	}
	return b
}

// clip returns the part of the facet in b. One that lies in a side of b belongs
// to it if b is behind it, so a tiling shares out every facet exactly once.
func (f facet) clip(b cell.Box, eps float64) (facet, bool) {
	own := f.bounds()
	for k := range 3 {
		if own.Hi[k]-own.Lo[k] <= 2*eps && math.Abs(f.normal[k]) > 0.5 {
			if at := (own.Lo[k]+own.Hi[k])/2 - math.Copysign(2*eps, f.normal[k]); at < b.Lo[k] || at >= b.Hi[k] {
				return f, false
			}
			continue
		}
		if own.Lo[k] >= b.Hi[k]-eps || own.Hi[k] <= b.Lo[k]+eps {
			return f, false
		}
		if own.Lo[k] <= b.Lo[k]+eps { // also when it only touches, which makes that edge a rim
			f.corners = trim(f.corners, k, b.Lo[k], 1, eps)
		}
		if own.Hi[k] >= b.Hi[k]-eps {
			f.corners = trim(f.corners, k, b.Hi[k], -1, eps)
		}
	}
	return f, len(f.corners) >= 3
}

// trim keeps the part of a convex polygon on one side of a plane across axis.
func trim(corners []corner, axis int, value, side, eps float64) []corner {
	kept := make([]corner, 0, len(corners)+1)
	for i, from := range corners {
		to := corners[(i+1)%len(corners)]
		here, next := side*(from.x[axis]-value), side*(to.x[axis]-value)
		if here >= -eps {
			kept = append(kept, corner{from.x, from.rim || here <= eps && next <= eps})
		}
		if min(here, next) < -eps && max(here, next) > eps {
			a, b := from.x, to.x // in one order, so that both neighbours get the same point
			if here > next {
				a, b = b, a
			}
			x := a.Plus((value-a[axis])/(b[axis]-a[axis]), b.Sub(a))
			x[axis] = value
			kept = append(kept, corner{x, from.rim || next < 0})
		}
	}
	return kept
}

func (f *facet) seen(axis, i int) plane.Point {
	return dropped(f.corners[i%len(f.corners)].x[:], axis)
}

// rims returns the outline of a sheet's facets, seen along axis.
func rims(sheet []facet, axis int, eps float64) (curves []plane.Curve) {
	for _, f := range sheet {
		for i, c := range f.corners {
			if a, b := f.seen(axis, i), f.seen(axis, i+1); c.rim && b.Sub(a).Norm() > eps {
				curves = append(curves, plane.Segment(a, b, 0))
			}
		}
	}
	if len(sheet) > 1 {
		return plane.Straighten(curves)
	}
	return curves
}

// over returns the facet of a sheet that a line along axis through p meets, or nil.
func over(sheet []facet, axis int, p plane.Point) *facet {
	for i := range sheet {
		f, left, right := &sheet[i], false, false
		for j := 0; j < len(f.corners) && (!left || !right); j++ {
			a := f.seen(axis, j)
			turn := f.seen(axis, j+1).Sub(a).Cross(p.Sub(a))
			left, right = left || turn > 0, right || turn < 0
		}
		if left != right && f.normal[axis] != 0 {
			return f
		}
	}
	return nil
}

// height returns the coordinate along axis of the facet's plane over p.
func (f *facet) height(axis int, p plane.Point) float64 {
	origin := &f.corners[0].x
	return origin[axis] - dropped(f.normal[:], axis).Dot(p.Sub(dropped(origin[:], axis)))/f.normal[axis]
}
