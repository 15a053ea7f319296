package cl

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"
)

var (
	createContext      = declare("clCreateContext")
	createQueue        = declare("clCreateCommandQueue")
	finish             = declare("clFinish")
	createBuffer       = declare("clCreateBuffer")
	releaseBuffer      = declare("clReleaseMemObject")
	readBuffer         = declare("clEnqueueReadBuffer")
	writeBuffer        = declare("clEnqueueWriteBuffer")
	readRect           = declare("clEnqueueReadBufferRect")
	writeRect          = declare("clEnqueueWriteBufferRect")
	fillBuffer         = declare("clEnqueueFillBuffer")
	createProgram      = declare("clCreateProgramWithSource")
	buildProgram       = declare("clBuildProgram")
	getBuildInfo       = declare("clGetProgramBuildInfo")
	releaseProgram     = declare("clReleaseProgram")
	createKernel       = declare("clCreateKernel")
	getKernelGroupInfo = declare("clGetKernelWorkGroupInfo")
	releaseKernel      = declare("clReleaseKernel")
	setKernelArg       = declare("clSetKernelArg")
	enqueueKernel      = declare("clEnqueueNDRangeKernel")
)

const (
	contextPlatform = 0x1084
	memReadWrite    = 1 << 0
	programBuildLog = 0x1183
	kernelGroupSize = 0x11B0
	blocking        = 1

	// WordSize is the unit of all offsets and sizes: that of a double or a ulong.
	WordSize = 8
)

// Queue is a context with one queue, which runs commands in order. It serves one goroutine at a time.
type Queue struct{ device, context, queue uintptr }

// Open makes a queue, which lasts as long as the process.
func (d Device) Open() (*Queue, error) {
	q, properties := &Queue{device: d.id}, [...]uintptr{contextPlatform, d.platform, 0}
	var err error
	if q.context, err = createContext.create(uintptr(unsafe.Pointer(&properties)), 1, uintptr(unsafe.Pointer(&d.id)), 0, 0); err != nil {
		return nil, err
	}
	q.queue, err = createQueue.create(q.context, d.id, 0)
	return q, err
}

// Finish waits for all commands.
func (q *Queue) Finish() error { return finish.call(q.queue) }

// Buffer is memory on the device.
type Buffer uintptr

// NewBuffer takes a positive number of words.
func (q *Queue) NewBuffer(words int) (Buffer, error) {
	b, err := createBuffer.create(q.context, memReadWrite, bytes(words), 0)
	return Buffer(b), err
}

// Release frees the buffer once the commands that use it are done.
func (b Buffer) Release() { _ = releaseBuffer.call(uintptr(b)) } // only an invalid handle fails

func bytes(words int) uintptr { return uintptr(words) * WordSize }

// Read copies from an offset on.
func (q *Queue) Read(b Buffer, at int, to []float64) error { return transfer(readBuffer, q, b, at, to) }

// Write copies to an offset.
func Write[Word float64 | int64](q *Queue, b Buffer, at int, from []Word) error {
	return transfer(writeBuffer, q, b, at, from)
}

func transfer[Word float64 | int64](f *function, q *Queue, b Buffer, at int, words []Word) error {
	if len(words) == 0 { // which OpenCL 1.2 refuses
		return nil
	}
	return f.call(q.queue, uintptr(b), blocking, bytes(at), bytes(len(words)), uintptr(unsafe.Pointer(&words[0])), 0, 0, 0)
}

// Strips is Count runs of Width words in a buffer. The first starts at First, and they are Pitch apart.
type Strips struct{ First, Width, Pitch, Count int }

// ReadStrips copies strips one after another.
func (q *Queue) ReadStrips(b Buffer, s Strips, to []float64) error {
	return q.strips(readRect, b, s, to)
}

// WriteStrips is the reverse of ReadStrips.
func (q *Queue) WriteStrips(b Buffer, s Strips, from []float64) error {
	return q.strips(writeRect, b, s, from)
}

