package interval

import (
	"math"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Operations that only a tape has.
const (
	opMin ir.Op = 200 + iota
	opMax
	// opUnknown is a number about which nothing is known.
	opUnknown
)

// Value is the number of a step of a tape. The inputs come first.
type Value int32

// step is one scalar operation. Operands that it does not have repeat the first.
type step struct {
	op      ir.Op
	a, b, c Value
	// p is a constant's value, or an exponent.
	p    float64
	call *Call
}

// Call is a scalar function that Go code computes.
type Call struct {
	Args []Value
	At   func(x []float64) float64
	// Over returns the range on a box, and sets those of the derivatives. It may be nil.
	Over func(box, slopes []Interval) Interval
}

// Builder writes a tape. It folds constants, and shares equal steps.
type Builder struct {
	inputs int
	steps  []step
	known  map[step]Value
}

// NewBuilder starts a tape with so many inputs.
func NewBuilder(inputs int) *Builder {
	b := &Builder{inputs: inputs, known: map[step]Value{}}
	for range inputs {
		b.steps = append(b.steps, step{op: ir.Point})
	}
	return b
}

func (b *Builder) add(s step) Value {
	v, ok := b.known[s]
	if !ok {
		v = Value(len(b.steps))
		b.steps, b.known[s] = append(b.steps, s), v
	}
	return v
}

// Constant returns a number.
func (b *Builder) Constant(value float64) Value { return b.add(step{op: ir.Constant, p: value}) }

// Unknown returns a new number that has no bounds.
func (b *Builder) Unknown() Value { return b.add(step{op: opUnknown, p: float64(len(b.steps))}) }

// Call returns the result of a call.
func (b *Builder) Call(c *Call) Value { return b.add(step{op: ir.Sample, call: c}) }

func (b *Builder) constant(v Value) (float64, bool) {
	return b.steps[v].p, b.steps[v].op == ir.Constant
}

// Apply returns the result of an element-wise operation.
func (b *Builder) Apply(op ir.Op, data []float64, args ...Value) Value {
	s := step{op: op, a: args[0], b: args[min(1, len(args)-1)], c: args[len(args)-1]}
	x, knownA := b.constant(s.a)
	y, knownB := b.constant(s.b)
	switch {
	case op == ir.Broadcast:
		return s.a
	case op == ir.Select:
		return b.choose(s)
	case knownA && knownB:
		return b.Constant(ir.Scalar(op, data, x, y, 0))
	case op == ir.Poly:
		return b.polynomial(s.a, data)
	case op == ir.Pow:
		s.p = data[0]
	case op == ir.Mul || op == ir.MulZero:
		return b.product(s)
	case op == ir.Equal && s.a == s.b:
		return b.Constant(1)
	case op == ir.Add && knownA && x == 0:
		return s.b
	case (op == ir.Add || op == ir.Sub) && knownB && y == 0:
		return s.a
	}
	return b.add(s)
}

// choose knows the smaller and the larger of two values, which do not jump.
func (b *Builder) choose(s step) Value {
	condition := b.steps[s.a]
	compares := condition.op == ir.Less || condition.op == ir.LessEqual
	switch {
	case s.b == s.c || condition.op == ir.Constant && condition.p != 0:
		return s.b
	case condition.op == ir.Constant:
		return s.c
	case compares && condition.a == s.b && condition.b == s.c:
		return b.add(step{op: opMin, a: s.b, b: s.c, c: s.c})
	case compares && condition.a == s.c && condition.b == s.b:
		return b.add(step{op: opMax, a: s.b, b: s.c, c: s.c})
	default:
		return b.add(s)
	}
}

// monomial writes v as factor base^exponent, with a whole positive exponent.
func (b *Builder) monomial(v Value) (factor float64, base Value, exponent float64) {
	factor = 1
	if s := b.steps[v]; s.op == ir.Mul && b.steps[s.a].op == ir.Constant {
		factor, v = b.steps[s.a].p, s.b
	}
	if s := b.steps[v]; s.op == ir.Pow && s.p > 0 && s.p == math.Trunc(s.p) {
		return factor, s.a, s.p
	}
	return factor, v, 1
}

// product gathers powers, whose ranges are exact, and keeps a constant factor first.
func (b *Builder) product(s step) Value {
	if _, known := b.constant(s.b); known {
		s.a, s.b, s.c = s.b, s.a, s.a
	}
	if factor, known := b.constant(s.a); known {
		switch factor {
		case 0:
			return s.a
		case 1:
			return s.b
		}
		return b.add(s)
	}
	f, base, p := b.monomial(s.a)
	if g, other, q := b.monomial(s.b); base == other {
		return b.Apply(ir.Mul, nil, b.Constant(f*g), b.Apply(ir.Pow, []float64{p + q}, base))
	}
	return b.add(s)
}

// polynomial completes the square of a quadratic, and otherwise follows Horner.
func (b *Builder) polynomial(x Value, c []float64) Value {
	if len(c) == 3 && c[2] != 0 {
		shift := c[1] / (2 * c[2])
		x = b.Apply(ir.Add, nil, x, b.Constant(shift))
		x, c = b.Apply(ir.Mul, nil, x, x), []float64{c[0] - c[2]*shift*shift, c[2]}
	}
	sum := b.Constant(c[len(c)-1])
	for k := len(c) - 2; k >= 0; k-- {
		sum = b.Apply(ir.Add, nil, b.Apply(ir.Mul, nil, sum, x), b.Constant(c[k]))
	}
	return sum
}

// Finish returns the tape that computes the outputs.
func (b *Builder) Finish(outputs []Value) *Tape {
	return &Tape{inputs: b.inputs, steps: b.steps, outputs: outputs}
}
