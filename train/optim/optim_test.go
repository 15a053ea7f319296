package optim_test

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/ritz-go/ritz/train/optim"
)

// rosenbrock has its minimum at (1, 1), and its true Hessian as its curvature.
type rosenbrock struct{}

func (rosenbrock) Evaluate(x []float64) (optim.Evaluation, error) {
	a, b := 1-x[0], x[1]-x[0]*x[0]
	return optim.Evaluation{Loss: a*a + 100*b*b, Gradient: []float64{-2*a - 400*b*x[0], 200 * b}}, nil
}

func (rosenbrock) Curvature(x []float64) (optim.Curvature, error) {
	return curvature(mat.NewSymDense(2, []float64{2 - 400*x[1] + 1200*x[0]*x[0], -400 * x[0], -400 * x[0], 200})), nil
}

func curvature(h *mat.SymDense) optim.Curvature {
	return func(damping float64) optim.Preconditioner {
		n := h.SymmetricDim()
		sum := mat.NewSymDense(n, slices.Clone(h.RawSymmetric().Data))
		for i := range n {
			sum.SetSym(i, i, h.At(i, i)+damping*h.Norm(1))
		}
		var factor mat.Cholesky
		if !factor.Factorize(sum) {
			return nil
		}
		return func(v []float64) []float64 {
			x := make([]float64, n)
			_ = factor.SolveVecTo(mat.NewVecDense(n, x), mat.NewVecDense(n, v))
			return x
		}
	}
}

// bowl is a random convex quadratic with a known minimiser.
type bowl struct {
	hessian *mat.SymDense
	lowest  []float64
}

func newBowl(seed uint64, n int) bowl {
	rng, root := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(n, 3*n, nil)
	root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, root)
	b := bowl{hessian: mat.NewSymDense(n, nil)}
	b.hessian.SymOuterK(1/float64(n), root)
	for range n {
		b.lowest = append(b.lowest, rng.NormFloat64())
	}
	return b
}

func (b bowl) Evaluate(x []float64) (optim.Evaluation, error) {
	gap, gradient := floats.SubTo(make([]float64, len(x)), x, b.lowest), make([]float64, len(x))
	err := b.HessianProduct(gradient, gap)
	return optim.Evaluation{Loss: floats.Dot(gap, gradient) / 2, Gradient: gradient}, err
}

func (b bowl) HessianProduct(dst, v []float64) error {
	mat.NewVecDense(len(v), dst).MulVec(b.hessian, mat.NewVecDense(len(v), v))
	return nil
}

func (b bowl) Curvature([]float64) (optim.Curvature, error) { return curvature(b.hessian), nil }

type preconditioned struct{ bowl }

func (p preconditioned) Preconditioner() (optim.Preconditioner, error) {
	return curvature(p.hessian)(0), nil
}

func named(t *testing.T, name string, steps int) optim.Optimizer {
	t.Helper()
	method, _ := optim.Lookup(name)
	optimizer, err := method.New(optim.Options{Schedule: optim.Schedule{Initial: method.Rate, Decay: optim.Cosine, Steps: steps}})
	if err != nil {
		t.Fatal(err)
	}
	return optimizer
}

func TestEveryMethodFindsTheMinimumOfARandomBowl(t *testing.T) {
	t.Parallel()
	for name, steps := range map[string]int{"adam": 1500, "rmsprop": 1500, "momentum": 1500, "lbfgs": 60, "natural": 3, "cg": 14} {
		for seed, n := range []int{1, 2, 12} {
			b := newBowl(uint64(seed), n)
			at, _, err := optim.Minimize(b, make([]float64, n), named(t, name, steps), steps)
			if miss := floats.Distance(at.X, b.lowest, 2); err != nil || !(miss < 1e-5) {
				t.Errorf("%s with %d unknowns is off by %.1e (%v)", name, n, miss, err)
			}
		}
	}
}

func TestAnExactPreconditionerLeavesOneStep(t *testing.T) {
	t.Parallel()
	b := preconditioned{newBowl(1, 20)}
	for _, optimizer := range []optim.Optimizer{&optim.LBFGS{}, &optim.CG{}} {
		if at, _, _ := optim.Minimize(b, make([]float64, 20), optimizer, 1); !(at.Loss < 1e-25) {
			t.Errorf("%T leaves the loss %g", optimizer, at.Loss)
		}
	}
}

func TestSecondOrderMethodsFollowRosenbrocksValley(t *testing.T) {
	t.Parallel()
	for _, start := range [][]float64{{-1.2, 1}, {0, 3}} { // the Hessian at the second is indefinite
		for optimizer, steps := range map[optim.Optimizer]int{&optim.LBFGS{}: 200, &optim.LevenbergMarquardt{Newton: true}: 20} {
			at, status, err := optim.Minimize(rosenbrock{}, start, optimizer, steps)
			if err != nil || status != optim.Converged || !floats.EqualApprox(at.X, []float64{1, 1}, 1e-8) {
				t.Errorf("%T from %v ends at %v with status %d (%v)", optimizer, start, at.X, status, err)
			}
		}
	}
}

