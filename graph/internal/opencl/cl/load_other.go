//go:build !(linux || darwin || windows) || !(amd64 || arm64) || noopencl

package cl

import "errors"

func openLibrary() (lookup func(name string) (uintptr, error), err error) {
	return nil, errors.New("this build has no OpenCL: that takes Linux, macOS or Windows on amd64 or arm64, without the tag noopencl")
}

func invoke(uintptr, []uintptr) uintptr { return 0 }
