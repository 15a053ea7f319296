// Package global trains a model whose parameters all act on the whole domain: a kernel
// expansion, a network, or a user's own.
//
// A [Training] is used in this order: Begin or Restore; for each method Start, and its
// steps; Finish. Between steps a monitor keeps the quadrature and the penalty sound, and
// a guard ends a run whose loss runs away.
package global

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// Options are the settings of a Training. Most are as in train.Settings.
type Options struct {
	// Methods are all that will run.
	Methods                 []Method
	Rules                   rules.Settings
	Engine                  graph.Engine
	Freeze                  []string
	Tolerance, Ridge        float64
	NoEarlyStop, NoEstimate bool
	Reference               estimate.Reference
	// Anchor allows a control variate above three inputs.
	Anchor bool

	// Tree is set if the model's centres sit on it.
	Tree *cells.Tree
	// Folds are where the solution may have kinks.
	Folds []folds.Fold
	// OwnBasis is set if linear systems are solved in the model's basis, as they stand.
	OwnBasis bool
	// Weak is set if a linear model solves the weak form of a loss that needs it.
	Weak bool
	// Unit is the size of the loss's terms near the solution, or 0.
	Unit float64
	// Previous is a model to start from, or nil.
	Previous models.Model
	Warn     func(adapt.Warning)
}

func (o Options) uses(methods ...Method) bool {
	return slices.ContainsFunc(o.Methods, func(m Method) bool { return slices.Contains(methods, m) })
}

// lean reports that no method needs a dense matrix.
func (o Options) lean() bool { return !o.uses(Direct, Natural, CG, Interpolate) }

// Training is a model in training.
type Training struct {
	*discrete.Problem
	Measures *Measures
	// Condition is the condition number of a system solved in the model's basis, or 0.
	Condition float64

	options Options
	monitor monitor
	guard   guard
	direct  direct
	// resident is set while Adam runs on a device.
	resident *residentAdam
}

// anchorDim is the most inputs for the control variate. A Laplacian and a metric take a pass for
// each, and with a hundred, fixed points reach the same error sooner.
const anchorDim = 32

// New does no work on the points yet.
func New(ctx context.Context, loss *losses.Loss, model models.Model, o Options) (*Training, error) {
	variables, err := objective.Trainable(loss, model, o.Freeze)
	if err != nil {
		return nil, err
	}
	points, newton := rules.New(loss, model, o.Tree, o.Rules), (*weak)(nil)
	if o.Weak {
		newton = newWeak(model, variables, o.Tolerance)
		loss = newton.stabilise(loss, points, variables.Size())
	}
	p, err := discrete.New(ctx, loss, model, variables, points, o.Engine)
	if err != nil {
		return nil, err
	}
	if o.Warn == nil {
		o.Warn = func(adapt.Warning) {}
	}
	t := &Training{Problem: p, options: o, Measures: &Measures{problem: p, options: o}, guard: guard{Problem: p}, direct: direct{Problem: p}}
	if o.Weak {
		t.direct.weak, newton.Problem = newton, p
	}
	p.Anchors = o.Anchor && !o.Weak && p.Rules.HighDimensional() && p.Inputs() <= anchorDim && p.Rules.Refines() && p.AnchorSuffices()
	t.monitor = monitor{Problem: p, measures: t.Measures, options: o}
	return t, nil
}

// State is all that a Training has learned, but for its optimiser's share. Rules and
// matrices follow from it, bit for bit. Gob matches its fields by name.
type State struct {
	Parameters []float64
	Level      int
	Penalty    float64
	// Magnitude is the size of the loss's terms at the start.
	Magnitude, Condition float64
	Checks               Checks
}

// State returns a copy that later steps leave as it is.
func (t *Training) State() State {
	return State{t.Variables.Get(), t.Level, t.Penalty.Factor(), t.guard.magnitude, t.Condition, t.monitor.Checks}
}

// Restore goes on from a state, and reports whether that fits.
func (t *Training) Restore(s State) bool {
	if len(s.Parameters) != t.Variables.Size() || s.Level > rules.TopLevel {
		return false
	}
	t.Variables.Set(s.Parameters)
	t.Penalty.Set(s.Penalty)
	t.Level, t.guard.magnitude, t.Condition, t.monitor.Checks = s.Level, s.Magnitude, s.Condition, s.Checks
	return true
}

