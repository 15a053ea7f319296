//go:build !noasm

package vec

var assembly = [sets]*kernels{NEON: &kernelsNEON}

const slowRoots = false

// Go requires NEON of every arm64 processor.
func supported() []InstructionSet { return []InstructionSet{None, NEON} }
