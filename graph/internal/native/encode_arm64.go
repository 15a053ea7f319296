package native

import (
	"encoding/binary"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/neon"
)

const (
	vectorRegisters = 32
	lanes           = 2
	// constantLanes is how often a constant is stored. A whole vector is cheaper to load than to repeat.
	constantLanes = lanes
	// mostOffset keeps distances in bytes within the 24 bits that two instructions hold.
	mostOffset = 1 << 21
)

// The general registers, with the meanings that they have on x86. The function call sets the first five.
// R18 and R27 to R30 belong to the system and to Go.
const (
	fixedRows register = iota
	staticBase
	sumsBase
	spareBase
	constantBase
	movingRows
	turnCounter
	columnCounter
	resumeAt
	scratch
)

var (
	cursorRegisters = []register{10, 11, 12, 13, 14, 15}
	// windowRegisters point at memory that is too far from a base register.
	windowRegisters = [...]register{19, 20, 21, 22, 23, 24, 25, 26}
)

// text is machine code. Part C of the Arm Architecture Reference Manual has the formats.
type text struct {
	code []byte
	// windows says where windowRegisters point. They are reused in turn, from oldest on.
	windows [len(windowRegisters)]location
	oldest  int
}

func (t *text) word(w uint32) { t.code = binary.LittleEndian.AppendUint32(t.code, w) }

func (t *text) vector(op neon.Opcode, registers ...register) { t.word(neon.Word(op, registers...)) }

// access is a load or store of so many bytes. Its distance is a 12-bit multiple of that.
type access struct {
	bits  uint32
	bytes int32
}

var (
	loadVector, storeVector   = access{0x3dc00000, vectorBytes}, access{0x3d800000, vectorBytes}
	loadNumber, storeNumber   = access{0xfd400000, numberBytes}, access{0xfd000000, numberBytes}
	loadInteger, storeInteger = access{0xf9400000, numberBytes}, access{0xf9000000, numberBytes}
)

const immediates = 1 << 12

func (t *text) transfer(op access, r register, at location) {
	base, rest := at.register, at.distance%(immediates*op.bytes)/op.bytes
	if at.distance -= rest * op.bytes; at.distance != 0 {
		base = t.window(at)
	}
	t.word(op.bits | uint32(rest)<<10 | uint32(base)<<5 | uint32(r))
}

func (t *text) window(at location) register {
	i := slices.Index(t.windows[:], at)
	if i < 0 {
		i, t.oldest = t.oldest, (t.oldest+1)%len(t.windows)
		t.windows[i] = at
		t.sum(windowRegisters[i], at.register, at.distance)
	}
	return windowRegisters[i]
}

func (t *text) forgetWindows() { clear(t.windows[:]) }

func (t *text) load(r register, from location)        { t.transfer(loadVector, r, from) }
func (t *text) store(r register, to location)         { t.transfer(storeVector, r, to) }
func (t *text) loadGeneral(r register, from location) { t.transfer(loadInteger, r, from) }
func (t *text) storeGeneral(r register, to location)  { t.transfer(storeInteger, r, to) }

// sum adds a number of up to 24 bits to a register.
func (t *text) sum(to, from register, n int32) {
	const add, subtract, high = 0x91000000, 0xd1000000, 1 << 22
	op := uint32(add)
	if n < 0 {
		op, n = subtract, -n
	}
	if n >= immediates {
		t.word(op | high | uint32(n/immediates)<<10 | uint32(from)<<5 | uint32(to))
		from = to
	}
	if n%immediates != 0 || from != to {
		t.word(op | uint32(n%immediates)<<10 | uint32(from)<<5 | uint32(to))
	}
}

func (t *text) add(r register, n int32) {
	t.sum(r, r, n)
	t.forgetWindows()
}

func (t *text) move(to, from register) { t.sum(to, from, 0) }

func (t *text) set(r register, n int32) {
	t.word(0x52800000 | uint32(n&0xffff)<<5 | uint32(r)) // MOVZ
	t.word(0x72a00000 | uint32(n>>16)<<5 | uint32(r))    // MOVK, into the upper half
}

// wordsTo is the distance of a place in the text, in so many bits.
func (t *text) wordsTo(place, bits int) uint32 { return uint32((place-len(t.code))/4) & (1<<bits - 1) }

// repeat writes a body that runs count > 0 times.
func (t *text) repeat(counter register, count int, body func()) {
	t.set(counter, int32(count))
	start := len(t.code)
	t.forgetWindows()
	body()
	t.add(counter, -1)
	t.word(0xb5000000 | t.wordsTo(start, 19)<<5 | uint32(counter)) // CBNZ
}

func (t *text) leave()  { t.word(0xd65f03c0) }                       // RET
func (t *text) resume() { t.word(0xd61f0000 | uint32(resumeAt)<<5) } // BR

// pauseUnless pauses if a mask misses any lane.
func (t *text) pauseUnless(mask register) {
	const low, high = uint32(scratch), uint32(resumeAt)
	t.word(0x4e083c00 | uint32(mask)<<5 | low)   // UMOV
	t.word(0x4e183c00 | uint32(mask)<<5 | high)  // UMOV
	t.word(0x8a000000 | high<<16 | low<<5 | low) // AND
	t.word(0xb5000000 | 3<<5 | low)              // CBNZ, past the next two
	t.word(0x10000000 | 2<<5 | uint32(resumeAt)) // ADR, of the same place
	t.word(0x14000000 | t.wordsTo(0, 26))        // B
	t.forgetWindows()
}
