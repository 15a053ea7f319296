package sweep

import (
	"os"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/graph"
)

// devicesFor fails at once if there are cases that need a device, and this machine has none.
func devicesFor(cases map[string]bool) (pool.Devices, error) {
	switch {
	case len(cases) == 0:
		return pool.Devices{}, nil
	case os.Getenv("RITZ_DEVICE") != "":
		_, err := graph.OpenCL.Device()
		return pool.Devices{Count: 1, Cases: cases}, err
	}
	names, err := graph.OpenCLDevices()
	return pool.Devices{Count: len(names), Cases: cases}, err
}
