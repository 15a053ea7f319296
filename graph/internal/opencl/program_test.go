//go:build opencl

package opencl

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/ir/irtest"
	"github.com/ritz-go/ritz/graph/internal/opencl/kernel"
)

var seeds = flag.Int("seeds", 18, "the number of random jobs")

// fresh opens the device anew, so that a test can lower its limits.
func fresh(t *testing.T) *device {
	t.Helper()
	devices, err := candidates()
	if err != nil {
		t.Fatal(err)
	}
	d := &device{Device: devices[0]}
	if err := d.open(); err != nil {
		t.Fatal(err)
	}
	return d
}

func mustCompile(t *testing.T, d *device, job ir.Job) *program {
	t.Helper()
	p, err := d.compile(kernel.Job{Job: job})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t *testing.T, p *program, job ir.Job, inputs [][]float64, tables ...irtest.Table) [][]float64 {
	t.Helper()
	sources, outputs := irtest.Arguments(job, tables...)
	if err := p.Run(inputs, sources, outputs); err != nil {
		t.Fatal(err)
	}
	return outputs
}

func check(t *testing.T, p *program, job ir.Job, inputs [][]float64, tables ...irtest.Table) {
	t.Helper()
	outputs := run(t, p, job, inputs, tables...)
	if err := irtest.Check(outputs, job, inputs, tables...); err != nil {
		t.Fatal(err)
	}
	if !slices.EqualFunc(run(t, p, job, inputs, tables...), outputs, slices.Equal) {
		t.Fatal("a second run gives other bits")
	}
}

func TestOpenCLRandomJobsMatchTheReference(t *testing.T) {
	d, sizes := fresh(t), []int{0, 1, 63, 64, 65, 200, 1500}
	largest := d.LargestBuffer
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			b := irtest.NewBuilder(seed)
			b.Calls = seed%3 == 2
			if d.GPU, d.ComputeUnits = seed%4 == 1, 2; d.GPU { // which changes the loops and the sums
				d.ComputeUnits = 100
			}
			job := b.Job(20 + 37*seed%100)
			p := mustCompile(t, d, job)
			for turn := range 4 {
				for i := range b.Inputs {
					if b.IntN(2) == 0 {
						b.Inputs[i] = b.Numbers(len(b.Inputs[i]))
					}
				}
				// Every other run has room for a tile or two.
				if d.LargestBuffer = largest; turn%2 == 1 {
					d.LargestBuffer = (slices.MaxFunc(p.sets, func(a, b *pointSet) int { return a.Rows - b.Rows }).Rows + irtest.PointRows) * 2 * width * 8
				}
				check(t, p, job, b.Inputs, b.Table(sizes[b.IntN(len(sizes))]), b.Table(sizes[b.IntN(len(sizes))]))
			}
			d.LargestBuffer = largest
		})
	}
}

// layers has products whose sizes are no multiples of any block.
func layers(b *irtest.Builder, sizes ...int) ir.Job {
	job, x := ir.Job{SetRows: []int{irtest.PointRows}}, irtest.Point(0, 1, sizes[0])
	for _, size := range sizes[1:] {
		y := irtest.Unary(ir.Tanh, irtest.Op(ir.MatMul, ir.Shape{Rows: size}, ir.Attr{}, b.Input(size, x.Rows), x))
		weighted := irtest.Elementwise(ir.Mul, y, irtest.Point(0, ir.WeightRow, 1))
		job.Outputs, x = append(job.Outputs, irtest.Op(ir.MatMul, ir.Shape{Rows: size, Cols: x.Rows}, ir.Attr{TransB: true}, weighted, x)), y
	}
	return job
}

func TestOpenCLWideProductsMatchTheReference(t *testing.T) {
	b := irtest.NewBuilder(1)
	job := layers(b, 3, 33, 70, 9, 2)
	check(t, mustCompile(t, fresh(t), job), job, b.Inputs, b.Table(5001))
}

