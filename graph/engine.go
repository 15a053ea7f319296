package graph

import (
	"fmt"

	"github.com/ritz-go/ritz/graph/internal/compile"
	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/opencl"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// Engine names what runs a graph.
type Engine string

const (
	// Compiled is tiled, fused and parallel. The zero Engine means the same.
	Compiled Engine = "compiled"
	// Tape is gorgonia's TapeMachine, which is slow and holds all points at once.
	Tape Engine = "tape"
	// OpenCL runs generated kernels on one of the [OpenCLDevices]: the first, or the one that the
	// environment variable RITZ_DEVICE numbers from 0.
	OpenCL Engine = "opencl"
)

// ErrDevice is matched by the errors of a device: there is none, its memory is used up, or its driver fails.
var ErrDevice = opencl.ErrDevice

// OpenCLDevices names the GPUs that have float64 or, if there is none, all other such devices.
func OpenCLDevices() ([]string, error) { return opencl.Names() }

// Device says where the engine runs: go, avx2, avx512, neon, or the name of an OpenCL device, which it opens.
func (e Engine) Device() (string, error) {
	backend, err := e.backend()
	if err != nil {
		return "", err
	}
	return backend.Device(), nil
}

const plainGo = "go"

func (e Engine) backend() (ir.Backend, error) {
	switch e {
	case Compiled, "":
		if vec.Level() == vec.None {
			return host{plainGo, newCompiled}, nil
		}
		return host{vec.Level().String(), newCompiled}, nil
	case Tape:
		return host{plainGo, newTape}, nil
	case OpenCL:
		return opencl.Open()
	default:
		return nil, fmt.Errorf("compile: unknown engine %q", e)
	}
}

// runner computes a job's outputs, as in ir.Program.
type runner func(inputs [][]float64, sources []ir.Source, outputs [][]float64) error

func newCompiled(job ir.Job) runner {
	program := compile.New(job)
	return func(inputs [][]float64, sources []ir.Source, outputs [][]float64) error {
		program.Run(inputs, sources, outputs)
		return nil
	}
}

// host is a back end that works in the caller's memory.
type host struct {
	device string
	runner func(ir.Job) runner
}

func (h host) Device() string { return h.device }

func (h host) Compile(job ir.Job) (ir.Program, error) {
	return hostProgram{h.runner(job), job.Updates}, nil
}

func (h host) CompileGram(job ir.GramJob) (ir.Gram, error) {
	return &panels{job, hostProgram{run: h.runner(job.Job)}, make([][]float64, len(job.Outputs))}, nil
}

type hostProgram struct {
	run     runner
	updates []ir.Update
}

func (p hostProgram) Run(inputs [][]float64, sources []ir.Source, outputs [][]float64) error {
	if err := p.run(inputs, sources, outputs); err != nil {
		return err
	}
	for _, u := range p.updates {
		copy(inputs[u.Input], outputs[u.Output])
	}
	return nil
}

func (hostProgram) Fetch([][]float64) error { return nil }
