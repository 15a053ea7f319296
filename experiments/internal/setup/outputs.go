package setup

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// Output is one entry of [outputs].
type Output struct {
	Name       string
	problem    losses.Problem
	reductions []reduction
	split      *formula.Split
	derive     Deriver
	trainable  []*graph.Variable
	// integrate is nil unless it is shared by a series.
	integrate func(context.Context, models.Model) ([]float64, error)
}

// reduction gives one number of a Split: a function of integrals, or the extreme value of the first one's density.
type reduction struct {
	losses.Extra
	kind       formula.Reduction
	derivative Derivative
	// part and component are a flux's.
	part      string
	component int
}

// Value returns the output for a trained model, or an error if it is not finite. Of several modes it takes the first.
func (o Output) Value(ctx context.Context, model models.Model) (value float64, err error) {
	values, err := o.values(ctx, model)
	if err != nil {
		return 0, err
	}
	return o.finiteNumber(values)
}

func (o Output) finiteNumber(values []float64) (value float64, err error) {
	if value, err = o.number(values); err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
		err = fmt.Errorf("its value is %v", value)
	}
	return value, err
}

func (o Output) number(values []float64) (float64, error) {
	for _, v := range o.trainable {
		values = append(values, v.Data()[0])
	}
	if time := o.problem.Time; time != nil {
		values = append(values, time.Clock.Now())
	}
	return o.split.Number(values)
}

// ForSeries returns the output for one snapshot after another, which then share its preparation.
func (o Output) ForSeries() Output {
	o.integrate = train.Integrator(o.problem, o.wanted())
	return o
}

func (o Output) wanted() (integrals []losses.Integral) {
	for _, r := range o.reductions {
		if r.kind == formula.Integrate {
			integrals = append(integrals, r.Integrals...)
		}
	}
	return integrals
}

// values returns that of each reduction.
func (o Output) values(ctx context.Context, model models.Model) (_ []float64, err error) {
	var integrals []float64
	if len(o.wanted()) > 0 {
		if o.integrate == nil {
			o = o.ForSeries()
		}
		if integrals, err = o.integrate(ctx, model); err != nil {
			return nil, err
		}
	}
	values := make([]float64, len(o.reductions))
	for i, r := range o.reductions {
		switch r.kind {
		case formula.Integrate:
			values[i], integrals = integrals[0], integrals[1:]
		case formula.Flux:
			values[i], err = r.flux(ctx, o.problem, model)
		case formula.Maximum, formula.Minimum:
			values[i], err = extreme(ctx, o.problem, model, r.Integrals[0].Density, r.kind == formula.Maximum)
		case formula.Derivative:
			if err = errors.New("derivative needs the solve itself"); o.derive != nil {
				values[i], err = o.derive(ctx, r.derivative)
			}
		default:
			values[i], err = meanAt(o.problem, model, r.Integrals[0])
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// fluxer is a model that knows the flux of its own boundary terms.
type fluxer interface {
	Flux(ctx context.Context, problem losses.Problem, part string, component int) (float64, error)
}

func (r reduction) flux(ctx context.Context, p losses.Problem, model models.Model) (float64, error) {
	if own, ok := model.(fluxer); ok {
		if value, err := own.Flux(ctx, p, r.part, r.component); !errors.Is(err, errors.ErrUnsupported) {
			return value, err
		}
	}
	integrals, err := train.Integrate(ctx, p, model, r.Integrals)
	if err != nil {
		return 0, err
	}
	return r.combined(integrals), nil
}

func (r reduction) combined(integrals []float64) float64 {
	g := graph.New()
	var constants []graph.Expr
	for _, v := range integrals {
		constants = append(constants, g.Scalar(v))
	}
	value, _ := r.Combine(constants).Constant()
	return value
}

func (s *Setup) buildOutputs(fs formulas) ([]Output, error) {
	var outputs []Output
	for i, given := range s.File.Outputs {
		fs.definitions = s.File.OutputDefinitions(i)
		output, err := s.buildOutput(fs, given)
		if err != nil {
			return nil, err
		}
		outputs = append(outputs, output)
	}
	return outputs, nil
}

func (s *Setup) buildOutput(fs formulas, given problem.Named) (o Output, err error) {
	o = Output{Name: given.Name, problem: s.Loss.Problem(), trainable: fs.trainable}
	if o.split, err = given.Parsed.SplitWith(fs.definitions, fs.numberNames()...); err != nil {
		return o, s.File.Errorf(given.Key, "%w", err)
	}
	var all []losses.Integral
	for _, found := range o.split.Integrals {
		r := reduction{kind: found.Kind}
		switch found.Kind {
		case formula.Derivative:
			r.derivative, err = s.derivative(fs, given.Key, found)
		case formula.Flux:
			r.part, r.component = found.Part, max(found.Component-1, 0)
			r.Extra, err = s.flux(found, fs.fields[0])
		case formula.Maximum, formula.Minimum:
			r.Integrals = []losses.Integral{{Density: fs.scalar(problem.Formula{Key: given.Key, Parsed: found.Integrand})}}
		default:
			r.Integrals = make([]losses.Integral, 1)
			r.Integrals[0], err = fs.integral(given.Key, found)
		}
		if err != nil {
			return o, s.File.Errorf(given.Key, "%w", err)
		}
		o.reductions, all = append(o.reductions, r), slices.Concat(all, r.Integrals)
	}
	if fs.checked {
		return o, nil
	}
	return o, fs.check(given.Key, all)
}

func (s *Setup) flux(found formula.Integral, first formula.Field) (losses.Extra, error) {
	if found.Component == 0 && first.Size > 1 {
		return losses.Extra{}, errors.New(`the flux of a vector field is a vector: take an entry, as in flux("left")[1]`)
	}
	return s.Loss.Flux(found.Part, max(found.Component-1, 0))
}
