//go:build opencl

package graph_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

func TestOpenCLGramAndGradient(t *testing.T) { checkGramAndGradient(t, graph.OpenCL) }

func TestOpenCLUpdates(t *testing.T) { checkUpdates(t, graph.OpenCL) }

func TestOpenCLReadsSampledFunctionsOnEachRun(t *testing.T) {
	w, f := &waves{[][2]float64{{0, 0}}}, newFixture(1, 1)
	copy(f.points, []float64{1, 2})
	program := compile(t, graph.OpenCL, graph.Sample(w, f.x), graph.Sample(w, f.Vector(1, 1)), graph.Sample(w, f.set.Each(f.Vector(0, 0))))
	for _, k := range []float64{1, 2} {
		w.vectors[0] = [2]float64{k, k}
		requireNear(t, "values", flatRun(t, program, f), []float64{math.Exp(3 * k), math.Exp(2 * k), 1}, 1e-14)
	}
}
