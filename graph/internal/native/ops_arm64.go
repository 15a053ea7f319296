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
	Add       = Op{opcode: neon.FADD}
	Sub       = Op{opcode: neon.FSUB}
	Mul       = Op{opcode: neon.FMUL}
	Div       = Op{opcode: neon.FDIV}
	Min       = Op{opcode: neon.FMIN}
	Max       = Op{opcode: neon.FMAX}
	And       = Op{opcode: neon.AND}
	Or        = Op{opcode: neon.ORR}
	Xor       = Op{opcode: neon.EOR}
	AddBits   = Op{opcode: neon.ADD}
	SubBits   = Op{opcode: neon.SUB}
	Equal     = Op{opcode: neon.FCMEQ}
	NotEqual  = Op{neon.FCMEQ, negated}
	Less      = Op{neon.FCMGT, reversed}
	LessEqual = Op{neon.FCMGE, reversed}
)

// Operations of one operand, or of three.
var (
	Sqrt       = Op{neon.FSQRT, unary}
	MulAdd     = Op{neon.FMLA, fused}
	MulSubFrom = Op{neon.FMLS, fused}
	Choose     = Op{form: blend}
	BySign     = Op{form: blendBySign}
)

// ShiftLeft moves the bits of its operand.
func ShiftLeft(bits byte) Op { return Op{neon.ShiftLeft(uint32(bits)), unary} }

// ShiftRight moves the bits of its operand, and fills in zeros.
func ShiftRight(bits byte) Op { return Op{neon.ShiftRight(uint32(bits)), unary} }
