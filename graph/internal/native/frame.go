package native

import "slices"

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

const (
	numberBytes = 8
	lanes       = 4
	vectorBytes = lanes * numberBytes
)

// frame finds the addresses of a loop.
type frame struct {
	// width is the length of the tile's rows.
	width int32
	// cursors move through the static numbers or the sums, in cursorRegisters.
	cursors []cursor
	// spare counts the vectors of spare memory, and vacant lists the free ones.
	spare  int32
	vacant []location
	// pauses is set if the loop may return to Go before its end.
	pauses bool
	// unreachable is set if a place has no address.
	unreachable bool
}

type cursor struct {
	base   register
	stride int32
}

// mostOffset keeps distances in bytes within 32 bits.
const mostOffset = 1 << 27

func (f *frame) at(base register, offset int32) location {
	f.unreachable = f.unreachable || offset >= mostOffset
	return location{register: base, memory: true, distance: offset * numberBytes}
}

// row is the address of one of the vectors that lie side by side.
func (f *frame) row(p Place, vector int) location {
	base := fixedRows
	if p.Stride != 0 {
		base, f.unreachable = movingRows, f.unreachable || p.Stride != f.width
	}
	return f.at(base, p.Offset+int32(vector)*lanes)
}

func (f *frame) constant(p Place) location { return f.at(constantBase, p.Offset) }
func (f *frame) static(p Place) location   { return f.number(staticBase, p) }
func (f *frame) sum(p Place) location      { return f.number(sumsBase, p) }

func (f *frame) number(base register, p Place) location {
	if p.Stride == 0 {
		return f.at(base, p.Offset)
	}
	i := slices.Index(f.cursors, cursor{base, p.Stride})
	if i < 0 {
		i, f.cursors = len(f.cursors), append(f.cursors, cursor{base, p.Stride})
	}
	if i >= len(cursorRegisters) {
		i, f.unreachable = 0, true
	}
	return f.at(cursorRegisters[i], p.Offset)
}

// reserve returns room for a vector in spare memory.
func (f *frame) reserve() location {
	if n := len(f.vacant) - 1; n >= 0 {
		room := f.vacant[n]
		f.vacant = f.vacant[:n]
		return room
	}
	f.spare++
	return f.at(spareBase, (f.spare-1)*lanes)
}

func (f *frame) release(room location) {
	if room.memory && room.register == spareBase {
		f.vacant = append(f.vacant, room)
	}
}
