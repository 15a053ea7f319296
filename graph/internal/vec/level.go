package vec

import (
	"os"
	"strings"
)

// InstructionSet selects a version of the kernels.
type InstructionSet int

// A processor that has one of these sets has those before it too.
const (
	None InstructionSet = iota
	AVX2
	AVX512
)

func (s InstructionSet) String() string { return [...]string{"none", "avx2", "avx512"}[s] }

var level = capped(supported(), os.Getenv("RITZ_SIMD"))

// Level is the best instruction set of this processor and build. The
// environment variable RITZ_SIMD caps it at avx2 or none.
func Level() InstructionSet { return level }

func capped(best InstructionSet, limit string) InstructionSet {
	for s := None; s < best; s++ {
		if strings.EqualFold(limit, s.String()) {
			return s
		}
	}
	return best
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
	lanes     int
	interpret func(s *state, handlers *jumpTable, tile, static, sums *float64)
	handlers  *jumpTable
	// product and outer are indexed by the size of a block, less one.
	product   [productRows]productKernel
	outer     [][outerCols]outerKernel
	dot       func(x, y *float64, steps int) float64
	addScaled func(y, x *float64, steps int, scale float64)
}
