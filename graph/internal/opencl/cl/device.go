package cl

import (
	"errors"
	"fmt"
)

var (
	getPlatformIDs = declare("clGetPlatformIDs")
	getDeviceIDs   = declare("clGetDeviceIDs")
	getDeviceInfo  = declare("clGetDeviceInfo")
)

// The names are those of cl.h, without CL_DEVICE_.
const (
	typeGPU           = 1 << 2
	typeAll           = 0xFFFFFFFF
	deviceType        = 0x1000
	maxComputeUnits   = 0x1002
	maxWorkGroupSize  = 0x1004
	maxMemAllocSize   = 0x1010
	globalMemSize     = 0x101F
	localMemSize      = 0x1023
	endianLittle      = 0x1026
	available         = 0x1027
	compilerAvailable = 0x1028
	deviceName        = 0x102B
	deviceVersion     = 0x102F
	doubleFPConfig    = 0x1032
)

// Device is what a driver says of a device. Sizes of memory are in bytes.
type Device struct {
	Name string
	// Major and Minor are its version of OpenCL.
	Major, Minor int

	GPU, Float64, LittleEndian, Available, Compiler bool

	ComputeUnits, GroupSize            int
	Memory, LargestBuffer, LocalMemory int

	platform, id uintptr
}

// Devices lists the devices of all platforms. A platform that fails is passed over, if another has a device.
func Devices() (devices []Device, err error) {
	if err := load(); err != nil {
		return nil, err
	}
	platforms, err := getPlatformIDs.list()
	if errors.Is(err, Error{getPlatformIDs.name, platformNotFound}) || err == nil && len(platforms) == 0 {
		return nil, ErrNoDriver
	}
	for _, platform := range platforms {
		ids, failure := getDeviceIDs.list(platform, typeAll)
		if failure != nil {
			if !errors.Is(failure, Error{getDeviceIDs.name, deviceNotFound}) {
				err = failure
			}
			continue
		}
		for _, id := range ids {
			if d, failure := describe(platform, id); failure != nil {
				err = failure
			} else {
				devices = append(devices, d)
			}
		}
	}
	if len(devices) > 0 {
		return devices, nil
	}
	return nil, err
}

func describe(platform, id uintptr) (Device, error) {
	name, err := getDeviceInfo.text(id, deviceName)
	number := func(property uintptr) int {
		value, failure := getDeviceInfo.number(id, property)
		err = errors.Join(err, failure)
		return value
	}
	d := Device{
		Name: name, GPU: number(deviceType)&typeGPU != 0, LittleEndian: number(endianLittle) != 0,
		Available: number(available) != 0, Compiler: number(compilerAvailable) != 0,
		ComputeUnits: number(maxComputeUnits), GroupSize: number(maxWorkGroupSize),
		Memory: number(globalMemSize), LargestBuffer: number(maxMemAllocSize), LocalMemory: number(localMemSize),
		platform: platform, id: id,
	}
	// Before version 1.2, a device without float64 does not know this property.
	config, _ := getDeviceInfo.number(id, doubleFPConfig)
	d.Float64 = config != 0
	version, failure := getDeviceInfo.text(id, deviceVersion)
	if failure == nil {
		_, failure = fmt.Sscanf(version, "OpenCL %d.%d", &d.Major, &d.Minor)
	}
	return d, errors.Join(err, failure)
}
