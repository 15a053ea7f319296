package global

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// mostLinearized bounds the parameters of a dense tangent.
const mostLinearized = 6000

// Linearize factors the Gauss-Newton matrix of a trained model on an accurate rule. A model that
// is not linear in its parameters then moves in its tangent space.
func Linearize(ctx context.Context, loss *losses.Loss, model models.Model, freeze []string) (*adapt.Linear, error) {
	variables, err := objective.Trainable(loss, model, freeze)
	if err != nil || len(loss.Parameters()) > 0 || variables.Size() > mostLinearized || loss.Problem().Domain.Dim() > discrete.GramDim {
		return nil, errors.ErrUnsupported
	}
	p, err := discrete.New(ctx, loss, model, variables, rules.New(loss, model, nil, rules.Settings{}), graph.Compiled)
	if err != nil {
		return nil, err
	}
	if p.Form.Freedom != losses.Determined || len(p.Form.Motions) > 0 {
		return nil, errors.ErrUnsupported
	}
	rule, err := p.Rules.At(p.Level)
	if err != nil {
		return nil, err
	}
	l, err := factorTangent(p, rule.Sources)
	if err != nil {
		return nil, err
	}
	trained := variables.Get()
	defer variables.Set(trained)
	// This rule and this penalty have a solution of their own, a little beside the trained one.
	for i := 0; i < 8 && p.Linear; i++ {
		e, err := p.On(rule.Sources).Evaluate(l.X)
		if err != nil {
			return nil, err
		}
		step := l.Inverse(e.Gradient)
		floats.Sub(l.X, step)
		if last := l.Noise; last > 0 && l.Size(step, e.Gradient) > last/4 {
			l.Noise = 4 * min(last, l.Size(step, e.Gradient)) // it has stalled
			break
		}
		l.Noise = l.Size(step, e.Gradient)
	}
	l.Discretize = func(ctx context.Context, other *losses.Loss) (adapt.Discrete, error) {
		q, err := discrete.New(ctx, other, model, variables, p.Rules, graph.Compiled)
		if err != nil {
			return adapt.Discrete{}, err
		}
		q.Penalty.Set(p.Penalty.Factor())
		return adapt.Discrete{
			Objective: restoring{q.On(other.Sources(rule.Rule, nil)), variables, trained},
			Use: func(x []float64, f func(models.Model) error) error {
				defer variables.Set(trained)
				variables.Set(x)
				return f(model)
			},
		}, nil
	}
	return l, nil
}

func factorTangent(p *discrete.Problem, sources []graph.Source) (*adapt.Linear, error) {
	// A network's fainter directions would take its parameters out of their linear range.
	tolerance := 1e-9
	if p.Linear {
		tolerance = tangent.ExactRank
	}
	s, err := tangent.New(p.Context, p.Objective, sources, tolerance)
	if err != nil {
		return nil, err
	}
	if p.Penalty.Set(stiffPenalty); p.Penalty.Nitsche {
		trace, err := s.TraceConstant()
		if err != nil {
			return nil, err
		}
		p.Penalty.Set(objective.SafePenalty(trace))
	}
	if err := p.Weigh(sources); err != nil {
		return nil, err
	}
	hessian, err := s.Hessian(objective.Exact)
	if err != nil {
		return nil, err
	}
	inverse := s.Inverse(hessian)
	if inverse == nil {
		return nil, errors.ErrUnsupported
	}
	// Kernels are so alike that only the energy norm tells a step from rounding.
	size := func(step, gradient []float64) float64 { return math.Sqrt(math.Abs(floats.Dot(step, gradient))) }
	return &adapt.Linear{X: p.Variables.Get(), Inverse: inverse, Size: size, Once: !p.Linear}, nil
}

// restoring leaves the model as it was trained.
type restoring struct {
	optim.Objective
	variables objective.Parameters
	trained   []float64
}

func (r restoring) Evaluate(x []float64) (optim.Evaluation, error) {
	defer r.variables.Set(r.trained)
	return r.Objective.Evaluate(x)
}
