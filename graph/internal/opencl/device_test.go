package opencl

import (
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph/internal/opencl/cl"
)

// minimal has the least that the specification asks of a device with float64, but for the size of a work group.
func minimal(name string, change func(*cl.Device)) cl.Device {
	d := cl.Device{
		Name: name, Major: 1, Minor: 2, GPU: true, Float64: true, LittleEndian: true, Available: true, Compiler: true,
		GroupSize: 64, LocalMemory: 32 << 10,
	}
	change(&d)
	return d
}

func TestGPUsWithFloat64ComeFirst(t *testing.T) {
	cpu, single := minimal("cpu", func(d *cl.Device) { d.GPU = false }), minimal("single", func(d *cl.Device) { d.Float64 = false })
	a, b := minimal("a", func(*cl.Device) {}), minimal("b", func(d *cl.Device) { d.Major, d.Minor = 3, 0 })
	for _, c := range []struct {
		devices      []cl.Device
		choice, want string
	}{
		{[]cl.Device{cpu, single, a, b}, "", "a"},
		{[]cl.Device{cpu, single, a, b}, "1", "b"},
		{[]cl.Device{single, cpu}, "", "cpu"},
		{[]cl.Device{cpu, a, b}, "2", `OpenCL: RITZ_DEVICE is "2", and must be 0 for a or 1 for b`},
		{[]cl.Device{a}, "gpu", `OpenCL: RITZ_DEVICE is "gpu", and must be 0 for a`},
	} {
		devices, err := usable(c.devices)
		if err != nil {
			t.Fatal(err)
		}
		d, err := choose(devices, c.choice)
		if err != nil {
			d.Name = err.Error()
		}
		if d.Name != c.want {
			t.Errorf("got %s, want %s", d.Name, c.want)
		}
	}
}

func TestADeviceIsRefusedWithItsReason(t *testing.T) {
	for reason, change := range map[string]func(*cl.Device){
		"has no float64":                 func(d *cl.Device) { d.Float64 = false },
		"has OpenCL 1.1":                 func(d *cl.Device) { d.Minor = 1 },
		"has no compiler":                func(d *cl.Device) { d.Compiler = false },
		"has work groups of at most 1,":  func(d *cl.Device) { d.GroupSize = 1 },
		"has 1024 bytes of local memory": func(d *cl.Device) { d.LocalMemory = 1024 },
	} {
		if _, err := usable([]cl.Device{minimal("card", change)}); err == nil || !strings.Contains(err.Error(), "card "+reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	if _, err := usable(nil); err == nil || !strings.Contains(err.Error(), "--gres") {
		t.Errorf("without devices: %v", err)
	}
}
