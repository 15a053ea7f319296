package compile

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/ir/irtest"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

func run(p *Program, job ir.Job, inputs [][]float64, tables ...irtest.Table) [][]float64 {
	sources, outputs := irtest.Arguments(job, tables...)
	p.Run(inputs, sources, outputs)
	return outputs
}

func check(t *testing.T, p *Program, job ir.Job, inputs [][]float64, tables ...irtest.Table) {
	t.Helper()
	if err := irtest.Check(run(p, job, inputs, tables...), job, inputs, tables...); err != nil {
		t.Fatalf("%v: %v", p.set, err)
	}
}

func TestRandomJobsMatchTheReference(t *testing.T) {
	sizes := []int{0, 1, 63, 64, 65, 200}
	for seed := range 400 {
		if testing.Short() && seed%7 != 0 { // for an emulator
			continue
		}
		b := irtest.NewBuilder(seed)
		b.Calls = seed%4 == 3
		job := b.Job(5 + seed%100)
		for _, set := range vec.Available() {
			p := newProgram(job, set)
			// The second run has other inputs and another number of points.
			for range 2 {
				for i := range b.Inputs {
					b.Inputs[i] = b.Numbers(len(b.Inputs[i]))
				}
				check(t, p, job, b.Inputs, b.Table(sizes[b.IntN(len(sizes))]), b.Table(sizes[b.IntN(len(sizes))]))
			}
		}
	}
}

// wideJob has a change of basis, a large static product and a kernel-like chain.
func wideJob(b *irtest.Builder, centres int) ir.Job {
	x, basis, column := irtest.Point(0, 1, 3), b.Input(centres, centres), ir.Shape{Rows: centres, Cols: 1}
	z := irtest.Op(ir.MatMul, ir.Shape{Rows: centres, Cols: 3}, ir.Attr{TransA: true}, irtest.Unary(ir.Poly, basis, 0, 0.1), b.Input(centres, 3))
	phi := irtest.Unary(ir.Exp, irtest.Unary(ir.Poly, irtest.Op(ir.Distance, ir.Shape{Rows: centres}, ir.Attr{}, x, z), 0, -1))
	u := irtest.Op(ir.MatMul, ir.Shape{Rows: 1}, ir.Attr{TransA: true}, irtest.Op(ir.MatMul, column, ir.Attr{}, basis, b.Input(centres, 1)), phi)
	pulled := irtest.Op(ir.MatMul, column, ir.Attr{TransB: true}, phi, irtest.Elementwise(ir.Mul, u, irtest.Point(0, ir.WeightRow, 1)))
	return ir.Job{Outputs: []*ir.Node{u, irtest.Op(ir.MatMul, column, ir.Attr{TransA: true}, basis, pulled)}, SetRows: []int{irtest.PointRows, 1}}
}

func TestWideJobMatchesTheReference(t *testing.T) {
	b := irtest.NewBuilder(1)
	job := wideJob(b, 301)
	check(t, New(job), job, b.Inputs, b.Table(500))
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed := range 6 {
		b := irtest.NewBuilder(seed)
		job := b.Job(60)
		if seed == 0 {
			job = wideJob(b, 301)
		}
		p, interior, boundary := New(job), b.Table(5000), b.Table(700)
		want := run(p, job, b.Inputs, interior, boundary)
		for threads := 1; threads <= 3; threads++ {
			runtime.GOMAXPROCS(threads)
			if !slices.EqualFunc(run(p, job, b.Inputs, interior, boundary), want, slices.Equal) {
				t.Errorf("seed %d: %d threads give other bits", seed, threads)
			}
		}
	}
}

func TestProgramsRunSideBySide(t *testing.T) {
	b := irtest.NewBuilder(3)
	job, interior, boundary := b.Job(60), b.Table(1000), b.Table(100)
	want := run(New(job), job, b.Inputs, interior, boundary)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			for p, i := New(job), 0; i < 10; i++ {
				if !slices.EqualFunc(run(p, job, b.Inputs, interior, boundary), want, slices.Equal) {
					t.Error("a run beside others gives other bits")
				}
			}
		})
	}
	callers.Wait()
}

func TestRunDoesNotAllocate(t *testing.T) {
	for seed := range 20 {
		b := irtest.NewBuilder(seed)
		job, interior, boundary := b.Job(80), b.Table(700), b.Table(100)
		p, sources := New(job), []ir.Source{interior, boundary}
		outputs := run(p, job, b.Inputs, interior, boundary)
		if n := testing.AllocsPerRun(3, func() { p.Run(b.Inputs, sources, outputs) }); n > 0 {
			t.Errorf("seed %d: a run allocates %v times", seed, n)
		}
	}
}

