//go:build ((amd64 && unix) || (arm64 && linux)) && !noasm

package native

import "golang.org/x/sys/unix"

// Supported says whether this system may run generated code.
const Supported = true

// A paused loop keeps addresses where the garbage collector cannot move them, so the arguments must escape.
func call(code *byte, tile, static, sums, spare *float64, constants *uint64)

// executable copies code to memory that can be run, but no longer written. On ARM, Linux brings the
// instruction cache up to date when a page becomes executable.
func executable(code []byte) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	copy(memory, code)
	if err := unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		discard(memory)
		return nil, err
	}
	return memory, nil
}

func discard(memory []byte) { _ = unix.Munmap(memory) } // It fails only for memory that Mmap did not give.
