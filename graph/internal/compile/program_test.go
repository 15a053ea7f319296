package compile

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// check compares a program with the reference, relative to each output's largest entry.
func check(t *testing.T, p *Program, job ir.Job, inputs [][]float64, tables ...table) {
	t.Helper()
	r := reference{inputs, tables, map[*ir.Node]ir.Matrix{}}
	for i, got := range run(p, job, inputs, tables...) {
		want, scale := r.value(job.Outputs[i]).Data, 1.0
		for _, v := range want {
			scale = max(scale, math.Abs(v))
		}
		for k := range want {
			if !(math.Abs(got[k]-want[k]) <= 1e-10*scale) {
				t.Fatalf("%v: entry %d of output %d (%v) is %v, want %v", p.set, k, i, job.Outputs[i].Op, got[k], want[k])
			}
		}
	}
}

func TestRandomJobsMatchTheReference(t *testing.T) {
	sizes := []int{0, 1, 63, 64, 65, 200}
	for seed := range 400 {
		b := newBuilder(seed)
		job := b.job(5 + seed%100)
		for set := vec.None; set <= vec.Level(); set++ {
			p := newProgram(job, set)
			// The second run has other inputs and another number of points.
			for range 2 {
				for i := range b.inputs {
					b.inputs[i] = b.numbers(len(b.inputs[i]))
				}
				check(t, p, job, b.inputs, b.table(sizes[b.IntN(len(sizes))]), b.table(sizes[b.IntN(len(sizes))]))
			}
		}
	}
}

// wideJob has a change of basis, a large static product and a kernel-like chain.
func wideJob(b *builder, centres int) ir.Job {
	x, basis, column := point(0, 1, 3), b.input(centres, centres), ir.Shape{Rows: centres, Cols: 1}
	z := op(ir.MatMul, ir.Shape{Rows: centres, Cols: 3}, ir.Attr{TransA: true}, unary(ir.Poly, basis, 0, 0.1), b.input(centres, 3))
	phi := unary(ir.Exp, unary(ir.Poly, op(ir.Distance, ir.Shape{Rows: centres}, ir.Attr{}, x, z), 0, -1))
	u := op(ir.MatMul, ir.Shape{Rows: 1}, ir.Attr{TransA: true}, op(ir.MatMul, column, ir.Attr{}, basis, b.input(centres, 1)), phi)
	pulled := op(ir.MatMul, column, ir.Attr{TransB: true}, phi, elementwise(ir.Mul, u, point(0, ir.WeightRow, 1)))
	return ir.Job{Outputs: []*ir.Node{u, op(ir.MatMul, column, ir.Attr{TransA: true}, basis, pulled)}, SetRows: []int{pointRows, 1}}
}

func TestWideJobMatchesTheReference(t *testing.T) {
	b := newBuilder(1)
	job := wideJob(b, 301)
	check(t, New(job), job, b.inputs, b.table(500))
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed := range 6 {
		b := newBuilder(seed)
		job := b.job(60)
		if seed == 0 {
			job = wideJob(b, 301)
		}
		p, interior, boundary := New(job), b.table(5000), b.table(700)
		want := run(p, job, b.inputs, interior, boundary)
		for threads := 1; threads <= 3; threads++ {
			runtime.GOMAXPROCS(threads)
			if !slices.EqualFunc(run(p, job, b.inputs, interior, boundary), want, slices.Equal) {
				t.Errorf("seed %d: %d threads give other bits", seed, threads)
			}
		}
	}
}

func TestProgramsRunSideBySide(t *testing.T) {
	b := newBuilder(3)
	job, interior, boundary := b.job(60), b.table(1000), b.table(100)
	want := run(New(job), job, b.inputs, interior, boundary)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			for p, i := New(job), 0; i < 10; i++ {
				if !slices.EqualFunc(run(p, job, b.inputs, interior, boundary), want, slices.Equal) {
					t.Error("a run beside others gives other bits")
				}
			}
		})
	}
	callers.Wait()
}

func TestRunDoesNotAllocate(t *testing.T) {
	for seed := range 20 {
		b := newBuilder(seed)
		job, interior, boundary := b.job(80), b.table(700), b.table(100)
		p, sources := New(job), []ir.Source{interior, boundary}
		outputs := run(p, job, b.inputs, interior, boundary)
		if n := testing.AllocsPerRun(3, func() { p.Run(b.inputs, sources, outputs) }); n > 0 {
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
	if memory := New(wideJob(newBuilder(1), centres)).routines[0].memory / vec.Width; memory > centres+2*pointRows {
		t.Errorf("a tile takes %d rows for %d centres", memory, centres)
	}
}

func TestPowersKeepTheirSpecialValues(t *testing.T) {
	x := []float64{0, math.Copysign(0, -1), 1, -1, 2.5, -2.5, 1e-300, 1e300, math.Inf(1), math.Inf(-1), math.NaN()}
	for _, y := range []float64{0, 1, 2, 3, 7, -1, -2, -3, 0.5, -0.5, 1.5, -2.5, 0.3, -0.3, 101, math.Inf(1), math.NaN()} {
		job := ir.Job{Outputs: []*ir.Node{unary(ir.Pow, point(0, 0, 1), y)}, SetRows: []int{1}}
		for i, got := range run(New(job), job, nil, table{1, len(x), x})[0] {
			want := math.Pow(x[i], y)
			if math.Float64bits(got) != math.Float64bits(want) && !(math.Abs(got/want-1) < 1e-13) && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Errorf("%v^%v = %v, want %v", x[i], y, got, want)
			}
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	job := newBuilder(1).job(40_000)
	_, nodes := lower(job.Outputs)
	for b.Loop() {
		New(job)
	}
	b.ReportMetric(float64(len(nodes)), "nodes")
}

// Long loops take their roots a turn early, and pull over many centres row by row.
func TestLongKernelLoopsMatchTheReference(t *testing.T) {
	for seed := range 24 {
		b := newBuilder(seed)
		centres, dim := []int{16, 17, 60}[seed%3], 1+seed%4
		shape, x, weight := ir.Shape{Rows: centres}, point(0, 1, dim), point(0, ir.WeightRow, 1)
		args := []*ir.Node{x, b.input(centres, dim), unary(ir.Abs, b.input(centres, dim))}[:2+seed/12]
		r := unary(ir.Sqrt, op(ir.Distance, shape, ir.Attr{}, args...))
		phi := unary(ir.Cos, r)
		if b.IntN(2) == 0 {
			phi = elementwise(ir.Mul, phi, r)
		}
		pull := op(ir.Pull, x.Shape, ir.Attr{}, append([]*ir.Node{phi}, args...)...)
		push := op(ir.Push, shape, ir.Attr{}, append([]*ir.Node{elementwise(ir.Mul, pull, weight)}, args...)...)
		total := op(ir.SumCols, ir.Shape{Rows: centres, Cols: 1}, ir.Attr{}, elementwise(ir.Mul, push, phi))
		job := ir.Job{Outputs: []*ir.Node{pull, total, r}[:2+b.IntN(2)], SetRows: []int{pointRows}}
		for set := vec.None; set <= vec.Level(); set++ {
			check(t, newProgram(job, set), job, b.inputs, b.table(150))
		}
	}
}
