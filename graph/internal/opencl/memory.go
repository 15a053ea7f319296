package opencl

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"weak"

	"github.com/ritz-go/ritz/graph/internal/opencl/cl"
)

// buffer is memory on the device that grows on demand.
type buffer struct {
	cl.Buffer
	words int
}

// resources are what a program holds on the device.
type resources struct {
	owner   weak.Pointer[program]
	buffers []*buffer
	kernels []cl.Kernel
}

// heap counts the device's memory, because a driver may promise more than it has.
type heap struct {
	used int
	held []*resources
}

// shortage is a lack of memory that is known before the driver is asked.
type shortage struct {
	what         string
	wanted, most int
}

func (s shortage) Error() string {
	return fmt.Sprintf("%s would take %d MB, and the limit is %d MB", s.what, (s.wanted+999_999)/1e6, s.most/1e6)
}

func (shortage) Is(target error) bool { return target == cl.ErrMemory }

// largestBuffer is in bytes. The kernels' indices have 32 bits.
func (d *device) largestBuffer() int {
	return int(min(int64(d.LargestBuffer), math.MaxInt32*cl.WordSize))
}

// reserve makes a buffer at least so large. It loses its content if it grows.
func (d *device) reserve(b *buffer, words int) (err error) {
	if words = max(words, 1); words <= b.words {
		return nil
	}
	size := words * cl.WordSize
	if size > d.largestBuffer() {
		return shortage{"one buffer", size, d.largestBuffer()}
	}
	d.free(b)
	if d.used+size > d.Memory/2 {
		runtime.GC() // which does not see the device's memory running out
	}
	if d.sweep(); d.used+size > d.Memory {
		return shortage{"all buffers", d.used + size, d.Memory}
	}
	if b.Buffer, err = d.queue.NewBuffer(words); err == nil {
		b.words, d.used = words, d.used+size
	}
	return err
}

func (d *device) free(b *buffer) {
	if b.words > 0 {
		b.Release()
		*b, d.used = buffer{}, d.used-b.words*cl.WordSize
	}
}

// sweep releases what belongs to programs that are gone.
func (d *device) sweep() {
	d.held = slices.DeleteFunc(d.held, func(r *resources) bool {
		if r.owner.Value() != nil {
			return false
		}
		for _, b := range r.buffers {
			d.free(b)
		}
		for _, k := range r.kernels {
			k.Release()
		}
		return true
	})
}

// stage returns scratch memory on the host.
func (d *device) stage(words int) []float64 {
	d.staging = slices.Grow(d.staging[:0], words)[:words]
	return d.staging
}
