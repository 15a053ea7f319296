package vec

import "unsafe"

// Machine runs instructions on rows. Each goroutine needs its own.
type Machine struct {
	Set InstructionSet
	// Tile holds rows of Width numbers, and is fastest if it comes from Aligned.
	// Static holds numbers that apply to all points, and Sums totals over them.
	Tile, Static, Sums []float64

	state state
	// spread holds static operands, repeated for the plain kernels.
	spread [2][Width]float64
	// spare holds what a translated loop has no registers for.
	spare []float64
}

// state is where a run stands. The assembly depends on its layout.
type state struct {
	code      *Instr
	rows, row int
	// next is the position in code, in bytes.
	next uintptr
	x    [Width]float64
}

// Run executes code, which closes with End, once for each of rows > 0 rows.
// Nothing is kept in the accumulator from one row to the next.
func (m *Machine) Run(code []Instr, rows int) {
	k, s := assembly[m.Set], &m.state
	s.code, s.rows = &code[0], rows
	if k == nil {
		for row := range rows {
			for i := range code[:len(code)-1] {
				m.step(&code[i], row, s.x[:], m.Tile)
			}
		}
		return
	}
	const size = unsafe.Sizeof(Instr{})
	for strip, width := 0, k.strip; strip < Width; strip += width {
		for s.row, s.next = 0, 0; ; s.next += size {
			k.interpret(s, k.handlers, &m.Tile[strip], unsafe.SliceData(m.Static), unsafe.SliceData(m.Sums))
			if s.row == rows {
				break
			}
			// The assembly has stopped at a rare operation or argument.
			m.step(&code[s.next/size], s.row, s.x[:width], m.Tile[strip:])
		}
	}
}

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	const line = 64
	buffer := make([]float64, n+line/8)
	skip := int(-uintptr(unsafe.Pointer(&buffer[0])) % line / 8)
	return buffer[skip : skip+n : skip+n]
}
