package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// target is an instruction set.
type target struct {
	name  string
	lanes int
}

func (t target) wide() bool { return t.lanes == 8 }

func (t target) bytes() int { return 8 * t.lanes }

func (t target) register() reg.VecVirtual {
	if t.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (t target) physical(index int) reg.Register {
	if t.wide() {
		return reg.Vector.Lookup(reg.Index(index), reg.S512)
	}
	return reg.Vector.Lookup(reg.Index(index), reg.S256)
}

// at is the i-th vector after an address.
func (t target) at(base reg.Register, i int) operand.Mem {
	return operand.Mem{Base: base, Disp: i * t.bytes()}
}

func (t target) zero() reg.VecVirtual {
	r := t.register()
	t.clear(r)
	return r
}

// clear hides from avo that VXORPD names r as a source, which would keep r
// alive from the start of the function.
func (t target) clear(r reg.Register) {
	build.Instruction(&ir.Instruction{Opcode: "VXORPD", Operands: []operand.Op{r, r, r}, Outputs: []operand.Op{r}})
}

func (t target) broadcast(from operand.Op) reg.VecVirtual {
	r := t.register()
	build.VBROADCASTSD(from, r)
	return r
}

// load returns a register that holds a value.
func (t target) load(value operand.Op) operand.Op {
	if !operand.IsMem(value) {
		return value
	}
	return t.copy(value)
}

func (t target) copy(value operand.Op) reg.VecVirtual {
	r := t.register()
	build.VMOVUPD(value, r)
	return r
}

// function starts a function that Go can call, and returns its name.
func (t target) function(stem, signature string) string {
	name := stem + t.name
	// avo cannot see the types of package vec, and needs only their sizes.
	opaque := strings.NewReplacer("*state", "*byte", "*jumpTable", "*byte")
	build.TEXT(name, attr.NOSPLIT, "func"+opaque.Replace(signature))
	declare("\n//go:noescape\nfunc %s%s", name, signature)
	return name
}

func parameter(name string, into reg.Register) { build.Load(build.Param(name), into) }

// leave ends a path through a function with the given registers alive. AVX2
// cannot encode the upper 16 registers, so they count as taken.
func (t target) leave(opcode string, to []operand.Op, alive ...operand.Op) {
	for i := 16; i < 32 && !t.wide(); i++ {
		alive = append(alive, t.physical(i))
	}
	build.Instruction(&ir.Instruction{Opcode: opcode, Operands: to, Inputs: alive, IsTerminal: true})
}

func (t target) ret() {
	build.VZEROUPPER()
	t.leave("RET", nil)
}

// halve adds the upper half of a 512-bit register to its lower half.
func (t target) halve(v reg.VecVirtual) reg.Register {
	if t.wide() {
		upper := build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), v, upper)
		build.VADDPD(upper, v.AsY(), v.AsY())
	}
	return v.AsY()
}

// total adds up the lanes of v, which it overwrites.
func (t target) total(v reg.VecVirtual) reg.Register {
	upper := build.XMM()
	if t.wide() {
		build.VEXTRACTF64X2(operand.U8(1), t.halve(v), upper)
	} else {
		build.VEXTRACTF128(operand.U8(1), v, upper)
	}
	build.VADDPD(upper, v.AsX(), v.AsX())
	build.VUNPCKHPD(v.AsX(), v.AsX(), upper)
	build.VADDSD(upper, v.AsX(), v.AsX())
	return v.AsX()
}

var tables = map[string]operand.Mem{}

// table returns read-only memory that holds the words.
func table(words ...uint64) operand.Mem {
	key := fmt.Sprint(words)
	if _, known := tables[key]; !known {
		tables[key] = build.GLOBL(fmt.Sprint("constant", len(tables)), attr.RODATA|attr.NOPTR)
		for i, word := range words {
			build.DATA(8*i, operand.U64(word))
		}
	}
	return tables[key]
}

func floatTable(values ...float64) operand.Mem {
	words := make([]uint64, len(values))
	for i, v := range values {
		words[i] = math.Float64bits(v)
	}
	return table(words...)
}

// repeat emits body in a loop that counts a positive register down.
func repeat(label string, counter reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(counter)
	build.JNE(operand.LabelRef(label))
}

func advance(pointer reg.Register, bytes int) { build.ADDQ(operand.I32(bytes), pointer) }