func TestASearchBacksOutOfWhereTheFunctionIsUndefined(t *testing.T) {
	t.Parallel()
	f := optim.Func(func(x, gradient []float64) float64 {
		gradient[0] = 1000 - 1/x[0]
		return 1000*x[0] - math.Log(x[0])
	})
	if at, _, err := optim.Minimize(f, []float64{0.05}, &optim.LBFGS{}, 100); err != nil || math.Abs(at.X[0]-1e-3) > 1e-9 {
		t.Errorf("ends at %v (%v)", at.X, err)
	}
	if _, _, err := optim.Minimize(f, []float64{-1}, &optim.LBFGS{}, 1); !errors.Is(err, optim.ErrNotFinite) {
		t.Errorf("a start outside gives %v", err)
	}
}

func TestSchedulesLowerTheRateAsDocumented(t *testing.T) {
	t.Parallel()
	flat, falling := func(int) float64 { return 1 }, func(step int) float64 { return -float64(step) }
	for _, c := range []struct {
		optim.Schedule
		loss func(step int) float64
		// want holds the rate after some numbers of steps.
		want map[int]float64
	}{
		{optim.Schedule{Decay: optim.Constant}, flat, map[int]float64{0: 1, 999: 1}},
		{optim.Schedule{Decay: optim.Milestones, Milestones: []int{3, 5}}, flat, map[int]float64{2: 1, 3: 0.5, 4: 0.5, 5: 0.25}},
		{optim.Schedule{Decay: optim.Cosine, Steps: 90}, flat, map[int]float64{0: 1, 30: 0.75, 45: 0.5, 90: 0}},
		{optim.Schedule{Decay: optim.Plateau}, flat, map[int]float64{201: 1, 202: 0.5, 403: 0.25, 5000: 1e-6}},
		{optim.Schedule{Decay: optim.Plateau}, falling, map[int]float64{5000: 1}},
	} {
		c.Initial = 1
		for step := range 5001 {
			if want, asked := c.want[step]; asked && math.Abs(c.Rate()-want) > 1e-15 {
				t.Errorf("%s after %d steps: rate %v, want %v", c.Decay, step, c.Rate(), want)
			}
			c.Advance(c.loss(step))
		}
	}
	s := optim.Schedule{Patience: 2}
	if got := []optim.Status{s.Advance(3), s.Advance(4), s.Advance(2), s.Advance(2), s.Advance(5)}; slices.Index(got, optim.Stalled) != 4 {
		t.Errorf("statuses %v, want a stall at the last", got)
	}
}

// Gorgonia's own Adam is an independent oracle, and ours in turn checks the adapter.
func TestAdamAgreesWithGorgonias(t *testing.T) {
	t.Parallel()
	b, start := newBowl(3, 5), make([]float64, 5)
	ours, _, _ := optim.Minimize(b, start, &optim.Adam{Schedule: optim.Schedule{Initial: 0.1}}, 30)
	theirs, _, err := optim.Minimize(b, start, optim.FromSolver(gorgonia.NewAdamSolver(gorgonia.WithLearnRate(0.1)), optim.Schedule{}), 30)
	if err != nil || !floats.EqualApprox(ours.X, theirs.X, 1e-9) {
		t.Errorf("ours reaches %v, and gorgonia's %v (%v)", ours.X, theirs.X, err)
	}
}

func TestASavedOptimiserGoesOnWithTheSameBits(t *testing.T) {
	t.Parallel()
	b, start := newBowl(4, 30), make([]float64, 30)
	for _, name := range []string{"adam", "lbfgs", "natural", "cg"} {
		whole, _, _ := optim.Minimize(b, start, named(t, name, 4), 2)
		first, second := named(t, name, 4), named(t, name, 4)
		half, _, _ := optim.Minimize(b, start, first, 1)
		var saved bytes.Buffer
		if err := errors.Join(gob.NewEncoder(&saved).Encode(first), gob.NewDecoder(&saved).Decode(second)); err != nil {
			t.Fatal(err)
		}
		if resumed, _, _ := optim.Minimize(b, half.X, second, 1); !slices.Equal(resumed.X, whole.X) {
			t.Errorf("%s goes on differently", name)
		}
	}
}

func ExampleMinimize() {
	f := optim.Func(func(x, gradient []float64) float64 {
		gradient[0] = math.Exp(x[0]) - 2
		return math.Exp(x[0]) - 2*x[0]
	})
	at, _, _ := optim.Minimize(f, []float64{0}, &optim.LBFGS{}, 100)
	fmt.Printf("%.6f\n", at.X[0])
	// Output: 0.693147
}
