package train

import "golang.org/x/sys/windows"

// CPUSeconds is the processor time that this process has used, on all its threads.
func CPUSeconds() float64 {
	var created, exited, kernel, user windows.Filetime
	if windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &kernel, &user) != nil {
		return 0
	}
	seconds := func(t windows.Filetime) float64 {
		return float64(uint64(t.HighDateTime)<<32|uint64(t.LowDateTime)) / 1e7 // in units of 100 ns
	}
	return seconds(kernel) + seconds(user)
}
