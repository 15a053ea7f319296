package elementary

import (
	"math"
	"slices"
)

// Op is an operation on the arguments a, b and c, lane by lane.
type Op uint8

// These read and write memory.
const (
	Argument Op = iota // the function's argument
	Operand            // the instruction's operand number Word
	Constant           // the bits in Word
	Store              // writes a to the first operand
)

// These give numbers.
const (
	Add Op = Store + 1 + iota
	Sub
	Mul
	Div
	Sqrt
	MulAdd     // a b + c, rounded once
	MulSubFrom // c - a b, rounded once
	Min        // keeps a NaN in b, and takes none in a
	Max        // likewise
	And
	Or
	Xor
	AddBits    // adds as integers
	SubBits    // subtracts as integers
	ShiftLeft  // by Word bits
	ShiftRight // by Word bits, filling in zeros
	Choose     // b where the mask a holds, and otherwise c
	BySign     // b where the top bit of a is set, and otherwise c
)

// These give masks, which only Choose, Both and Either take. No comparison holds for NaN.
const (
	Less Op = BySign + 1 + iota
	LessEqual
	Equal
	Both
	Either
)

// Only a recipe for AVX-512 has these.
const (
	Sixteenth    Op = Either + 1 + iota // Sixteenths at the low four bits of a
	Scale                               // a times 2 to the floor of b
	RootEstimate                        // 1/sqrt(a) to 14 bits
)

// Value is the result of the step with this index.
type Value int

// Step is one operation.
type Step struct {
	Op   Op
	Args []Value
	Word uint64
}

// Recipe computes a function. Its first step is the Argument.
type Recipe struct {
	Steps  []Step
	Result Value
	avx512 bool
}

// Formula adds the steps of a function of x to a recipe.
type Formula func(r *Recipe, x Value) Value

// Recipe writes the formula down, with AVX-512's own operations or without them.
func (f Formula) Recipe(avx512 bool) *Recipe {
	r := &Recipe{avx512: avx512}
	r.Result = f(r, r.Apply(Argument))
	return r
}

// Outlives reports whether v is needed after a step.
func (r *Recipe) Outlives(v Value, step int) bool {
	return v == r.Result || slices.ContainsFunc(r.Steps[step+1:], func(s Step) bool { return slices.Contains(s.Args, v) })
}

func (r *Recipe) step(op Op, word uint64, args ...Value) Value {
	r.Steps = append(r.Steps, Step{op, args, word})
	return Value(len(r.Steps) - 1)
}

// Apply adds an operation.
func (r *Recipe) Apply(op Op, args ...Value) Value { return r.step(op, 0, args...) }

// Operand reads the first or the second operand of the instruction.
func (r *Recipe) Operand(i uint64) Value { return r.step(Operand, i) }

// Constant repeats a number.
func (r *Recipe) Constant(x float64) Value { return r.bits(math.Float64bits(x)) }

func (r *Recipe) bits(word uint64) Value { return r.step(Constant, word) }

const (
	signBit = 1 << 63
	// Adding rounder leaves the nearest integer in the low bits of a double.
	rounder = 1.5 * (1 << 52)
	// A double's exponent starts at bit exponentBit, and is stored plus exponentBias.
	exponentBit, exponentBias = 52, 1023
)

func (r *Recipe) add(a, b Value) Value           { return r.Apply(Add, a, b) }
func (r *Recipe) sub(a, b Value) Value           { return r.Apply(Sub, a, b) }
func (r *Recipe) mul(a, b Value) Value           { return r.Apply(Mul, a, b) }
func (r *Recipe) div(a, b Value) Value           { return r.Apply(Div, a, b) }
func (r *Recipe) mulAdd(a, b, c Value) Value     { return r.Apply(MulAdd, a, b, c) }
func (r *Recipe) mulSubFrom(a, b, c Value) Value { return r.Apply(MulSubFrom, a, b, c) }

// Abs clears the sign bit.
func (r *Recipe) Abs(x Value) Value { return r.Apply(And, x, r.bits(signBit-1)) }

func (r *Recipe) sign(x Value) Value { return r.Apply(And, x, r.bits(signBit)) }

// atMost and atLeast keep NaN.
func (r *Recipe) atMost(x Value, bound float64) Value  { return r.Apply(Min, r.Constant(bound), x) }
func (r *Recipe) atLeast(x Value, bound float64) Value { return r.Apply(Max, r.Constant(bound), x) }

// within marks the lanes from low up to, but without, high.
func (r *Recipe) within(x Value, low, high float64) Value {
	return r.Apply(Both, r.Apply(LessEqual, r.Constant(low), x), r.Apply(Less, x, r.Constant(high)))
}

// horner evaluates a polynomial whose constant term comes first.
func (r *Recipe) horner(x Value, coefficients []float64) Value {
	p := r.Constant(coefficients[len(coefficients)-1])
	for _, c := range slices.Backward(coefficients[:len(coefficients)-1]) {
		p = r.mulAdd(p, x, r.Constant(c))
	}
	return p
}

// nearest rounds x times a factor to a multiple k of the last bit of shift, and returns k + shift too.
func (r *Recipe) nearest(x Value, factor, shift float64) (k, shifted Value) {
	s := r.Constant(shift)
	shifted = r.mulAdd(x, r.Constant(factor), s)
	return r.sub(shifted, s), shifted
}
