package native

import "math"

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
)

// Body is one turn of a loop. Two places in the tile must be the same or not
// overlap within a turn, if one of them is written.
type Body struct {
	nodes     []*node
	contents  map[Place]Value
	constants []float64
	early     bool
}

// NewBody returns an empty turn.
func NewBody() *Body { return &Body{contents: map[Place]Value{}} }

// Len counts the operations so far.
func (b *Body) Len() int { return len(b.nodes) }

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
func (b *Body) Static(at Place) Value { return b.add(node{kind: static, place: at}) }

// Constant repeats a number.
func (b *Body) Constant(x float64) Value {
	b.constants = append(b.constants, x)
	return b.add(node{kind: constant, place: Place{Offset: int32(len(b.constants) - 1)}})
}

// Bits repeats a pattern of bits.
func (b *Body) Bits(word uint64) Value { return b.Constant(math.Float64frombits(word)) }

// Apply returns the result of an operation.
func (b *Body) Apply(op Op, args ...Value) Value { return b.add(node{kind: computed, op: op}, args...) }

// Total adds the sum over the row of one value, or of the product of two, to one of the sums.
func (b *Body) Total(sum Place, factors ...Value) {
	b.add(node{kind: totalled, place: sum}, factors...)
}
