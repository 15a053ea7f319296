// Package cl calls the part of OpenCL 1.2 that the back end needs. The driver is loaded
// on first use, without cgo.
//
// Every transfer blocks, so the driver keeps no pointer into Go's memory.
package cl

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"
)

// ErrNoDriver reports that the library is missing, or knows no platform.
var ErrNoDriver = errors.New("no OpenCL driver is installed")

// ErrMemory is matched by the errors with which a driver reports a lack of memory. One
// that allocates on first use reports it from a later call than that for the buffer.
var ErrMemory = errors.New("out of memory")

// Error is the failure of a call.
type Error struct {
	Call string
	Code int32
}

const (
	deviceNotFound    = -1
	allocationFailure = -4
	outOfResources    = -5
	outOfHostMemory   = -6
	buildFailure      = -11
	invalidBufferSize = -61
	platformNotFound  = -1001
)

var errorNames = map[int32]string{
	-2: "DEVICE_NOT_AVAILABLE", allocationFailure: "MEM_OBJECT_ALLOCATION_FAILURE", outOfResources: "OUT_OF_RESOURCES",
	outOfHostMemory: "OUT_OF_HOST_MEMORY", buildFailure: "BUILD_PROGRAM_FAILURE", invalidBufferSize: "INVALID_BUFFER_SIZE",
}

func (e Error) Error() string {
	if name, known := errorNames[e.Code]; known {
		return fmt.Sprintf("%s gave CL_%s", e.Call, name)
	}
	return fmt.Sprintf("%s gave the error %d", e.Call, e.Code)
}

// Is matches ErrMemory.
func (e Error) Is(target error) bool {
	return target == ErrMemory && (e.Code == allocationFailure || e.Code == outOfResources || e.Code == outOfHostMemory || e.Code == invalidBufferSize)
}

// function is an entry point. All arguments are integers or pointers.
type function struct {
	name    string
	address uintptr
}

var functions []*function

func declare(name string) *function {
	functions = append(functions, &function{name: name})
	return functions[len(functions)-1]
}

var load = sync.OnceValue(func() error {
	lookup, err := openLibrary()
	if err != nil {
		return err
	}
	for _, f := range functions {
		if f.address, err = lookup(f.name); err != nil {
			return fmt.Errorf("the OpenCL library lacks %s, and must be of version 1.2 or later", f.name)
		}
	}
	return nil
})

// call is for a function that returns a status.
//
//go:uintptrescapes
func (f *function) call(args ...uintptr) error { return f.failure(int32(invoke(f.address, args))) }

// create is for a function that returns an object, and its status through one more argument.
//
//go:uintptrescapes
func (f *function) create(args ...uintptr) (uintptr, error) {
	status := new(int32)
	object := f.withStatus(args, uintptr(unsafe.Pointer(status)))
	return object, f.failure(*status)
}

//go:uintptrescapes
func (f *function) withStatus(args []uintptr, status uintptr) uintptr {
	return invoke(f.address, append(args, status))
}

func (f *function) failure(status int32) error {
	if status == 0 {
		return nil
	}
	return Error{f.name, status}
}

// text returns a string property. The function's first arguments name it.
func (f *function) text(property ...uintptr) (string, error) {
	var size uintptr
	if err := f.query(property, 0, 0, uintptr(unsafe.Pointer(&size))); err != nil || size == 0 {
		return "", err
	}
	text := make([]byte, size)
	err := f.query(property, size, uintptr(unsafe.Pointer(&text[0])), 0)
	return strings.Trim(string(text), "\x00 \n"), err
}

// number returns a property of at most 64 bits. The hosts are little-endian.
func (f *function) number(property ...uintptr) (int, error) {
	var value uint64
	err := f.query(property, unsafe.Sizeof(value), uintptr(unsafe.Pointer(&value)), 0)
	return int(value), err
}

//go:uintptrescapes
func (f *function) query(property []uintptr, size, value, sizeOut uintptr) error {
	return f.call(append(property, size, value, sizeOut)...)
}

// list returns the objects that a function enumerates. Its first arguments select them.
func (f *function) list(selection ...uintptr) ([]uintptr, error) {
	var count uint32
	if err := f.query(selection, 0, 0, uintptr(unsafe.Pointer(&count))); err != nil || count == 0 {
		return nil, err
	}
	objects := make([]uintptr, count)
	return objects, f.query(selection, uintptr(count), uintptr(unsafe.Pointer(&objects[0])), 0)
}
