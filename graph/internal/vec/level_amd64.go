//go:build !noasm

package vec

import (
	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// Intel's dividers take several times as long for eight roots as its multipliers do.
var slowRoots = cpuid.CPU.VendorID == cpuid.Intel

var assembly = [...]*kernels{AVX2: &kernelsAVX2, AVX512: &kernelsAVX512}

func supported() InstructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return None
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return AVX512
	default:
		return AVX2
	}
}

// escape names the handler that hands an instruction back to Go.
const escape Op = 255

// form is what selects a handler.
type form struct {
	op      Op
	scalars uint8
}

// link builds a jump table from the handlers' addresses, which list writes in
// the order of forms. The first handler is escape.
func link(list func(addresses *uintptr), forms []form) *jumpTable {
	addresses := make([]uintptr, len(forms))
	list(&addresses[0])
	table := new(jumpTable)
	for scalars := range table {
		for op := range table[scalars] {
			table[scalars][op] = addresses[0]
		}
	}
	for i, f := range forms {
		table[f.scalars][f.op] = addresses[i]
	}
	return table
}
