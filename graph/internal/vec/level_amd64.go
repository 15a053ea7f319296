//go:build !noasm

package vec

import (
	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// Intel's dividers take several times as long for eight roots as its multipliers do.
var slowRoots = cpuid.CPU.VendorID == cpuid.Intel

var assembly = [sets]*kernels{AVX2: &kernelsAVX2, AVX512: &kernelsAVX512}

func supported() []InstructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []InstructionSet{None}
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return []InstructionSet{None, AVX2, AVX512}
	default:
		return []InstructionSet{None, AVX2}
	}
}
