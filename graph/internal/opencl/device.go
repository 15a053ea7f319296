// Package opencl is the back end for GPUs, and for any other OpenCL device with float64.
//
// Package kernel writes the code, and package cl calls the driver. This one chooses the
// device, owns its memory, and sends the points through in batches that fit. Only inputs
// that have changed are uploaded.
package opencl

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/opencl/cl"
	"github.com/ritz-go/ritz/graph/internal/opencl/kernel"
)

// ErrDevice is matched by all errors of this package, but for that of a context.
var ErrDevice = errors.New("OpenCL")

const advice = "install the graphics card's OpenCL driver (on Debian nvidia-opencl-icd, rocm-opencl-icd or intel-opencl-icd), " +
	"or pocl-opencl-icd to try it on the processor"

// device is an open device. Its programs take turns.
type device struct {
	cl.Device
	sync.Mutex
	queue                  *cl.Queue
	totals, products, draw cl.Kernel
	// tiles is the scratch memory of whichever program runs, and staging the host's.
	tiles   buffer
	staging []float64
	// built has the latest sources, since a solve compiles some jobs again and again.
	built []built
	heap
}

type built struct {
	source  string
	program cl.Program
}

// Names lists the devices that Open chooses from.
func Names() (names []string, err error) {
	devices, err := candidates()
	for _, d := range devices {
		names = append(names, d.Name)
	}
	return names, err
}

func candidates() ([]cl.Device, error) {
	devices, err := cl.Devices()
	switch {
	case errors.Is(err, cl.ErrNoDriver):
		err = fmt.Errorf("%w: %s", err, advice)
	case err == nil:
		devices, err = usable(devices)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDevice, err)
	}
	return devices, nil
}

// usable keeps the GPUs that can run the kernels or, if there is none, the other such devices.
func usable(devices []cl.Device) ([]cl.Device, error) {
	var gpus, others []cl.Device
	var reasons []string
	for _, d := range devices {
		if reason := flaw(d); reason != "" {
			reasons = append(reasons, d.Name+" "+reason)
		} else if d.GPU {
			gpus = append(gpus, d)
		} else {
			others = append(others, d)
		}
	}
	switch {
	case len(gpus) > 0:
		return gpus, nil
	case len(others) > 0:
		return others, nil
	case len(reasons) > 0:
		return nil, fmt.Errorf("no device can be used: %s", strings.Join(reasons, "; "))
	default:
		return nil, errors.New("the driver finds no device: on a cluster ask for one, as with --gres gpu:1, or else " + advice)
	}
}

// flaw says why a device cannot be used. The specification promises none of these for every device.
func flaw(d cl.Device) string {
	switch {
	case !d.Float64:
		return "has no float64"
	case d.Major == 1 && d.Minor < 2:
		return fmt.Sprintf("has OpenCL %d.%d, and 1.2 is needed", d.Major, d.Minor)
	case !d.Available:
		return "is not available"
	case !d.Compiler:
		return "has no compiler"
	case !d.LittleEndian:
		return "is big-endian"
	case d.GroupSize < kernel.Width:
		return fmt.Sprintf("has work groups of at most %d, and %d are needed", d.GroupSize, kernel.Width)
	case d.LocalMemory < kernel.LocalMemory:
		return fmt.Sprintf("has %d bytes of local memory, and %d are needed", d.LocalMemory, kernel.LocalMemory)
	default:
		return ""
	}
}

// choose takes the value of RITZ_DEVICE.
func choose(devices []cl.Device, choice string) (cl.Device, error) {
	if choice == "" {
		return devices[0], nil
	}
	if i, err := strconv.Atoi(strings.TrimSpace(choice)); err == nil && i >= 0 && i < len(devices) {
		return devices[i], nil
	}
	var known []string
	for i, d := range devices {
		known = append(known, fmt.Sprintf("%d for %s", i, d.Name))
	}
	return cl.Device{}, fmt.Errorf("%w: RITZ_DEVICE is %.40q, and must be %s", ErrDevice, choice, strings.Join(known, " or "))
}

// Open returns the one device of this process.
func Open() (ir.Backend, error) { return shared() }

var shared = sync.OnceValues(func() (ir.Backend, error) {
	devices, err := candidates()
	if err != nil {
		return nil, err
	}
	chosen, err := choose(devices, os.Getenv("RITZ_DEVICE"))
	if err != nil {
		return nil, err
	}
	d := &device{Device: chosen}
	if err := d.open(); err != nil {
		return nil, d.explain(err)
	}
	return backend{d}, nil
})

func (d *device) open() (err error) {
	if d.queue, err = d.Open(); err != nil {
		return err
	}
	library, err := d.queue.Build(kernel.Library)
	if err != nil {
		return err
	}
	for name, k := range map[string]*cl.Kernel{"totals": &d.totals, "products": &d.products, "draw": &d.draw} {
		if *k, err = d.queue.Kernel(library, name); err != nil {
			return err
		}
	}
	if size := min(d.totals.GroupSize, d.products.GroupSize); size < kernel.Width {
		return fmt.Errorf("sums run in work groups of at most %d, and %d are needed", size, kernel.Width)
	}
	return nil
}

func (d *device) build(source string) (cl.Program, error) {
	const mostBuilt = 32
	if i := slices.IndexFunc(d.built, func(b built) bool { return b.source == source }); i >= 0 {
		return d.built[i].program, nil
	}
	program, err := d.queue.Build(source)
	if err != nil {
		return 0, err
	}
	if d.built = append(d.built, built{source, program}); len(d.built) > mostBuilt {
		d.built[0].program.Release()
		d.built = slices.Delete(d.built, 0, 1)
	}
	return program, nil
}

// launch runs a kernel that has no barrier, and so takes groups of any size.
func (d *device) launch(k cl.Kernel, items int, buffers []cl.Buffer, ints ...int) error {
	return d.queue.Launch(k, items, min(kernel.Width, k.GroupSize), buffers, ints...)
}

func (d *device) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cl.ErrMemory):
		return fmt.Errorf("%w: %s is out of memory (%w): free its memory, or use a larger device or a smaller model", ErrDevice, d.Name, err)
	default:
		return fmt.Errorf("%w: %s: %w", ErrDevice, d.Name, err)
	}
}

type backend struct{ device *device }

func (b backend) Device() string { return b.device.Name }

func (b backend) Compile(job ir.Job) (ir.Program, error) {
	return b.device.compile(kernel.Job{Job: job})
}

func (b backend) CompileGram(job ir.GramJob) (ir.Gram, error) {
	return &gram{device: b.device, job: job}, nil
}