func TestChunksCoverTheTilesAndStayFew(t *testing.T) {
	routines := []*routine{{cost: 90_000}, nil, {cost: 7}}
	for _, points := range []int{0, 1, 64, 11_000, 1 << 30} {
		for _, sums := range []int{0, 500, 1 << 22} {
			chunks, next := cut(routines, []int{points, 0, points / 10}, sums), make([]int, 3)
			for _, c := range chunks {
				if c.first != next[c.set] || c.tiles < 1 {
					t.Fatalf("%d points: chunk %+v does not follow tile %d", points, c, next[c.set])
				}
				next[c.set] += c.tiles
			}
			if next[0] != tilesFor(points) || next[2] != tilesFor(points/10) || len(chunks) > 300 || len(chunks) > 16 && sums > 500 {
				t.Errorf("%d points, %d sums: %d chunks cover %v tiles", points, sums, len(chunks), next)
			}
		}
	}
}

func TestKernelChainKeepsOneMatrix(t *testing.T) {
	const centres = 1000
	if memory := New(wideJob(irtest.NewBuilder(1), centres)).routines[0].memory / vec.Width; memory > centres+2*irtest.PointRows {
		t.Errorf("a tile takes %d rows for %d centres", memory, centres)
	}
}

func TestPowersKeepTheirSpecialValues(t *testing.T) {
	x := []float64{0, math.Copysign(0, -1), 1, -1, 2.5, -2.5, 1e-300, 1e300, math.Inf(1), math.Inf(-1), math.NaN()}
	for _, y := range []float64{0, 1, 2, 3, 7, -1, -2, -3, 0.5, -0.5, 1.5, -2.5, 0.3, -0.3, 101, math.Inf(1), math.NaN()} {
		job := ir.Job{Outputs: []*ir.Node{irtest.Unary(ir.Pow, irtest.Point(0, 0, 1), y)}, SetRows: []int{1}}
		for i, got := range run(New(job), job, nil, irtest.Table{Rows: 1, Cols: len(x), Data: x})[0] {
			want := math.Pow(x[i], y)
			if math.Float64bits(got) != math.Float64bits(want) && !(math.Abs(got/want-1) < 1e-13) && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Errorf("%v^%v = %v, want %v", x[i], y, got, want)
			}
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	job := irtest.NewBuilder(1).Job(40_000)
	_, nodes := lower(job.Outputs)
	for b.Loop() {
		New(job)
	}
	b.ReportMetric(float64(len(nodes)), "nodes")
}

// Long loops take their roots a turn early, and pull over many centres row by row.
func TestLongKernelLoopsMatchTheReference(t *testing.T) {
	for seed := range 24 {
		b := irtest.NewBuilder(seed)
		centres, dim := []int{16, 17, 60}[seed%3], 1+seed%4
		shape, x, weight := ir.Shape{Rows: centres}, irtest.Point(0, 1, dim), irtest.Point(0, ir.WeightRow, 1)
		args := []*ir.Node{x, b.Input(centres, dim), irtest.Unary(ir.Abs, b.Input(centres, dim))}[:2+seed/12]
		r := irtest.Unary(ir.Sqrt, irtest.Op(ir.Distance, shape, ir.Attr{}, args...))
		phi := irtest.Unary(ir.Cos, r)
		if b.IntN(2) == 0 {
			phi = irtest.Elementwise(ir.Mul, phi, r)
		}
		pull := irtest.Op(ir.Pull, x.Shape, ir.Attr{}, append([]*ir.Node{phi}, args...)...)
		push := irtest.Op(ir.Push, shape, ir.Attr{}, append([]*ir.Node{irtest.Elementwise(ir.Mul, pull, weight)}, args...)...)
		total := irtest.Op(ir.SumCols, ir.Shape{Rows: centres, Cols: 1}, ir.Attr{}, irtest.Elementwise(ir.Mul, push, phi))
		job := ir.Job{Outputs: []*ir.Node{pull, total, r}[:2+b.IntN(2)], SetRows: []int{irtest.PointRows}}
		for _, set := range vec.Available() {
			check(t, newProgram(job, set), job, b.Inputs, b.Table(150))
		}
	}
}
