package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"log"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/ritz-go/ritz/graph/internal/neon"
)

// vector is the number of a vector register, and general that of a general one. The kernels
// use R0 to R15 only, since the linker, the system or Go reserve most of the others.
type (
	vector  int
	general int
)

func (r general) String() string { return fmt.Sprint("R", int(r)) }

const (
	vectorRegisters = 32
	lanes           = 2
	vectorBytes     = 8 * lanes
)

// assembler collects an assembly file and the Go declarations that go with it.
type assembler struct {
	text, declarations bytes.Buffer
}

func (a *assembler) emit(pattern string, args ...any) {
	fmt.Fprintf(&a.text, "\t"+pattern+"\n", args...)
}

func (a *assembler) label(name string) { fmt.Fprintf(&a.text, "%s:\n", name) }

func (a *assembler) declare(pattern string, args ...any) {
	fmt.Fprintf(&a.declarations, pattern+"\n", args...)
}

// op takes the destination first. An independent disassembler checks the word and writes its comment.
func (a *assembler) op(op neon.Opcode, registers ...vector) {
	word := neon.Word(op, registers...)
	decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
	text := arm64asm.GNUSyntax(decoded)
	if err != nil || !strings.HasPrefix(text, op.Mnemonic+" ") {
		log.Fatalf("%#08x is meant as %s, but reads %q (%v)", word, op.Mnemonic, text, err)
	}
	a.emit("WORD $%#08x // %s", word, text)
}

func (a *assembler) move(to, from vector) {
	if to != from {
		a.op(neon.MOV, to, from, from)
	}
}

func (a *assembler) clear(registers ...vector) {
	for _, r := range registers {
		a.op(neon.Zero, r)
	}
}

// load fills registers from consecutive vectors, two at a time.
func (a *assembler) load(base general, offset int, to ...vector) {
	for ; len(to) >= 2; to, offset = to[2:], offset+2*vectorBytes {
		a.emit("FLDPQ %d(%v), (F%d, F%d)", offset, base, to[0], to[1])
	}
	if len(to) == 1 {
		a.emit("FMOVQ %d(%v), F%d", offset, base, to[0])
	}
}

func (a *assembler) store(base general, offset int, from ...vector) {
	for ; len(from) >= 2; from, offset = from[2:], offset+2*vectorBytes {
		a.emit("FSTPQ (F%d, F%d), %d(%v)", from[0], from[1], offset, base)
	}
	if len(from) == 1 {
		a.emit("FMOVQ F%d, %d(%v)", from[0], offset, base)
	}
}

func (a *assembler) broadcast(to vector, from general) { a.emit("VLD1R (%v), [V%d.D2]", from, to) }

func (a *assembler) advance(pointer general, bytes int) { a.emit("ADD $%d, %v", bytes, pointer) }

// total adds up all lanes of a power of two of registers, in the low lane of the first.
func (a *assembler) total(sums []vector) {
	for half := len(sums) / 2; half > 0; half /= 2 {
		for i, r := range sums[:half] {
			a.op(neon.FADD, r, r, sums[half+i])
		}
	}
	a.op(neon.AddLanes, sums[0], sums[0])
}

// repeat emits body in a loop that counts a positive register down.
func (a *assembler) repeat(label string, counter general, body func()) {
	a.label(label)
	body()
	a.emit("SUBS $1, %v", counter)
	a.emit("BNE %s", label)
}

// while emits a loop that runs body and takes step from n for as long as n >= step.
func (a *assembler) while(label string, n general, step int, body func()) {
	a.emit("SUBS $%d, %v", step, n)
	a.emit("BLT %sDone", label)
	a.label(label)
	body()
	a.emit("SUBS $%d, %v", step, n)
	a.emit("BGE %s", label)
	a.label(label + "Done")
	a.advance(n, step)
}

// function starts a function that Go can call. Its parameters take eight bytes each, and the i-th
// arrives in Ri or, if it is a float64, in the last vector register. A result is named sum.
func (a *assembler) function(name, parameters string, result bool) string {
	list := strings.Split(parameters, ", ")
	signature, size := "("+parameters+")", 8*len(list)
	if result {
		signature, size = signature+" (sum float64)", size+8
	}
	a.declare("\n//go:noescape\nfunc %s%s", name, signature)
	fmt.Fprintf(&a.text, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT|NOFRAME, $0-%[3]d\n", name, signature, size)
	for i, parameter := range list {
		if name, kind, _ := strings.Cut(parameter, " "); kind == "float64" {
			a.emit("FMOVD %s+%d(FP), F%d", name, 8*i, lastVector)
		} else {
			a.emit("MOVD %s+%d(FP), %v", name, 8*i, general(i))
		}
	}
	return name
}

const lastVector vector = vectorRegisters - 1

// vectors lists count registers from first on.
func vectors(first, count int) []vector {
	list := make([]vector, count)
	for i := range list {
		list[i] = vector(first + i)
	}
	return list
}
