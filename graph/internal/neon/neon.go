// Package neon encodes the ARM instructions on two doubles, most of which Go's assembler lacks.
//
// The generator of the assembly checks each of them with an independent disassembler. Package
// native uses the same ones at run time.
package neon

// Opcode is an instruction with zeros in place of its registers.
type Opcode struct {
	Mnemonic string
	bits     uint32
}

// These have the names of the Arm Architecture Reference Manual.
var (
	FADD  = Opcode{"fadd", 0x4e60d400}
	FSUB  = Opcode{"fsub", 0x4ee0d400}
	FMUL  = Opcode{"fmul", 0x6e60dc00}
	FDIV  = Opcode{"fdiv", 0x6e60fc00}
	FMLA  = Opcode{"fmla", 0x4e60cc00}
	FMLS  = Opcode{"fmls", 0x4ee0cc00}
	FMIN  = Opcode{"fmin", 0x4ee0f400}
	FMAX  = Opcode{"fmax", 0x4e60f400}
	FCMGT = Opcode{"fcmgt", 0x6ee0e400}
	FCMGE = Opcode{"fcmge", 0x6e60e400}
	FCMEQ = Opcode{"fcmeq", 0x4e60e400}
	FSQRT = Opcode{"fsqrt", 0x6ee1f800}
	ADD   = Opcode{"add", 0x4ee08400}
	SUB   = Opcode{"sub", 0x6ee08400}
	AND   = Opcode{"and", 0x4e201c00}
	ORR   = Opcode{"orr", 0x4ea01c00}
	EOR   = Opcode{"eor", 0x6e201c00}
	MVN   = Opcode{"mvn", 0x6e205800}
	ZIP1  = Opcode{"zip1", 0x4ec03800}
	ZIP2  = Opcode{"zip2", 0x4ec07800}
	// FADDP adds up the lanes of each of two registers.
	FADDP = Opcode{"faddp", 0x6e60d400}
	// MOV names its source twice.
	MOV = Opcode{"mov", ORR.bits}
	// These choose bits by a mask. They overwrite the mask, the value where it fails, and the value where it holds.
	BSL = Opcode{"bsl", 0x6e601c00}
	BIT = Opcode{"bit", 0x6ea01c00}
	BIF = Opcode{"bif", 0x6ee01c00}
)

// These are special forms of instructions.
var (
	// MulAddLow is FMLA with the low lane of its last register as a factor.
	MulAddLow = Opcode{"fmla", 0x4fc01000}
	// AddLanes leaves the sum of a register's lanes in the low lane.
	AddLanes = Opcode{"faddp", 0x7e70d800}
	// RepeatLow copies the low lane to both.
	RepeatLow = Opcode{"dup", 0x4e080400}
	// Negative makes a mask of the top bits.
	Negative = Opcode{"cmlt", 0x4ee0a800}
	Zero     = Opcode{"movi", 0x6f00e400}
)

// ShiftLeft moves the bits of each lane.
func ShiftLeft(bits uint32) Opcode { return Opcode{"shl", 0x4f005400 | (64+bits)<<16} }

// ShiftRight moves the bits of each lane, and fills in zeros.
func ShiftRight(bits uint32) Opcode { return Opcode{"ushr", 0x6f000400 | (128-bits)<<16} }

// Word puts up to three registers into an instruction, the destination first.
func Word[Register ~int | ~uint8](op Opcode, registers ...Register) uint32 {
	word := op.bits
	for i, r := range registers {
		word |= uint32(r) << [...]int{0, 5, 16}[i]
	}
	return word
}