func (q *Queue) strips(f *function, b Buffer, s Strips, words []float64) error {
	origin, start, region := [3]uintptr{bytes(s.First)}, [3]uintptr{}, [3]uintptr{bytes(s.Width), uintptr(s.Count), 1}
	words = words[:s.Width*s.Count]
	return f.call(q.queue, uintptr(b), blocking, uintptr(unsafe.Pointer(&origin)), uintptr(unsafe.Pointer(&start)),
		uintptr(unsafe.Pointer(&region)), bytes(s.Pitch), 0, 0, 0, uintptr(unsafe.Pointer(&words[0])), 0, 0, 0)
}

// Clear writes zeros.
func (q *Queue) Clear(b Buffer, at, words int) error {
	if words == 0 {
		return nil
	}
	var zero float64
	return fillBuffer.call(q.queue, uintptr(b), uintptr(unsafe.Pointer(&zero)), WordSize, bytes(at), bytes(words), 0, 0, 0)
}

// Program is compiled OpenCL C.
type Program uintptr

// Build compiles a source, with no option that would relax the arithmetic.
func (q *Queue) Build(source string) (Program, error) {
	text, options := []byte(source+"\x00"), []byte("-cl-std=CL1.2 -w\x00")
	start := &text[0]
	var pinner runtime.Pinner
	pinner.Pin(start)
	defer pinner.Unpin()
	program, err := createProgram.create(q.context, 1, uintptr(unsafe.Pointer(&start)), 0)
	if err != nil {
		return 0, err
	}
	if err = buildProgram.call(program, 1, uintptr(unsafe.Pointer(&q.device)), uintptr(unsafe.Pointer(&options[0])), 0, 0); err == nil {
		return Program(program), nil
	}
	defer Program(program).Release()
	if errors.Is(err, Error{buildProgram.name, buildFailure}) {
		log, _ := getBuildInfo.text(program, q.device, programBuildLog)
		err = fmt.Errorf("%w: %.1000s", err, log)
	}
	return 0, err
}

// Release frees the program once its kernels are released.
func (p Program) Release() { _ = releaseProgram.call(uintptr(p)) }

// Kernel is a function of a program.
type Kernel struct {
	handle uintptr
	// GroupSize is the most work items in a group, given the registers that the kernel takes.
	GroupSize int
}

// Kernel finds a kernel by name.
func (q *Queue) Kernel(p Program, name string) (k Kernel, err error) {
	text := []byte(name + "\x00")
	if k.handle, err = createKernel.create(uintptr(p), uintptr(unsafe.Pointer(&text[0]))); err == nil {
		k.GroupSize, err = getKernelGroupInfo.number(k.handle, q.device, kernelGroupSize)
	}
	return k, err
}

// Release frees the kernel.
func (k Kernel) Release() { _ = releaseKernel.call(k.handle) }

// Launch enqueues at least so many work items, in whole groups. The kernel takes the buffers, and then ints.
func (q *Queue) Launch(k Kernel, items, groupSize int, buffers []Buffer, ints ...int) error {
	if items == 0 { // which OpenCL 1.2 refuses
		return nil
	}
	for i := range buffers {
		if err := setKernelArg.call(k.handle, uintptr(i), unsafe.Sizeof(buffers[i]), uintptr(unsafe.Pointer(&buffers[i]))); err != nil {
			return err
		}
	}
	for i, n := range ints {
		value := int32(n)
		if err := setKernelArg.call(k.handle, uintptr(len(buffers)+i), unsafe.Sizeof(value), uintptr(unsafe.Pointer(&value))); err != nil {
			return err
		}
	}
	global, local := uintptr((items+groupSize-1)/groupSize*groupSize), uintptr(groupSize)
	return enqueueKernel.call(q.queue, k.handle, 1, 0, uintptr(unsafe.Pointer(&global)), uintptr(unsafe.Pointer(&local)), 0, 0, 0)
}