// Begin sets the penalty and the starting point.
func (t *Training) Begin() error {
	if err := t.prepare(); err != nil {
		return err
	}
	return t.guard.begin(t.options.Unit)
}

// Scale is the size of a loss in small units, and else 1.
func (t *Training) Scale() float64 {
	if t.guard.magnitude > 0 {
		return min(t.guard.magnitude, 1)
	}
	return 1
}

func (t *Training) prepare() error {
	if err := t.calibrate(); err != nil {
		return err
	}
	if t.Linear && !t.Quadratic() && t.affordsSpace() && objective.AllZero(t.Variables[:1].Get()) {
		return t.guess()
	}
	return nil
}

// leanSpace is the largest model for which a method that needs no dense matrix still
// makes one at its start.
const leanSpace = 1500

func (t *Training) affordsSpace() bool {
	if t.CanSketch() && t.Variables.Size() > discrete.DenseMetric {
		return false
	}
	return t.Inputs() <= discrete.GramDim && (!t.options.lean() || t.Variables.Size() <= leanSpace)
}

// roughFunction has no symmetry, and so a share of every mode.
func (t *Training) roughFunction() graph.Expr {
	const waves, shortest = 12, 8
	x, rng := t.Form.Interior.X, rand.New(rand.NewPCG(t.options.Rules.Seed, 1))
	g, extents := x.Graph(), cells.Extents(t.Loss.Problem().Domain)
	normal := func(rows, cols int, scale func(column int) float64) graph.Expr {
		values := make([]float64, rows*cols)
		for i := range values {
			values[i] = rng.NormFloat64() * scale(i%cols)
		}
		return g.Matrix(rows, cols, values)
	}
	one := func(int) float64 { return 1 }
	phases := graph.MatMul(normal(waves, x.Rows(), func(k int) float64 { return shortest / extents[k] / math.Sqrt(float64(x.Rows())) }), x)
	return graph.MatMul(normal(t.Loss.Components(), waves, one), graph.Sin(graph.Add(phases, normal(waves, 1, one))))
}

// guess starts a linear model on a nonlinear loss with the function that takes the
// boundary values and is otherwise closest to the previous model, or to a constant.
func (t *Training) guess() error {
	sources, err := t.Points(t.Level)
	if err != nil {
		return err
	}
	inside := t.Form.Interior
	target := inside.X.Graph().Scalar(models.Describe(t.Model).Frame.Offset)
	if inside.U.Rows() > 1 { // the frame is only the first component's
		target = inside.X.Graph().Scalar(0)
	}
	if t.options.Previous != nil {
		target = t.options.Previous.Value(inside.X)
	} else if t.options.Weak {
		target = t.Loss.Typical(inside.X)
	} else if e, err := t.Gradient(sources); err != nil {
		return err
	} else if !e.Finite() || objective.AllZero(e.Gradient) {
		target = graph.Shift(1, target) // away from 0/0, or from a saddle at u = 0
	}
	if t.Form.Freedom == losses.FreeScale && t.options.Previous == nil && t.Loss.NeedsGenericStart() {
		target = t.roughFunction()
	}
	s, err := t.Space()
	if err != nil || t.Form.Reference == nil {
		return err
	}
	defer t.Penalty.Set(math.Max(t.Penalty.Factor(), firmPenalty))()
	distance := graph.Add(inside.Integral(t.Form.Reference(graph.Sub(inside.U, target))), t.Form.Boundary.Integral(t.Form.Trace))
	gradient, err := objective.Compute(s.Sources, graph.Gradient(distance, t.Variables)...)
	if err != nil {
		return err
	}
	norm, err := s.WithInterior(t.Form.Trace)
	if err != nil {
		return err
	}
	inverse, _ := s.LeastDamped(norm)
	step := inverse(slices.Concat(gradient...))
	t.Variables.Set(floats.SubTo(step, t.Variables.Get(), step))
	return nil
}
