//go:build !noasm

package dense

import "github.com/ritz-go/ritz/graph/internal/vec"

// availableKernels lists the sets that may run here, fastest first.
func availableKernels() []*kernelSet {
	if vec.Level() == vec.NEON {
		return []*kernelSet{assemblyKernels("neon", 8, 2, tile8x2NEON, tile8x4NEON, tile8x6NEON), plainKernels}
	}
	return []*kernelSet{plainKernels}
}
