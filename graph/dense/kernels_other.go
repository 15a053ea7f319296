//go:build !(amd64 || arm64) || noasm

package dense

func availableKernels() []*kernelSet { return []*kernelSet{plainKernels} }
