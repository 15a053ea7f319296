package native

import "slices"

// register is the number of a vector register or of a general one.
type register uint8

// location is a vector register, or memory at a distance in bytes from a general one.
type location struct {
	register register
	memory   bool
	distance int32
}

const (
	numberBytes = 8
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

func (f *frame) at(base register, offset int32) location {
	f.unreachable = f.unreachable || offset < 0 || offset >= mostOffset
	return location{register: base, memory: true, distance: offset * numberBytes}
}

// row is the address of one of the vectors that lie side by side.
func (f *frame) row(p Place, vector int) location {
	base := fixedRows
	if p.Stride != 0 {
		base, f.unreachable = movingRows, f.unreachable || p.Stride != f.width
	}
	f.unreachable = f.unreachable || p.Offset%lanes != 0
	return f.at(base, p.Offset+int32(vector)*lanes)
}

func (f *frame) constant(p Place) location { return f.at(constantBase, p.Offset*constantLanes) }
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
	if i >= len(cursorRegisters) || p.Stride >= mostOffset {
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
