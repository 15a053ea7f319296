package native

import "github.com/ritz-go/ritz/graph/internal/neon"

// Op is a vector instruction. Those of x86 say what each one means.
type Op struct {
	opcode neon.Opcode
	form   form
}

const (
	ordered form = iota
	reversed
	negated // ordered, and then all bits are flipped
	unary
	fused
	blend
	blendBySign
)

// Operations of two operands.
var (
	Add, Sub, Mul, Div = Op{opcode: neon.FADD}, Op{opcode: neon.FSUB}, Op{opcode: neon.FMUL}, Op{opcode: neon.FDIV}
	Min, Max           = Op{opcode: neon.FMIN}, Op{opcode: neon.FMAX}
	And, Or, Xor       = Op{opcode: neon.AND}, Op{opcode: neon.ORR}, Op{opcode: neon.EOR}
	AddBits, SubBits   = Op{opcode: neon.ADD}, Op{opcode: neon.SUB}
	Equal, NotEqual    = Op{opcode: neon.FCMEQ}, Op{neon.FCMEQ, negated}
	Less, LessEqual    = Op{neon.FCMGT, reversed}, Op{neon.FCMGE, reversed}
)

// Operations of one operand, or of three.
var (
	Sqrt               = Op{neon.FSQRT, unary}
	MulAdd, MulSubFrom = Op{neon.FMLA, fused}, Op{neon.FMLS, fused}
	Choose, BySign     = Op{form: blend}, Op{form: blendBySign}
)

// ShiftLeft moves the bits of its operand.
func ShiftLeft(bits byte) Op { return Op{neon.ShiftLeft(uint32(bits)), unary} }

// ShiftRight moves the bits of its operand, and fills in zeros.
func ShiftRight(bits byte) Op { return Op{neon.ShiftRight(uint32(bits)), unary} }
