package vec

import (
	"os"
	"slices"
	"strings"
)

// InstructionSet selects a version of the kernels.
type InstructionSet int

// None is plain Go.
const (
	None InstructionSet = iota
	AVX2
	AVX512
	NEON
	sets
)

func (s InstructionSet) String() string { return [sets]string{"none", "avx2", "avx512", "neon"}[s] }

var available = capped(supported(), os.Getenv("RITZ_SIMD"))

// Available lists the instruction sets of this processor and build, from None up to the
// best. The environment variable RITZ_SIMD ends the list at the set that it names.
func Available() []InstructionSet { return slices.Clone(available) }

// Level is the best of the available sets.
func Level() InstructionSet { return available[len(available)-1] }

func capped(all []InstructionSet, limit string) []InstructionSet {
	if i := slices.IndexFunc(all, func(s InstructionSet) bool { return strings.EqualFold(limit, s.String()) }); i >= 0 {
		return all[:i+1]
	}
	return all
}

const (
	productRows = 3
	outerCols   = 4
	sliceStep   = 16
)

// Steps and strides are in bytes.
type (
	productKernel func(c, a, b *float64, rowStep, colStep, depth, panels, add int)
	outerKernel   func(c, a, b *float64, stride, panels, blocks int)
)

// jumpTable holds the address of each handler, by Instr.Scalars and Instr.Op.
type jumpTable [4][256]uintptr

// kernels is the assembly for one instruction set.
type kernels struct {
	// strip is how many points of a row the accumulator holds.
	strip     int
	interpret func(s *state, handlers *jumpTable, tile, static, sums *float64)
	handlers  *jumpTable
	// product and outer are indexed by the size of a block, less one.
	product   [productRows]productKernel
	outer     [][outerCols]outerKernel
	dot       func(x, y *float64, steps int) float64
	addScaled func(y, x *float64, steps int, scale float64)
}
