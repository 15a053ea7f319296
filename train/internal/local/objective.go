package local

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/optim"
)

// objective is the loss on one level of a mesh, as a function of that level's unknowns.
type objective struct {
	ctx     context.Context
	mesh    *hybrid.Mesh
	level   hybrid.Level
	entries []int
	gauge   gauge
	// factor is the last that Curvature made, with its damping.
	factor  *hybrid.Factor
	damping float64
	// failure is an error that a Curvature could not return.
	failure error
}

func (s *Space) newObjective(ctx context.Context, mesh *hybrid.Mesh, level hybrid.Level) (*objective, error) {
	gauge, err := s.gaugeOn(ctx, mesh)
	return &objective{ctx: ctx, mesh: mesh, level: level, entries: mesh.Unknowns(level), gauge: gauge}, err
}

func (o *objective) pack(x []float64) []float64 {
	packed := make([]float64, len(o.entries))
	for k, entry := range o.entries {
		packed[k] = x[entry]
	}
	return packed
}

func (o *objective) unpack(packed []float64) []float64 {
	x := make([]float64, o.mesh.Len())
	for k, entry := range o.entries {
		x[entry] = packed[k]
	}
	return x
}

// combine returns the loss of its terms, and sets the weights that its variation has there.
func combine(form *hybrid.Form, terms []float64) (float64, error) {
	g, values := graph.New(), graph.NewVariable("terms", len(terms), 1)
	copy(values.Data(), terms)
	rows := make([]graph.Expr, len(terms))
	for i := range rows {
		if rows[i] = g.Scalar(terms[i]); form.Weights != nil {
			rows[i] = graph.Row(g.Use(values), i)
		}
	}
	total := form.Combine(rows)
	if value, known := total.Constant(); known {
		return value, nil
	}
	program, err := graph.Compile(graph.Compiled, total, graph.Grad(total, g.Use(values)))
	if err != nil {
		return 0, err
	}
	results, err := program.Run()
	if err != nil {
		return 0, err
	}
	if form.Weights != nil {
		copy(form.Weights.Data(), results[1])
	}
	return results[0][0], nil
}

func lossAt(ctx context.Context, mesh *hybrid.Mesh, x []float64) (loss float64, terms []float64, err error) {
	if terms, err = mesh.Integrate(ctx, mesh.Loss, x); err != nil {
		return 0, nil, err
	}
	loss, err = combine(mesh.Form, terms)
	return loss, terms, err
}

// Evaluate implements optim.Objective.
func (o *objective) Evaluate(packed []float64) (e optim.Evaluation, err error) {
	m, x := o.mesh, o.unpack(packed)
	if m.Weights != nil {
		if _, _, err = lossAt(o.ctx, m, x); err != nil {
			return e, err
		}
	}
	terms, gradient, err := m.Evaluate(o.ctx, m.Loss, x)
	if err != nil {
		return e, err
	}
	if e.Loss, err = combine(m.Form, terms); err == nil && m.Modes > 0 {
		var mass, weighted []float64
		if mass, weighted, err = m.Evaluate(o.ctx, m.Mass, x); err == nil {
			floats.AddScaled(gradient, -e.Loss, weighted)
			floats.Scale(1/mass[0], gradient)
		}
	}
	o.gauge.balance(gradient)
	e.Terms, e.Gradient = terms, o.pack(gradient)
	return e, errors.Join(err, o.failure)
}

// Curvature implements optim.Curved. It assembles anew for each damping, since the matrices of all
// cells would take several times the memory of their factors.
func (o *objective) Curvature(packed []float64) (optim.Curvature, error) {
	m, x := o.mesh, o.unpack(packed)
	if _, _, err := lossAt(o.ctx, m, x); err != nil {
		return nil, err
	}
	scale := math.NaN()
	return func(damping float64) optim.Preconditioner {
		terms := []hybrid.Term{{Operator: m.Loss, Factor: 1}}
		if m.Modes > 0 {
			terms = shifted(m.Form)
		}
		// Less than this is not worth the pass that finds the metric's scale.
		const negligible = 1e-11
		if damping > negligible {
			if math.IsNaN(scale) {
				scale, o.failure = m.Ratio(o.ctx, m.Loss, m.Metric, x)
			}
			terms = append(terms, hybrid.Term{Operator: m.Metric, Factor: damping * scale})
		}
		factor, err := m.Factor(o.ctx, hybrid.System{Terms: terms, X: x, Kind: dense.Definite, Pins: o.gauge.pins})
		var solve optim.Preconditioner
		if err == nil {
			o.factor, o.damping = factor, damping
			solve, err = o.inverse(factor)
		}
		if err != nil && !errors.Is(err, dense.ErrIndefinite) {
			o.failure = err
		}
		return solve
	}, nil
}

// inverse solves with a factor, on the objective's level and in its gauge.
func (o *objective) inverse(factor *hybrid.Factor) (optim.Preconditioner, error) {
	solve, err := factor.Solver(o.ctx, o.level)
	if err != nil {
		return nil, err
	}
	return func(packed []float64) []float64 {
		load := o.unpack(packed)
		o.gauge.balance(load)
		x := solve(load)
		o.gauge.remove(x)
		return o.pack(x)
	}, nil
}

// Preconditioner implements optim.Preconditioned.
func (o *objective) Preconditioner() (optim.Preconditioner, error) {
	m := o.mesh
	system := hybrid.System{Terms: []hybrid.Term{{Operator: m.Metric, Factor: 1}}, Pins: o.gauge.pins}
	factor, err := m.Factor(o.ctx, system)
	if err != nil {
		return nil, err
	}
	return o.inverse(factor)
}

// quadratic is the objective of a linear problem.
type quadratic struct {
	*objective
	atZero []float64
}

// HessianProduct implements optim.Quadratic. It takes a long step along v, so that the load's
// rounding does not count.
func (q *quadratic) HessianProduct(dst, v []float64) error {
	if q.atZero == nil {
		e, err := q.Evaluate(make([]float64, len(v)))
		if err != nil {
			return err
		}
		q.atZero = e.Gradient
	}
	const long = 0x1p100
	e, err := q.Evaluate(floats.ScaleTo(dst, long, v))
	if err == nil {
		floats.Scale(1/long, floats.SubTo(dst, e.Gradient, q.atZero))
	}
	return err
}
