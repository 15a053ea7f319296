package native

import (
	"math"
	"slices"
)

// Place is at index Offset + turn*Stride of an array of numbers.
type Place struct{ Offset, Stride int32 }

// Value is a vector that a Body has computed.
type Value struct{ *node }

type node struct {
	kind  kind
	op    Op
	args  []*node
	place Place
	early bool
	// exact is the function that a mended node is.
	exact func(a, b float64) float64
	// uniform is set if the node has the same value for all points.
	uniform bool
	// lanes holds the node's value for each of the interleaved vectors.
	lanes []*value
	live  bool
}

type kind uint8

const (
	loaded kind = iota
	static
	constant
	computed
	stored
	totalled
	mended
)

// Body is one turn of a loop. Two places in the tile must be the same or not
// overlap within a turn, if one of them is written.
type Body struct {
	nodes     []*node
	contents  map[Place]Value
	constants []uint64
	// known holds the results so far, so that a sine and a cosine, say, share most of their work.
	known map[operation]Value
	early bool
}

// operation identifies a result. A constant counts by its place in Body.constants.
type operation struct {
	op        Op
	args      [3]*node
	constants [3]int32
	early     bool
}

// NewBody returns an empty turn.
func NewBody() *Body { return &Body{contents: map[Place]Value{}, known: map[operation]Value{}} }

// Len counts the operations so far, without the constants.
func (b *Body) Len() (count int) {
	for _, n := range b.nodes {
		if n.kind != constant {
			count++
		}
	}
	return count
}

// SetEarly says whether the operations that follow prepare the next turn. They must
// need nothing that the others compute, and are spread evenly among them.
func (b *Body) SetEarly(early bool) { b.early = early }

func (b *Body) add(n node, args ...Value) Value {
	for _, a := range args {
		n.args = append(n.args, a.node)
	}
	n.early, b.nodes = b.early, append(b.nodes, &n)
	return Value{&n}
}

// Load reads a row of the tile.
func (b *Body) Load(row Place) Value {
	if _, known := b.contents[row]; !known {
		b.contents[row] = b.add(node{kind: loaded, place: row})
	}
	return b.contents[row]
}

// Store writes a row of the tile.
func (b *Body) Store(row Place, v Value) {
	b.Keep(row, v)
	b.add(node{kind: stored, place: row}, v)
}

// Keep is Store for a row that only this turn reads. It writes nothing.
func (b *Body) Keep(row Place, v Value) { b.contents[row] = v }

// Static repeats one of the static numbers.
func (b *Body) Static(at Place) Value { return b.add(node{kind: static, place: at, uniform: true}) }

// Constant repeats a number.
func (b *Body) Constant(x float64) Value { return b.Bits(math.Float64bits(x)) }

// Bits repeats a pattern of bits.
func (b *Body) Bits(word uint64) Value {
	at := slices.Index(b.constants, word)
	if at < 0 {
		at, b.constants = len(b.constants), append(b.constants, word)
	}
	return b.add(node{kind: constant, place: Place{Offset: int32(at)}, uniform: true})
}

// Apply returns the result of an operation.
func (b *Body) Apply(op Op, args ...Value) Value {
	key, uniform := operation{op: op, early: b.early}, true
	for i, a := range args {
		if uniform = uniform && a.uniform; a.kind == constant {
			key.constants[i] = a.place.Offset
		} else {
			key.args[i] = a.node
		}
	}
	if _, known := b.known[key]; !known {
		b.known[key] = b.add(node{kind: computed, op: op, uniform: uniform}, args...)
	}
	return b.known[key]
}

// Mend is v in the lanes that the comparison usual marks. For the others, which must be rare,
// the loop pauses and Go computes exact(x, y).
func (b *Body) Mend(v, usual Value, exact func(x, y float64) float64, x, y Value) Value {
	return b.add(node{kind: mended, op: Op{form: mend}, exact: exact}, v, usual, x, y)
}

// Total adds the sum over the row of one value, or of the product of two, to one of the sums.
func (b *Body) Total(sum Place, factors ...Value) {
	b.add(node{kind: totalled, place: sum}, factors...)
}
