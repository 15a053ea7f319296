//go:build unix

package run

import (
	"syscall"
	"time"
)

// cpuSeconds returns the processor time that this process has used, on all cores.
func cpuSeconds() float64 {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
