//go:build unix && !noasm

package native

import "golang.org/x/sys/unix"

// A paused loop keeps addresses where the garbage collector cannot move them, so the arguments must escape.
func call(code *byte, tile, static, sums, spare *float64, constants *uint64)

// executable copies code to memory that can be run, but no longer written.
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
