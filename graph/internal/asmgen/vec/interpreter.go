package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
	"github.com/ritz-go/ritz/graph/internal/elementary"
)

// The interpreter is threaded code. Each operation has a handler, a function
// without a frame that ends by jumping to the next one. These registers and
// the accumulator, in the first eight vector registers, pass between them.
var (
	current    = reg.RDI
	tileBase   = reg.RSI
	staticBase = reg.R8
	sumsBase   = reg.R9
	row        = reg.R10
	jumpTable  = reg.R11
	state      = reg.R12
	counter    = reg.R13
	// pointers hold the addresses of an instruction's operands.
	pointers = []reg.GPPhysical{reg.RAX, reg.RBX, reg.RCX, reg.RDX}
)

const accumulators = 8

func field(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

// handler is the one being written.
type handler struct {
	group
	// scalars has a bit for each of the first two operands that is static.
	scalars int
	acc     vector
}

// machine writes the interpreter for a target.
type machine struct {
	handler
	symbols, keys []string
}

func (t target) symbol(name string) string { return "row" + name + t.name + "<>" }

func (t target) address(name string) operand.Mem {
	return operand.NewDataAddr(operand.Symbol{Name: "·" + t.symbol(name)}, 0)
}

// interpreter returns the fields of vec.kernels that it has written.
func (t target) interpreter() string {
	m := &machine{handler: handler{group: group{t, accumulators}}}
	m.acc = m.each(func(i int) operand.Op { return t.physical(i) })
	entry := m.entry()
	m.control()
	m.arithmetic()
	m.functions()
	m.sums()
	m.differences()
	list := t.function("handlers", "(addresses *uintptr)")
	parameter("addresses", reg.RDI)
	for i, name := range m.symbols {
		build.LEAQ(t.address(name), reg.RAX)
		build.MOVQ(reg.RAX, field(reg.RDI, 8*i))
	}
	build.RET()
	return fmt.Sprintf("interpret: %s,\nhandlers: link(%s, []form{\n%s,\n}),\n", entry, list, strings.Join(m.keys, ",\n"))
}

func (m *machine) entry() string {
	name := m.function("interpret", "(s *state, handlers *jumpTable, tile, static, sums *float64)")
	parameter("s", state)
	parameter("handlers", jumpTable)
	parameter("tile", tileBase)
	parameter("static", staticBase)
	parameter("sums", sumsBase)
	build.MOVQ(field(state, layout.StateRow), row)
	build.MOVQ(field(state, layout.StateCode), current)
	build.ADDQ(field(state, layout.StateNext), current)
	for i, r := range m.acc {
		build.VMOVUPD(m.at(state, i).Offset(layout.StateAccumulator), r)
	}
	m.dispatch()
	return name
}

func (h handler) dispatch() {
	build.MOVWLZX(field(current, 0), reg.EAX)
	build.MOVQ(operand.Mem{Base: jumpTable, Index: reg.RAX, Scale: 8}, reg.RAX)
	h.leave("JMP", []operand.Op{reg.RAX}, h.acc...)
}

func (m *machine) begin(op string, scalars int) {
	name := op
	if scalars != 0 {
		name = fmt.Sprint(op, "Static", scalars)
	}
	m.scalars = scalars
	m.symbols = append(m.symbols, name)
	m.keys = append(m.keys, fmt.Sprintf("{%s, %d}", op, scalars))
	build.TEXT(m.symbol(name), attr.NOSPLIT|attr.NOFRAME, "func()")
}

// define writes an operation's handler for each given mix of operands.
func (m *machine) define(op string, body func(), mixes ...int) {
	for _, scalars := range mixes {
		m.begin(op, scalars)
		body()
		advance(current, layout.InstrSize)
		m.dispatch()
	}
}

func (m *machine) control() {
	// The first handler serves every operation that has none: it returns to Go.
	m.begin("escape", 0)
	for i, r := range m.acc {
		build.VMOVUPD(r, m.at(state, i).Offset(layout.StateAccumulator))
	}
	build.SUBQ(field(state, layout.StateCode), current)
	build.MOVQ(current, field(state, layout.StateNext))
	build.MOVQ(row, field(state, layout.StateRow))
	m.ret()

	m.begin("End", 0)
	build.INCQ(row)
	build.CMPQ(row, field(state, layout.StateRows))
	build.JGE(operand.LabelRef("done"))
	build.MOVQ(field(state, layout.StateCode), current)
	m.dispatch()
	build.Label("done")
	build.MOVQ(row, field(state, layout.StateRow))
	m.ret()
}

// escapeUnless leaves the operation to Go unless a test marks all lanes.
func (h handler) escapeUnless(usual *elementary.Recipe) {
	var all vector
	g, args := group{h.target, 1}, h.operandOf(usual)
	for i := range h.acc {
		if marked := g.follow(usual, h.acc[i:i+1], args[i:i+1]); i == 0 {
			all = marked
		} else {
			all = g.combine(build.KANDB, build.VANDPD, all, marked)
		}
	}
	if h.wide() {
		build.KORTESTB(all[0], all[0])
	} else {
		build.VTESTPD(g.bits(signBit)[0], all[0])
	}
	build.JCS(operand.LabelRef("usual"))
	h.leave("JMP", []operand.Op{h.address("escape")}, h.acc...)
	build.Label("usual")
}

// locate returns the address of an operand in the current row.
func locate(i int, base reg.Register) reg.Register {
	p := pointers[i]
	build.MOVL(field(current, layout.InstrArgs+8*i+4), p.As32())
	build.IMULL(row.As32(), p.As32())
	return resolve(i, base)
}

// resolve adds an operand's offset and base to the index in its pointer.
func resolve(i int, base reg.Register) reg.Register {
	p := pointers[i]
	build.ADDL(field(current, layout.InstrArgs+8*i), p.As32())
	build.LEAQ(operand.Mem{Base: base, Index: p, Scale: 8}, p)
	return p
}

func (h handler) row(pointer reg.Register) vector {
	return h.each(func(i int) operand.Op { return h.at(pointer, i) })
}

// operand is a row in memory, or a static number in a register.
func (h handler) operand(i int) vector {
	if h.scalars>>i&1 == 1 {
		return h.same(h.broadcast(field(locate(i, staticBase), 0)))
	}
	return h.row(locate(i, tileBase))
}

// operandOf is the first operand if a recipe has one. Otherwise nothing reads the result.
func (h handler) operandOf(r *elementary.Recipe) vector {
	if slices.ContainsFunc(r.Steps, func(s elementary.Step) bool { return s.Op == elementary.Operand || s.Op == elementary.Store }) {
		return h.operand(0)
	}
	return h.acc
}

// transform replaces the accumulator, size registers at a time. The formula
// gets the same part of each operand.
func (h handler) transform(size int, formula func(g group, x vector, args ...vector) vector, args ...vector) {
	for first := 0; first < accumulators; first += size {
		parts := make([]vector, len(args))
		for i, arg := range args {
			parts[i] = arg[first : first+size]
		}
		for i, r := range formula(group{h.target, size}, h.acc[first:first+size], parts...) {
			if r != h.acc[first+i] {
				build.VMOVAPD(r, h.acc[first+i])
			}
		}
	}
}

func loadCount() { build.MOVL(field(current, layout.InstrCount), counter.As32()) }
