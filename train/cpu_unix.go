//go:build unix

package train

import (
	"syscall"
	"time"
)

// CPUSeconds is the processor time that this process has used, on all its threads.
func CPUSeconds() float64 {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