func TestOpenCLFunctionsKeepTheirSpecialValues(t *testing.T) {
	x := []float64{0, math.Copysign(0, -1), 1, -1, 0.3, 2.5, -2.5, -30, 800, -800, 1e-300, math.Inf(1), math.Inf(-1), math.NaN()}
	job, point := ir.Job{SetRows: []int{1}}, irtest.Point(0, 0, 1)
	for _, y := range []float64{0, 1, 2, 3, 7, -1, -2, -3, 0.5, -0.5, 1.5, -2.5, 0.3, -0.3, 101, math.Inf(1), math.NaN()} {
		job.Outputs = append(job.Outputs, irtest.Unary(ir.Pow, point, y))
	}
	for op := ir.Abs; op <= ir.Floor; op++ {
		if op.Elementwise() {
			job.Outputs = append(job.Outputs, irtest.Unary(op, point))
		}
	}
	for i, values := range run(t, mustCompile(t, fresh(t), job), job, nil, irtest.Table{Rows: 1, Cols: len(x), Data: x}) {
		for k, got := range values {
			n := job.Outputs[i]
			want := ir.Scalar(n.Op, n.Data, x[k], 0, 0)
			if same := math.Float64bits(got) == math.Float64bits(want) || math.IsNaN(got) && math.IsNaN(want); !same && !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("%v%v of %v is %v, want %v", n.Op, n.Data, x[k], got, want)
			}
		}
	}
}

// counted counts the points that the host makes.
type counted struct {
	irtest.Table
	fills *chan int
}

func (c counted) Fill(first, count int, dst []float64, stride int) {
	*c.fills <- count
	c.Table.Fill(first, count, dst, stride)
}

func TestOpenCLUnchangingPointsAreSentOnce(t *testing.T) {
	b, fills, d := irtest.NewBuilder(1), make(chan int, 1000), fresh(t)
	job := layers(b, 3, 33, 70, 9, 2)
	p, tables := mustCompile(t, d, job), []irtest.Table{b.Table(10 * width), b.Table(10 * width)}
	d.LargestBuffer = (p.sets[0].Rows + irtest.PointRows) * 3 * width * 8
	first, second := &ir.Unchanging{Source: counted{tables[0], &fills}}, &ir.Unchanging{Source: counted{tables[1], &fills}}
	for i, source := range []ir.Source{first, first, second, second} {
		_, outputs := irtest.Arguments(job, tables[i/2])
		if err := errors.Join(p.Run(b.Inputs, []ir.Source{source}, outputs), irtest.Check(outputs, job, b.Inputs, tables[i/2])); err != nil {
			t.Fatal(err)
		}
	}
	if len(fills) != 20 {
		t.Errorf("%d tiles were filled, want 20", len(fills))
	}
}

func TestOpenCLLackOfMemoryIsAnErrorThatPasses(t *testing.T) {
	b, d := irtest.NewBuilder(1), fresh(t)
	job := layers(b, 3, 33, 70, 9, 2)
	p, limits := mustCompile(t, d, job), d.Device
	sources, outputs := irtest.Arguments(job, b.Table(100))
	for _, limit := range []*int{&d.LargestBuffer, &d.Memory} {
		*limit = 10_000
		_, compiling := d.compile(kernel.Job{Job: job})
		for _, err := range []error{compiling, p.Run(b.Inputs, sources, outputs)} {
			if !errors.Is(err, ErrDevice) || !strings.Contains(err.Error(), d.Name+" is out of memory") {
				t.Errorf("got %v", err)
			}
		}
		d.Device = limits
	}
	check(t, p, job, b.Inputs, b.Table(100))
}

func TestOpenCLProgramsThatAreGoneFreeTheirMemory(t *testing.T) {
	b, d := irtest.NewBuilder(1), fresh(t)
	job := layers(b, 3, 33, 70, 9, 2)
	p := mustCompile(t, d, job)
	d.Memory = 3 * d.used
	for range 10 {
		mustCompile(t, d, job)
	}
	runtime.KeepAlive(p)
}
