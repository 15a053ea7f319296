package graph_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

// waves has a component exp(k.x) for each of its wave vectors k in the plane.
type waves struct{ vectors [][2]float64 }

func (w *waves) Rows() int { return len(w.vectors) }

func (w *waves) Sample(order int, x []float64, count, stride int, dst []float64) {
	for row := range len(w.vectors) << order {
		k, factor := w.vectors[row>>order], 1.0
		for bit := range order {
			factor *= k[row>>bit&1]
		}
		for p := range count {
			dst[row*stride+p] = factor * math.Exp(k[0]*x[p]+k[1]*x[stride+p])
		}
	}
}

type smoothWaves struct{ *waves }

func (smoothWaves) Smoothness() int { return 3 }

func TestSampledFunctionsHaveEveryDerivative(t *testing.T) {
	t.Parallel()
	w := &waves{[][2]float64{{0.3, -0.7}, {0.5, 0.2}, {-0.4, 0.1}}}
	f := newFixture(1, 70)
	moved := graph.Sample(w, graph.Tanh(graph.MatMul(f.variable(2, 2), f.x)))
	f.checkDerivatives(t, graph.Mul(graph.Add(moved, graph.Sample(w, f.x)), graph.Sample(w, f.variable(2, 1))))
}

func TestSampledFunctionsAreReadOnEachRun(t *testing.T) {
	t.Parallel()
	w, f := &waves{[][2]float64{{0, 0}}}, newFixture(1, 1)
	copy(f.points, []float64{1, 2})
	for _, engine := range engines {
		program := compile(t, engine, graph.Sample(w, f.x), graph.Sample(w, f.Vector(1, 1)), graph.Sample(w, f.set.Each(f.Vector(0, 0))))
		for _, k := range []float64{1, 2} {
			w.vectors[0] = [2]float64{k, k}
			requireNear(t, "values", flatRun(t, program, f), []float64{math.Exp(3 * k), math.Exp(2 * k), 1}, 1e-14)
		}
	}
}

func TestSampledFunctionsAreRoughUnlessTheySayOtherwise(t *testing.T) {
	t.Parallel()
	w, f := &waves{[][2]float64{{1, 1}}}, newFixture(1, 1)
	rough, smooth, weight := graph.Sample(w, f.x), graph.Sample(smoothWaves{w}, f.x), f.variable(1, 1)
	got := [...]int{
		graph.Smoothness(rough, f.x, 9), graph.Smoothness(smooth, f.x, 9), graph.Smoothness(graph.Grad(smooth, f.x), f.x, 9),
		graph.Degree(rough, f.x), graph.Degree(graph.Mul(weight, rough), weight),
	}
	if want := [...]int{0, 3, 2, graph.NotPolynomial, 1}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFloorIsAFlatSwitch(t *testing.T) {
	t.Parallel()
	f := newFixture(1, 2)
	copy(f.points, []float64{-0.5, 2, 1.5, 3.9})
	steps := graph.Floor(f.x)
	requireValues(t, "floor", f, []float64{-1, 1, 2, 3, 1, 1, 0, 1, -1, 1, 2, 3, -3},
		steps, graph.Switches(steps)[0], graph.Grad(graph.Dot(steps, f.x), f.x), graph.Floor(f.Scalar(-2.5)))
}
