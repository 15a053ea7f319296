package optim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Solver is a gorgonia.Solver as an optimiser. Gorgonia keeps a solver's running averages
// to itself, so a checkpoint holds only the schedule, and they start afresh on resuming.
type Solver struct {
	// Schedule scales each of the solver's updates by its rate.
	Schedule Schedule
	solver   gorgonia.Solver
	weights  *learnable
	// measuresRate is set if an initial rate of zero stands for one that suits the curvature.
	measuresRate bool
}

// FromSolver adapts any of gorgonia's solvers. Its updates are multiplied by the
// schedule's rate, so give it a learning rate of 1, or give it a zero Schedule.
func FromSolver(solver gorgonia.Solver, schedule Schedule) *Solver {
	schedule.Initial = cmp.Or(schedule.Initial, 1)
	return &Solver{Schedule: schedule, solver: solver}
}

// learnable is the whole vector as one of gorgonia's nodes. AdamW takes nothing else, and knows
// its averages by the node.
type learnable struct {
	node            *gorgonia.Node
	value, gradient []float64
}

func newLearnable(size int) *learnable {
	// A spare entry keeps gorgonia from taking a single parameter for a scalar.
	l := &learnable{value: make([]float64, size+1), gradient: make([]float64, size+1)}
	vector := func(data []float64) *tensor.Dense { return tensor.New(tensor.WithBacking(data)) }
	l.node = gorgonia.NewVector(gorgonia.NewGraph(), tensor.Float64, gorgonia.WithShape(size+1),
		gorgonia.WithValue(vector(l.value)), gorgonia.WithGrad(vector(l.gradient)))
	return l
}

// Step reports the loss before its update.
func (s *Solver) Step(f Objective, at *Point) (Status, error) {
	if err := at.Evaluate(f); err != nil {
		return Running, err
	}
	if s.measuresRate && s.Schedule.Initial == 0 {
		largest, err := largestCurvature(f, at)
		if err != nil {
			return Running, err
		}
		s.Schedule.Initial = safeRate / largest
	}
	if s.weights == nil {
		s.weights = newLearnable(len(at.X))
	}
	moved := s.weights.value
	copy(moved, append(slices.Clip(at.X), 0))
	copy(s.weights.gradient, append(slices.Clip(at.Gradient), 0))
	if err := s.solver.Step([]gorgonia.ValueGrad{s.weights.node}); err != nil {
		return Running, fmt.Errorf("gorgonia's solver: %w", err)
	}
	for i, x := range at.X {
		at.X[i] += s.Schedule.Rate() * (moved[i] - x)
	}
	at.Gradient = nil
	return s.Schedule.Advance(at.Loss), nil
}

// safeRate, over the largest curvature, leaves a heavy ball room for that to grow sevenfold.
const safeRate = 0.5

// largestCurvature is the power method on differences of the gradient.
func largestCurvature(f Objective, at *Point) (float64, error) {
	const iterations = 10
	v, trial, largest := slices.Clone(at.Gradient), make([]float64, len(at.X)), 1.0
	h := 1e-5 * max(1, floats.Norm(at.X, math.Inf(1)))
	for i := 0; i < iterations && floats.Norm(v, 2) > 0; i++ {
		e, err := f.Evaluate(floats.AddScaledTo(trial, at.X, h/floats.Norm(v, 2), v))
		if err != nil {
			return 0, err
		}
		if change := floats.Norm(floats.SubTo(v, e.Gradient, at.Gradient), 2); change > 0 {
			largest = change / h
		}
	}
	return largest, nil
}

func newRMSProp(o Options) (Optimizer, error) {
	floor := epsilon * cmp.Or(o.Scale, 1)
	return FromSolver(gorgonia.NewRMSPropSolver(gorgonia.WithLearnRate(1), gorgonia.WithRho(0.9), gorgonia.WithEps(floor*floor)), o.Schedule), nil
}

func newMomentum(o Options) (Optimizer, error) {
	return &Solver{Schedule: o.Schedule, solver: gorgonia.NewMomentum(gorgonia.WithLearnRate(1)), measuresRate: true}, nil
}
