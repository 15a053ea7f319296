package body

import "github.com/ritz-go/ritz/losses/internal/plane"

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
	case *Box, *Ball, *Sector, *Planar:
		return true
	}
	return false
}

// Combine returns the body that the tree makes of plain bodies, or nil if it is
// empty. During the call, patch numbers each stretch of the result's boundary
// from the patches that coincide there.
func Combine(tree Tree, bodies []Body, patch func([]Source) int) Body {
	if Dim(bodies[0]) == 2 {
		return combinePlanar(tree, bodies, patch)
	}
	return nil
}

func combinePlanar(tree Tree, bodies []Body, patch func([]Source) int) Body {
	var curves []plane.Curve
	var sources []Source
	regions := make([]*plane.Region, len(bodies))
	for i, b := range bodies {
		switch b := b.(type) {
		case *Box:
			regions[i] = plane.NewRegion(plane.Rect{Lo: plane.Point(b.lower), Hi: plane.Point(b.upper)}.Outline())
		case *Sector:
			regions[i] = b.region
		case *Planar:
			regions[i] = b.region
		}
		for _, c := range regions[i].Curves {
			sources = append(sources, Source{i, c.Patch})
			c.Patch = len(curves)
			curves = append(curves, c)
		}
	}
	inside := func(p plane.Point) bool {
		return tree.holds(1, func(i int, _ float64) bool { return regions[i].Bounds.Holds(p) && regions[i].Inside(p) })
	}
	outline := plane.Outline(curves, inside, func(coinciding []int) int {
		var all []Source
		for _, i := range coinciding {
			all = append(all, sources[i])
		}
		return patch(all)
	})
	if len(outline) == 0 {
		return nil
	}
	if p := NewPlanar(outline); p.volume > 0 {
		return p
	}
	return nil
}
