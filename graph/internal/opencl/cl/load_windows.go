//go:build (amd64 || arm64) && !noopencl

package cl

import (
	"fmt"
	"syscall"

	"golang.org/x/sys/windows"
)

func openLibrary() (lookup func(name string) (uintptr, error), err error) {
	library, err := windows.LoadLibraryEx("OpenCL.dll", 0, windows.LOAD_LIBRARY_SEARCH_SYSTEM32)
	if err != nil {
		return nil, fmt.Errorf("%w (OpenCL.dll: %w)", ErrNoDriver, err)
	}
	return func(name string) (uintptr, error) { return windows.GetProcAddress(library, name) }, nil
}

func invoke(function uintptr, args []uintptr) uintptr {
	result, _, _ := syscall.SyscallN(function, args...)
	return result
}
