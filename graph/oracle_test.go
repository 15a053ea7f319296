package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
)

var engines = []graph.Engine{graph.Compiled, graph.Tape}

func compile(t *testing.T, engine graph.Engine, outputs ...graph.Expr) *graph.Program {
	t.Helper()
	program, err := graph.Compile(engine, outputs...)
	if err != nil {
		t.Fatal(err)
	}
	return program
}

// flatRun returns a copy of all results, one after another.
func flatRun(t *testing.T, program *graph.Program, sources ...graph.Source) []float64 {
	t.Helper()
	results, err := program.Run(sources...)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Concat(results...)
}

// requireNear measures errors against the largest wanted value. A NaN fails.
func requireNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d numbers, want %d", what, len(got), len(want))
	}
	limit := tolerance * max(1, floats.Norm(want, math.Inf(1)))
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= limit) {
			t.Fatalf("%s: number %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

// requireValues checks the outputs on both engines.
func requireValues(t *testing.T, what string, source graph.Source, want []float64, outputs ...graph.Expr) {
	t.Helper()
	for _, engine := range engines {
		requireNear(t, what+", "+string(engine), flatRun(t, compile(t, engine, outputs...), source), want, 1e-12)
	}
}

// difference is the central difference of f as every stride-th entry moves.
func difference(entries []float64, stride int, f func() []float64) []float64 {
	const step = 1e-6
	kept := slices.Clone(entries)
	at := func(offset float64) []float64 {
		defer copy(entries, kept)
		for i := 0; i < len(entries); i += stride {
			entries[i] += offset
		}
		return f()
	}
	slope := at(step)
	floats.Sub(slope, at(-step))
	floats.Scale(0.5/step, slope)
	return slope
}

// fixture is a graph with points in the plane, of unequal weights, and variables.
type fixture struct {
	*graph.Graph
	rng       *rand.Rand
	set       graph.PointSet
	x         graph.Expr
	points    []float64
	variables []*graph.Variable
}

func newFixture(seed uint64, points int) *fixture {
	f := &fixture{Graph: graph.New(), rng: rand.New(rand.NewPCG(seed, 1))}
	f.set = f.NewPointSet()
	f.x, f.points = f.set.Input(2), f.numbers(2*points)
	return f
}

func (f *fixture) numbers(n int) []float64 { return randomVariable(f.rng, "", n, 1).Data() }

func (f *fixture) variable(rows, cols int) graph.Expr {
	f.variables = append(f.variables, randomVariable(f.rng, "w", rows, cols))
	return f.Use(f.variables[len(f.variables)-1])
}

func (f *fixture) Len() int { return len(f.points) / 2 }

func weightOf(point int) float64 { return 0.5 + float64(point%3)/4 }

func (f *fixture) Fill(first, count int, dst []float64, stride int) {
	graph.Points(2, f.points).Fill(first, count, dst, stride)
	for i := range count {
		dst[i] = weightOf(first + i)
	}
}

// checkDerivatives compares everything that can be derived from e with finite
// differences, and the two engines with each other.
func (f *fixture) checkDerivatives(t *testing.T, e graph.Expr) {
	t.Helper()
	u := graph.Field(f.set.Each(graph.Dot(f.Vector(f.numbers(e.Rows())...), e)))
	slope := graph.Grad(u, f.x)
	jet := graph.Stack(u, slope)
	values := compile(t, graph.Compiled, f.set.Each(jet))
	evaluate := func() []float64 { return flatRun(t, values, f) }

	for axis := range 2 {
		want := difference(f.points[axis:], 2, evaluate)
		var rows []graph.Expr
		for i := range 3 {
			rows = append(rows, f.set.Each(graph.Row(graph.Grad(graph.Row(jet, i), f.x), axis)))
		}
		f.compare(t, "first and second derivatives in x", want, rows...)
	}

	// The density is half the square of the jet, so its Gram matrix is J W J^T.
	density, roots := graph.Scale(0.5, graph.Dot(jet, jet)), make([]float64, 3*f.Len())
	for i := range roots {
		roots[i] = math.Sqrt(weightOf(i % f.Len()))
	}
	var rows, gradient []float64
	weighted := floats.MulTo(evaluate(), evaluate(), roots)
	for _, v := range f.variables {
		for i := range v.Data() {
			row := difference(v.Data()[i:i+1], 1, evaluate)
			floats.Mul(row, roots)
			rows, gradient = append(rows, row...), append(gradient, floats.Dot(row, weighted))
		}
	}
	total := f.set.Integral(density)
	f.compare(t, "integral", []float64{floats.Dot(weighted, weighted) / 2}, total)
	f.compare(t, "gradient in the variables", gradient, graph.Gradient(total, f.variables)...)
	f.compareGram(t, density, mat.NewDense(len(gradient), len(roots), rows))
}

const (
	differenceTolerance = 1e-6
	engineTolerance     = 1e-11
)

func (f *fixture) compare(t *testing.T, what string, want []float64, outputs ...graph.Expr) {
	t.Helper()
	tape := flatRun(t, compile(t, graph.Tape, outputs...), f)
	requireNear(t, what+", tape against differences", tape, want, differenceTolerance)
	requireNear(t, what+", compiled against tape", flatRun(t, compile(t, graph.Compiled, outputs...), f), tape, engineTolerance)
}

func (f *fixture) compareGram(t *testing.T, density graph.Expr, jacobian *mat.Dense) {
	t.Helper()
	var want mat.Dense
	want.Mul(jacobian, jacobian.T())
	var results [][]float64
	for _, engine := range engines {
		gram, err := graph.NewGram(engine, f.variables, density)
		if err != nil {
			t.Fatal(err)
		}
		got, err := gram.Run(t.Context(), nil, f)
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, got.RawMatrix().Data)
	}
	requireNear(t, "Gram matrix, tape against differences", results[1], want.RawMatrix().Data, differenceTolerance)
	requireNear(t, "Gram matrix, compiled against tape", results[0], results[1], engineTolerance)
}
