package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
)

// The interpreter is threaded code, as on x86. These registers pass between its handlers.
// The first five are the parameters of interpret.
const (
	state general = iota
	jumpTable
	tileBase
	staticBase
	sumsBase
	current
	row
	// A handler may use the rest as it likes.
	counter
	scratch
	constantBase
	firstPointer // and three more, for the addresses of the operands
)

// The accumulator is half a row, in half of the registers.
const accumulators = 16

var accumulator = vectors(0, accumulators)

// machine writes the interpreter.
type machine struct {
	*assembler
	symbols, keys []string
	// scalars has a bit for each of the current handler's first two operands that is static.
	scalars int
	// constants are the current handler's. constantBase points at the given page of them, if that is not negative.
	constants []uint64
	page      int
}

// interpreter returns the fields of vec.kernels that it has written.
func (a *assembler) interpreter() string {
	m := &machine{assembler: a}
	entry := m.function("interpretNEON", "s *state, handlers *jumpTable, tile, static, sums *float64", false)
	m.emit("MOVD %d(%v), %v", layout.StateRow, state, row)
	m.emit("MOVD %d(%v), %v", layout.StateCode, state, current)
	m.emit("MOVD %d(%v), %v", layout.StateNext, state, scratch)
	m.emit("ADD %v, %v", scratch, current)
	m.load(state, layout.StateAccumulator, accumulator...)
	m.dispatch(0)
	m.control()
	m.arithmetic()
	m.decisions()
	m.functions()
	m.sums()
	m.differences()
	list := m.function("handlersNEON", "addresses *uintptr", false)
	for i, symbol := range m.symbols {
		m.emit("MOVD $%s<>(SB), R1", symbol)
		m.emit("MOVD R1, %d(R0)", 8*i)
	}
	m.emit("RET")
	return fmt.Sprintf("strip: %d,\ninterpret: %s,\nhandlers: link(%s, []form{\n%s,\n}),\n",
		accumulators*lanes, entry, list, strings.Join(m.keys, ",\n"))
}

// dispatch goes on with the instruction so many bytes after the current one.
func (m *machine) dispatch(bytes int) {
	m.emit("MOVHU.W %d(%v), %v", bytes, current, scratch)
	m.emit("MOVD (%v)(%v<<3), %[2]v", jumpTable, scratch)
	m.emit("JMP (%v)", scratch)
}

func (m *machine) begin(op string, scalars int) {
	symbol := "row" + op
	if scalars != 0 {
		symbol = fmt.Sprint(symbol, "Static", scalars)
	}
	m.scalars, m.constants = scalars, nil
	m.symbols, m.keys = append(m.symbols, symbol), append(m.keys, fmt.Sprintf("{%s, %d}", op, scalars))
	fmt.Fprintf(&m.text, "\nTEXT %s<>(SB), NOSPLIT|NOFRAME, $0\n", symbol)
}

// define writes an operation's handler for each given mix of operands.
func (m *machine) define(op string, body func(), mixes ...int) {
	for _, scalars := range mixes {
		m.begin(op, scalars)
		body()
		m.dispatch(layout.InstrSize)
		m.writeConstants()
	}
}

func (m *machine) control() {
	// The first handler serves every operation that has none: it returns to Go.
	m.begin("escape", 0)
	m.store(state, layout.StateAccumulator, accumulator...)
	m.emit("MOVD %d(%v), %v", layout.StateCode, state, scratch)
	m.emit("SUB %v, %v", scratch, current)
	m.emit("MOVD %v, %d(%v)", current, layout.StateNext, state)
	m.emit("MOVD %v, %d(%v)", row, layout.StateRow, state)
	m.emit("RET")

	m.begin("End", 0)
	m.advance(row, 1)
	m.emit("MOVD %d(%v), %v", layout.StateRows, state, scratch)
	m.emit("CMP %v, %v", scratch, row)
	m.emit("BGE done")
	m.emit("MOVD %d(%v), %v", layout.StateCode, state, current)
	m.dispatch(0)
	m.label("done")
	m.emit("MOVD %v, %d(%v)", row, layout.StateRow, state)
	m.emit("RET")
}

func pointer(operand int) general { return firstPointer + general(operand) }

// locate returns the address of an operand in the current row.
func (m *machine) locate(i int, base general) general {
	p := pointer(i)
	m.emit("LDPW %d(%v), (%v, %v)", layout.InstrArgs+8*i, current, p, scratch)
	m.emit("MADDW %v, %v, %v, %[2]v", row, p, scratch)
	m.emit("ADD %v<<3, %v, %[1]v", p, base)
	return p
}

func (m *machine) static(operand int) bool { return m.scalars>>operand&1 == 1 }

func (m *machine) loadCount() { m.emit("MOVWU %d(%v), %v", layout.InstrCount, current, counter) }

// A constant is stored for two registers, so that one instruction can load both. That
// instruction reaches a page of them.
const constantBytes, pageBytes = 2 * vectorBytes, 1024

func (m *machine) constantTable() string { return m.symbols[len(m.symbols)-1] + "Constants<>" }

// constant returns the distance of a word from constantBase.
func (m *machine) constant(word uint64) int {
	if !slices.Contains(m.constants, word) {
		m.constants = append(m.constants, word)
	}
	at := constantBytes * slices.Index(m.constants, word)
	if page := at / pageBytes; page != m.page {
		m.page = page
		m.emit("MOVD $%s+%d(SB), %v", m.constantTable(), page*pageBytes, constantBase)
	}
	return at % pageBytes
}

func (m *machine) writeConstants() {
	if len(m.constants) == 0 {
		return
	}
	for at := 0; at < len(m.constants)*constantBytes; at += 8 {
		fmt.Fprintf(&m.text, "DATA %s+%d(SB)/8, $%#016x\n", m.constantTable(), at, m.constants[at/constantBytes])
	}
	fmt.Fprintf(&m.text, "GLOBL %s(SB), RODATA|NOPTR, $%d\n", m.constantTable(), len(m.constants)*constantBytes)
}
