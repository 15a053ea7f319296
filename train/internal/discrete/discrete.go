// Package discrete joins an objective to its quadrature rules. The result is a function
// of the parameters alone, as optimisers want it.
package discrete

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// GramDim is the most inputs for a Gram matrix, which takes a reverse pass for each.
const GramDim = 200

// Problem is a loss for one model, on the rule of one level.
type Problem struct {
	*objective.Objective
	Context context.Context
	Loss    *losses.Loss
	Model   models.Model
	Rules   *rules.Rules
	// Level is that of the training rule.
	Level int

	// Anchors is set if training samples the loss with a control variate.
	Anchors bool
	// Sample, if set, holds the points of the present step, which also give its metric.
	Sample []graph.Source

	space   *tangent.Space
	metric  *graph.Gram
	sketch  *graph.Sketch
	moments objective.Program
}

// New starts at level 1, with the penalty's factor still to be set.
func New(ctx context.Context, loss *losses.Loss, model models.Model, variables objective.Parameters, r *rules.Rules, engine graph.Engine) (*Problem, error) {
	o, err := objective.New(loss, model, variables, engine)
	return &Problem{Objective: o, Context: ctx, Loss: loss, Model: model, Rules: r, Level: 1}, err
}

// Inputs counts the coordinates and the parameters of the domain.
func (p *Problem) Inputs() int { return p.Loss.Problem().Domain.Dim() }

// Points returns a level's points, and balances the source for them.
func (p *Problem) Points(level int) ([]graph.Source, error) {
	if err := p.Context.Err(); err != nil {
		return nil, err
	}
	sources, err := p.Rules.Sources(level)
	if err != nil {
		return nil, err
	}
	return sources, p.Balance(sources)
}

// Anchored anchors points at the model, and balances the source for them.
func (p *Problem) Anchored(sources []graph.Source) ([]graph.Source, error) {
	sources, err := p.Anchor(sources)
	if err != nil {
		return nil, err
	}
	return sources, p.Balance(sources)
}

// QuietPoints are the Points of a level, anchored if training Anchors.
func (p *Problem) QuietPoints(level int) ([]graph.Source, error) {
	sources, err := p.Points(level)
	if err != nil || !p.Anchors {
		return sources, err
	}
	return p.Anchored(sources)
}

// ValueAt returns the loss on the rule of a level.
func (p *Problem) ValueAt(level int) (optim.Evaluation, error) {
	sources, err := p.Points(level)
	if err != nil {
		return optim.Evaluation{}, err
	}
	return p.Value(sources)
}

// Space returns the space of a linear model, which does not change.
func (p *Problem) Space() (*tangent.Space, error) {
	if p.space != nil {
		return p.space, nil
	}
	// Sampled points would make a matrix too unlike that of the finer ones.
	level := 0
	if p.Rules.Settings.Kind != rules.Gauss {
		level = 1
	}
	sources, err := p.Rules.Sources(level)
	if err == nil {
		p.space, err = tangent.New(p.Context, p.Objective, sources, tangent.ExactRank)
	}
	return p.space, err
}

// MetricPoints are coarser than the gradient's, which alone must be accurate.
func (p *Problem) MetricPoints() ([]graph.Source, error) {
	if p.Sample != nil {
		return p.Sample, nil
	}
	if p.Rules.HighDimensional() {
		return p.Rules.Sources(0)
	}
	return p.Rules.Sources(min(p.Level-1, 1))
}

// Metric returns the convex Gauss-Newton matrix in the model's own parameters.
func (p *Problem) Metric() (_ *mat.Dense, err error) {
	if p.metric == nil {
		if p.metric, err = graph.NewGram(p.Engine, p.Variables, p.Densities(objective.Convex)...); err != nil {
			return nil, err
		}
	}
	sources, err := p.MetricPoints()
	if err != nil {
		return nil, err
	}
	return p.Assemble(p.metric, sources)
}

// Assemble runs a Gram matrix of the Densities, and adds what that lacks.
func (p *Problem) Assemble(gram *graph.Gram, sources []graph.Source) (*mat.Dense, error) {
	m, err := gram.Run(p.Context, nil, sources...)
	if err != nil {
		return nil, err
	}
	explicit, err := p.ExplicitHessian(sources)
	if explicit != nil {
		m.Add(m, explicit)
	}
	return m, err
}

// Curvature is the Hessian for a linear model, damped by the reference norm. For any
// other it is the Metric, damped by the identity.
func (p *Problem) Curvature() (optim.Curvature, error) {
	if p.sketches() {
		return p.sketchedCurvature()
	}
	if !p.Linear {
		m, err := p.Metric()
		if err != nil {
			return nil, err
		}
		unit := math.Abs(mat.Trace(m)) / float64(p.Variables.Size())
		return func(damping float64) optim.Preconditioner { return tangent.Inverse(tangent.Cholesky(m, damping*unit)) }, nil
	}
	s, err := p.Space()
	if err != nil {
		return nil, err
	}
	hessian, err := s.Hessian(objective.Exact)
	if err != nil {
		return nil, err
	}
	return s.Curvature(hessian), nil
}

// In returns the problem as one in some of its variables.
func (p *Problem) In(variables objective.Parameters) *Problem {
	return &Problem{Objective: p.Objective.In(variables), Context: p.Context, Loss: p.Loss, Model: p.Model, Rules: p.Rules, Level: p.Level}
}

// On returns the loss on fixed points as an optim.Curved, and optim.Quadratic if it is.
// The variables hold the place that it was last asked about.
func (p *Problem) On(sources []graph.Source) optim.Objective {
	if p.Linear && p.Quadratic() {
		return quadratic{function{p, sources}}
	}
	return function{p, sources}
}

type function struct {
	problem *Problem
	sources []graph.Source
}

func (f function) Evaluate(x []float64) (optim.Evaluation, error) {
	if err := f.problem.Context.Err(); err != nil {
		return optim.Evaluation{}, err
	}
	f.problem.Variables.Set(x)
	return f.problem.Gradient(f.sources)
}

func (f function) Curvature(x []float64) (optim.Curvature, error) {
	f.problem.Variables.Set(x)
	if err := f.problem.Weigh(f.sources); err != nil {
		return nil, err
	}
	return f.problem.Curvature()
}

type quadratic struct{ function }

func (q quadratic) HessianProduct(dst, v []float64) error {
	origin, err := q.Evaluate(make([]float64, len(v)))
	if err != nil {
		return err
	}
	// So long a vector keeps the product from being lost in the rounding of the data's term.
	length := 1e8 * max(1, floats.Norm(origin.Gradient, 2)) / max(floats.Norm(v, 2), 1e-150)
	there, err := q.Evaluate(floats.ScaleTo(dst, length, v))
	if err == nil {
		floats.Scale(1/length, floats.SubTo(dst, there.Gradient, origin.Gradient))
	}
	return err
}
