//go:build !amd64 || noasm

package vec

var assembly [AVX512 + 1]*kernels

const slowRoots = false

func supported() InstructionSet { return None }
