package train_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// workload is a Poisson problem on the unit box, trained by Adam on random points.
type workload struct {
	name   string
	dim    int
	ansatz train.Ansatz
	// points is the number inside. The boundary gets a tenth of that.
	points int
	engine graph.Engine
	// energy, if set, replaces the built-in Dirichlet energy.
	energy string
}

func workloads() []workload {
	two := 2
	flat := train.Ansatz{
		Type: train.Kernel, Kernel: "matern", Smoothness: &two, Shape: 1, Centers: 484,
		Layout: train.GridLayout, Basis: train.Lagrange,
	}
	layered := train.Ansatz{Type: train.TwoLayer, Kernel: "matern", Smoothness: &two, Shape: 0.1, Centers: 30, Layout: train.Greedy}
	return []workload{
		{name: "kernel-2d", dim: 2, points: 10_000, ansatz: flat},
		{name: "mlp-2d", dim: 2, points: 10_000, ansatz: train.Ansatz{Type: train.MLP, Depth: &two, Width: 14}},
		{name: "two-layer-10d", dim: 10, points: 10_000, ansatz: layered},
		{name: "mlp-10d", dim: 10, points: 10_000, ansatz: train.Ansatz{Type: train.MLP, Depth: &two, Width: 32}},
	}
}

func typedDensity(b *testing.B, text string) losses.Density {
	f, err := formula.Parse(text)
	if err != nil {
		b.Fatal(err)
	}
	return func(p losses.Point) graph.Expr {
		value, err := f.Scalar(formula.Scope{X: p.X, U: p.U})
		if err != nil {
			b.Fatal(err)
		}
		return value
	}
}

func (w workload) loss(b *testing.B) *losses.Loss {
	source, exact := "4", "1 - x^2 - y^2"
	if w.dim == 10 {
		source, exact = "pi^2/10 * sin(pi/10 * sum(X))", "sin(pi/10 * sum(X))"
	}
	box, err := domain.Box(make([]float64, w.dim), slices.Repeat([]float64{1}, w.dim))
	if err != nil {
		b.Fatal(err)
	}
	problem := losses.Problem{Domain: box, Boundary: []losses.Condition{{Dirichlet: typedDensity(b, exact)}}, Penalty: 100}
	if w.energy == "" {
		problem.Source = typedDensity(b, source)
	} else {
		problem.Energy = typedDensity(b, fmt.Sprintf(w.energy, source))
	}
	loss, err := losses.Nitsche(problem)
	if err != nil {
		b.Fatal(err)
	}
	return loss
}

func (w workload) run(b *testing.B) { w.median(b) }

// median times whole steps of the training loop, without what comes before the
// first and after the last. The median is the figure to trust on a busy machine.
func (w workload) median(b *testing.B) float64 {
	var ends []time.Time
	// The first step compiles, and the last one measures the result.
	_, err := train.Solve(b.Context(), w.loss(b), w.ansatz, train.Settings{
		Methods: []train.Method{train.Adam}, Steps: []int{b.N + 2}, NoEarlyStop: true, NoEstimate: true,
		Quadrature: train.Random, Interior: w.points, Boundary: w.points / 10, Engine: w.engine,
		LearningRate: 1e-6, // A step costs the same at any rate, and no model runs away at this one.
		OnStep: func(p train.Progress) {
			ends = append(ends, time.Now())
			switch p.Step {
			case 1:
				b.ResetTimer()
			case b.N + 1:
				b.StopTimer()
			}
		},
	})
	if err != nil {
		b.Fatal(err)
	}
	times := make([]float64, b.N)
	for i := range times {
		times[i] = 1e3 * ends[i+1].Sub(ends[i]).Seconds()
	}
	slices.Sort(times)
	b.ReportMetric(times[b.N/2], "median-ms")
	b.ReportMetric(times[0], "least-ms")
	return times[b.N/2]
}

func BenchmarkStep(b *testing.B) {
	for _, w := range workloads() {
		b.Run(w.name, w.run)
	}
}

func BenchmarkTape(b *testing.B) {
	for _, w := range workloads() {
		w.engine = graph.Tape
		b.Run(w.name, w.run)
	}
}

// BenchmarkTypedEnergy is BenchmarkStep with the energy given as a formula.
func BenchmarkTypedEnergy(b *testing.B) {
	for _, w := range workloads() {
		w.energy = "dot(grad(u), grad(u))/2 - (%s) * u"
		b.Run(w.name, w.run)
	}
}

func BenchmarkActivation(b *testing.B) {
	for _, text := range []string{"gelu", "tanh", "relu", "silu", "sin", "softplus", "max(t,0)^3"} {
		activation, err := models.ParseActivation(text, nil)
		if err != nil {
			b.Fatal(err)
		}
		w := workloads()[1]
		w.ansatz.Activation = activation
		b.Run(text, w.run)
	}
}

func BenchmarkKernel(b *testing.B) {
	for _, kernel := range []string{"matern", "wendland", "gaussian"} {
		w := workloads()[0]
		w.ansatz.Kernel, w.ansatz.Basis = kernel, train.Plain
		b.Run(kernel, w.run)
	}
}

// BenchmarkTenfold has ten times the points of BenchmarkStep, and ten times the
// centres of BenchmarkKernel.
func BenchmarkTenfold(b *testing.B) {
	for _, w := range workloads() {
		w.points *= 10
		b.Run("points/"+w.name, w.run)
	}
	w := workloads()[0]
	w.ansatz.Centers, w.ansatz.Basis = 4900, train.Plain
	b.Run("centres/matern", w.run)
}
