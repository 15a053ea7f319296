package body

import (
	"errors"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/plane"
)

// MaxCombined is the largest number of bodies that Combine takes.
const MaxCombined = 1000

// ErrEmpty says that a combination has no interior.
var ErrEmpty = errors.New("the combination is empty")

// Operation is a set operation.
type Operation int

// The operations. The zero Tree is body 0 alone.
const (
	single Operation = iota
	Union
	Intersection
	Difference
)

// Tree is an expression over numbered bodies.
type Tree struct {
	Operation Operation
	Operands  []Tree
	body      int
}

// Shifted returns the tree with offset added to its bodies' numbers.
func (t *Tree) Shifted(offset int) Tree {
	shifted := Tree{Operation: t.Operation, body: t.body + offset}
	for i := range t.Operands {
		shifted.Operands = append(shifted.Operands, t.Operands[i].Shifted(offset))
	}
	return shifted
}

// holds evaluates the tree. The sign passed to member is negated for bodies
// that are cut out, so that a margin can grow or shrink the whole.
func (t *Tree) holds(sign float64, member func(body int, sign float64) bool) bool {
	if t.Operation == single {
		return member(t.body, sign)
	}
	for i := range t.Operands {
		switch operand := &t.Operands[i]; {
		case t.Operation == Union:
			if operand.holds(sign, member) {
				return true
			}
		case t.Operation == Difference && i > 0:
			if operand.holds(-sign, member) {
				return false
			}
		case !operand.holds(sign, member):
			return false
		}
	}
	return t.Operation != Union
}

// Source is a patch of one of the combined bodies.
type Source struct{ Body, Patch int }

// Combinable reports whether Combine takes b, or the bodies b was combined from.
func Combinable(b Body) bool {
	switch b.(type) {
	case *Box, *Ball, *Sector, *Planar, *Solid:
		return true
	}
	return false
}

// Combine returns the body that the tree makes of plain bodies, or ErrEmpty.
// During the call, patch numbers each stretch of the result's boundary
// from the patches that coincide there.
func Combine(tree Tree, bodies []Body, patch func([]Source) int) (Body, error) {
	var loose extent
	loose.lower, loose.upper = tree.bounds(bodies)
	for k, lower := range loose.lower {
		if !(loose.upper[k]-lower > slack(lower, loose.upper[k])) {
			return nil, ErrEmpty
		}
	}
	if len(loose.lower) == 2 {
		return combinePlanar(tree, bodies, plane.Rect{Lo: plane.Point(loose.lower), Hi: plane.Point(loose.upper)}, patch)
	}
	return combineSolid(tree, bodies, loose, patch)
}

// bounds returns a box around the tree's result, which need not be tight.
func (t *Tree) bounds(bodies []Body) (lower, upper []float64) {
	if t.Operation == single {
		lower, upper = bodies[t.body].Bounds()
		return slices.Clone(lower), slices.Clone(upper)
	}
	lower, upper = t.Operands[0].bounds(bodies)
	for i := 1; i < len(t.Operands) && t.Operation != Difference; i++ {
		from, to := t.Operands[i].bounds(bodies)
		for k := range lower {
			if t.Operation == Union {
				lower[k], upper[k] = min(lower[k], from[k]), max(upper[k], to[k])
			} else {
				lower[k], upper[k] = max(lower[k], from[k]), min(upper[k], to[k])
			}
		}
	}
	return lower, upper
}

func combinePlanar(tree Tree, bodies []Body, loose plane.Rect, patch func([]Source) int) (Body, error) {
	// Leaving out what is far away keeps a huge operand from setting the tolerance.
	size := loose.Hi.Sub(loose.Lo)
	nearby := plane.Rect{Lo: loose.Lo.Plus(-0.13, size), Hi: loose.Hi.Plus(0.13, size)}
	var curves []plane.Curve
	var sources []Source
	regions := make([]*plane.Region, len(bodies))
	for i, b := range bodies {
		switch b := b.(type) {
		case *Box:
			var r plane.Rect // trimmed exactly, as a huge box may stand for a half-plane
			for k := range 2 {
				r.Lo[k] = max(b.lower[k], min(nearby.Lo[k], b.upper[k])-size[k])
				r.Hi[k] = min(b.upper[k], max(nearby.Hi[k], b.lower[k])+size[k])
			}
			regions[i] = plane.NewRegion(r.Outline())
		case *Sector:
			regions[i] = b.region
		case *Planar:
			regions[i] = b.region
		}
		for _, c := range plane.Clip(regions[i].Curves, nearby, 0) {
			sources = append(sources, Source{i, c.Patch})
			c.Patch = len(curves)
			curves = append(curves, c)
		}
	}
	inside := func(p plane.Point) bool {
		return tree.holds(1, func(i int, _ float64) bool { return regions[i].Bounds.Holds(p) && regions[i].Inside(p) })
	}
	parted := func(on, beside plane.Point) bool {
		return !tree.holds(1, func(i int, _ float64) bool { return regions[i].Inside(beside) && !regions[i].OnSlit(on) })
	}
	outline, err := plane.Outline(curves, plane.Set{Inside: inside, Parted: parted}, func(coinciding []int) int {
		var all []Source
		for _, i := range coinciding {
			all = append(all, sources[i])
		}
		return patch(all)
	})
	if err != nil {
		return nil, err
	}
	if p := NewPlanar(outline); p.volume > 0 {
		return p, nil
	}
	return nil, ErrEmpty
}
