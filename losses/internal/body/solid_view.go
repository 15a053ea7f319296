package body

// Primitive is a box, or a ball if it has a radius.
type Primitive struct {
	Lower, Upper, Center []float64
	Radius               float64
	// Original is the first primitive that is the same ball, or else this one.
	Original int
}

// AsSolid returns a box, a ball or a combination of them as a Solid, and else nil.
func AsSolid(b Body) *Solid {
	p, plain := b.(primitive)
	if !plain {
		s, _ := b.(*Solid)
		return s
	}
	s := &Solid{primitives: []primitive{p}, original: []int{0}, owned: map[Source]int{}}
	s.lower, s.upper = b.Bounds()
	s.slack = s.tolerance()
	for patch := range 2 * len(s.lower) {
		s.owned[Source{0, patch}] = patch
	}
	return s
}

// Primitives returns what the solid is combined from.
func (s *Solid) Primitives() []Primitive {
	all := make([]Primitive, len(s.primitives))
	for i, p := range s.primitives {
		all[i].Lower, all[i].Upper = p.Bounds()
		all[i].Original = s.original[i]
		if ball, round := p.(*Ball); round {
			all[i].Center, all[i].Radius = ball.center, ball.radius
		}
	}
	return all
}

// Holds reports whether a point is in the solid, given the primitives that it is in.
func (s *Solid) Holds(member func(primitive int) bool) bool {
	return s.tree.holds(1, func(i int, _ float64) bool { return member(i) })
}

// Patch returns the patch at which the given ones, in order, coincide.
func (s *Solid) Patch(sources []Source) int { return s.patchOf(sources) }

// Truth is a value of Kleene's three-valued logic.
type Truth int8

// The values, in an order for which "and" is min, "or" is max and "not" is minus.
const (
	Never Truth = iota - 1
	Maybe
	Always
)

// Decide says whether the points of a set are in the solid, given that for each
// primitive. If that is open, it also returns the primitives on which it depends.
func (s *Solid) Decide(member func(primitive int) Truth) (Truth, []int) {
	return s.tree.decide(member, nil)
}

func (t *Tree) decide(member func(int) Truth, open []int) (Truth, []int) {
	before, result := len(open), Always
	switch t.Operation {
	case single:
		result, open = member(t.body), append(open, t.body)
	case Union:
		result = Never
	}
	for i := range t.Operands {
		var operand Truth
		switch operand, open = t.Operands[i].decide(member, open); {
		case t.Operation == Union:
			result = max(result, operand)
		case t.Operation == Difference && i > 0:
			result = min(result, -operand)
		default:
			result = min(result, operand)
		}
	}
	if result != Maybe {
		open = open[:before]
	}
	return result, open
}
