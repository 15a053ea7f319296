//go:build !arm64

package native

// Op is a vector instruction.
type Op struct {
	opcode
	form form
	// immediate is the instruction's last byte, if its form has one.
	immediate byte
}

// These forms say where an instruction takes its operands.
const (
	ordered form = iota
	commutative
	withImmediate
	unary
	shift
	blend
	fused
)

// Operations of two operands a and b. Min and Max keep a NaN in b.
var (
	Add = Op{opcode: basic(0x58), form: commutative}
	Mul = Op{opcode: basic(0x59), form: commutative}
	Sub = Op{opcode: basic(0x5c)}
	Div = Op{opcode: basic(0x5e)}
	Min = Op{opcode: basic(0x5d)}
	Max = Op{opcode: basic(0x5f)}
	And = Op{opcode: basic(0x54), form: commutative}
	Or  = Op{opcode: basic(0x56), form: commutative}
	Xor = Op{opcode: basic(0x57), form: commutative}
	// These take the operands as integers.
	AddBits = Op{opcode: basic(0xd4), form: commutative}
	SubBits = Op{opcode: basic(0xfb)}
)

// Comparisons set all bits where they hold. Only NotEqual holds for NaN.
var (
	Equal     = comparison(0x00)
	NotEqual  = comparison(0x04)
	Less      = comparison(0x11)
	LessEqual = comparison(0x12)
)

// Operations of one operand a, or of three: a, b and c.
var (
	Sqrt = Op{opcode: basic(0x51), form: unary}
	// MulAdd is a b + c, and MulSubFrom c - a b.
	MulAdd     = Op{opcode: opcode{escape: escape38, code: 0x98, wide: true}, form: fused}
	MulSubFrom = Op{opcode: opcode{escape: escape38, code: 0x9c, wide: true}, form: fused}
	// Choose is b where the comparison a holds, and otherwise c.
	Choose = BySign
	// BySign is b where the top bit of a is set, and otherwise c.
	BySign = Op{opcode: opcode{escape: escape3A, code: 0x4b}, form: blend}
)

var (
	swapHalves = Op{opcode: opcode{escape: escape3A, code: 0x06}, form: withImmediate, immediate: 1}
	oddLanes   = Op{opcode: basic(0x15)}
)

func comparison(predicate byte) Op {
	return Op{opcode: basic(0xc2), form: withImmediate, immediate: predicate}
}

// ShiftLeft moves the bits of its operand.
func ShiftLeft(bits byte) Op {
	return Op{opcode: opcode{escape: escape0F, code: 0x73, extension: 6}, form: shift, immediate: bits}
}

// ShiftRight moves the bits of its operand, and fills in zeros.
func ShiftRight(bits byte) Op {
	return Op{opcode: opcode{escape: escape0F, code: 0x73, extension: 2}, form: shift, immediate: bits}
}
