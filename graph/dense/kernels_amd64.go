//go:build amd64 && !noasm

package dense

import "github.com/ritz-go/ritz/graph/internal/vec"

// availableKernels lists the sets that may run here, fastest first.
func availableKernels() []*kernelSet {
	var sets []*kernelSet
	if vec.Level() >= vec.AVX512 {
		sets = append(sets, assemblyKernels("avx512", 8, 8, tile8x8AVX512, tile8x16AVX512, tile8x24AVX512))
	}
	if vec.Level() >= vec.AVX2 {
		sets = append(sets, assemblyKernels("avx2", 4, 4, tile4x4AVX2, tile4x8AVX2, tile4x12AVX2))
	}
	return append(sets, plainKernels)
}
