//go:build !(amd64 || arm64) || noasm

package vec

var assembly [sets]*kernels

const slowRoots = false

func supported() []InstructionSet { return []InstructionSet{None} }
