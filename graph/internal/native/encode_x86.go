//go:build !arm64

package native

import "encoding/binary"

const (
	vectorRegisters = 16
	lanes           = 4
	// constantLanes is how often a constant is stored.
	constantLanes = 1
	// mostOffset keeps distances in bytes within 32 bits.
	mostOffset = 1 << 27
)

// The general registers. The function call sets the first five.
const (
	// fixedRows points at the current column of the tile's first row.
	fixedRows    register = 6  // RSI
	staticBase   register = 8  // R8
	sumsBase     register = 9  // R9
	spareBase    register = 10 // R10
	constantBase register = 11 // R11
	// movingRows is fixedRows in the current turn's row.
	movingRows    register = 7 // RDI
	turnCounter   register = 1 // RCX
	columnCounter register = 2 // RDX
	// resumeAt is where a paused loop goes on.
	resumeAt register = 12 // R12
)

// cursorRegisters are RAX, RBX, R13 and R15.
var cursorRegisters = []register{0, 3, 13, 15}

func in(r register) location { return location{register: r} }

// text is machine code.
type text struct{ code []byte }

func (t *text) bytes(code ...byte) { t.code = append(t.code, code...) }

// opcode is a VEX-encoded instruction on doubles. Chapter 2 of volume 2 of Intel's
// Software Developer's Manual has the format.
type opcode struct {
	escape, code byte
	// extension stands in the place of the first register, for a shift.
	extension    register
	wide, scalar bool
}

const (
	escape0F = 1 + iota
	escape38
	escape3A
)

func basic(code byte) opcode { return opcode{escape: escape0F, code: code} }

var (
	loadVector  = basic(0x10)
	storeVector = basic(0x11)
	copyVector  = basic(0x28)
	broadcast   = opcode{escape: escape38, code: 0x19}
	topBits     = basic(0x50)
	addScalar   = opcode{escape: escape0F, code: 0x58, scalar: true}
	storeScalar = opcode{escape: escape0F, code: 0x11, scalar: true}
)

// Of a fused operation with the destination d and the operands v and m, the opcode itself
// means d m + v. These are added to it for v d + m and for v m + d.
const addendLast, addendFirst = 0x10, 0x20

// vector writes an instruction. An unused second register must be 0.
func (t *text) vector(op opcode, first, second register, last location) {
	const packed256, scalar, wide = 0b101, 0b011, 0x80
	kind := byte(packed256)
	if op.scalar {
		kind = scalar
	}
	if op.wide {
		kind |= wide
	}
	t.bytes(0xc4, byte(^first&8)<<4|0x40|byte(^last.register&8)<<2|op.escape, byte(^second&15)<<3|kind, op.code)
	// No base register is RSP or R12, which would need one more byte.
	switch operands := byte(first&7<<3 | last.register&7); {
	case !last.memory:
		t.bytes(0xc0 | operands)
	case last.distance == int32(int8(last.distance)):
		t.bytes(0x40|operands, byte(last.distance))
	default:
		t.withNumber(last.distance, 0x80|operands)
	}
}

func (t *text) withNumber(n int32, start ...byte) {
	t.code = binary.LittleEndian.AppendUint32(append(t.code, start...), uint32(n))
}

// rexW is the prefix of a 64-bit instruction on general registers.
const rexW = 0x48

func (t *text) add(r register, n int32) { t.withNumber(n, rexW|byte(r>>3), 0x81, 0xc0|byte(r&7)) }

func (t *text) move(to, from register) {
	t.bytes(rexW|byte(from>>3<<2|to>>3), 0x89, 0xc0|byte(from&7<<3|to&7))
}

func (t *text) set(r register, n int32) { t.withNumber(n, rexW|byte(r>>3), 0xc7, 0xc0|byte(r&7)) }

// general writes an instruction on a general register and memory.
func (t *text) general(code byte, r register, at location) {
	t.withNumber(at.distance, rexW|byte(r>>3<<2|at.register>>3), code, 0x80|byte(r&7<<3|at.register&7))
}

// repeat writes a body that runs count > 0 times.
func (t *text) repeat(counter register, count int, body func()) {
	t.set(counter, int32(count))
	start := len(t.code)
	body()
	t.add(counter, -1)
	const jumpSize = 6
	t.withNumber(int32(start-len(t.code)-jumpSize), 0x0f, 0x85) // JNZ
}

func (t *text) leave() { t.bytes(0xc5, 0xf8, 0x77, 0xc3) } // VZEROUPPER, RET

// pauseUnless pauses if a mask misses any lane.
func (t *text) pauseUnless(mask register) {
	const allLanes, addressSize, jumpSize = 1<<lanes - 1, 7, 5
	t.vector(topBits, resumeAt, 0, in(mask))
	t.bytes(0x41, 0x83, 0xfc, allLanes)      // CMP R12D
	t.bytes(0x74, addressSize+jumpSize)      // JE
	t.withNumber(jumpSize, 0x4c, 0x8d, 0x25) // LEA R12, from RIP
	t.withNumber(int32(-len(t.code)-jumpSize), 0xe9)
}

func (t *text) resume() { t.bytes(0x41, 0xff, 0xe4) } // JMP R12

func (t *text) load(r register, from location)        { t.vector(loadVector, r, 0, from) }
func (t *text) store(r register, to location)         { t.vector(storeVector, r, 0, to) }
func (t *text) loadGeneral(r register, from location) { t.general(0x8b, r, from) }
func (t *text) storeGeneral(r register, to location)  { t.general(0x89, r, to) }
