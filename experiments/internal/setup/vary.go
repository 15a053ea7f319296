package setup

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// With builds the problem for other values of some constants.
func (s *Setup) With(names []string, values []float64) (*Setup, error) {
	f, err := s.File.WithNumbers(names, values)
	if err != nil {
		return nil, err
	}
	return Build(f)
}

// Near is With for a small step, and builds only the loss. Its error is errors.ErrUnsupported if the step
// changes what a solution's space is made from: the domain, an interface, a point load or the ansatz.
func (s *Setup) Near(names []string, values []float64) (*Setup, error) {
	f, err := s.File.WithNumbers(names, values)
	if err != nil {
		return nil, err
	}
	if !f.SameDomain(s.File) || len(f.Trainable) > 0 || f.InTime() || slices.ContainsFunc(f.Keys(), func(key string) bool {
		return slices.Contains([]string{"model.ansatz", "model.features", "model.hard"}, key)
	}) {
		return nil, errors.ErrUnsupported
	}
	near := &Setup{File: f, Domain: s.Domain, tables: s.tables}
	near.formulas = newFormulas(f, s.Domain)
	near.formulas.tables = s.tables
	if near.Loss, err = near.buildLoss(near.formulas); err != nil {
		return nil, near.refuse(err)
	}
	x := graph.New().NewPointSet().Input(s.Domain.Dim())
	levels := func(l *losses.Loss) []graph.Expr { return graph.Interfaces(x, slices.Concat(l.Data(x))...) }
	if !slices.Equal(levels(s.Loss), levels(near.Loss)) || !slices.Equal(loadPoints(s.Loss), loadPoints(near.Loss)) {
		return nil, errors.ErrUnsupported
	}
	return near, nil
}

func loadPoints(l *losses.Loss) (coordinates []float64) {
	for _, points := range l.Points() {
		coordinates = append(coordinates, slices.Concat(points.X...)...)
	}
	return coordinates
}

// Derivative is a call of derivative in an output.
type Derivative struct {
	Constant, Text string
	// Of returns what is differentiated, for this or a varied problem.
	Of func(ctx context.Context, s *Setup, model models.Model) (float64, error)
}

// A Deriver differentiates through the solve.
type Deriver func(ctx context.Context, d Derivative) (float64, error)

// Deriving returns the output with the means to take its derivatives.
func (o Output) Deriving(derive Deriver) Output {
	o.derive = derive
	return o
}

// derivative checks a call in the output with a key.
func (s *Setup) derivative(fs formulas, key string, found formula.Integral) (Derivative, error) {
	index := slices.IndexFunc(s.File.Outputs, func(n problem.Named) bool { return n.Key == key })
	d := Derivative{Constant: found.Constant, Text: fmt.Sprintf("derivative(%s, %s)", problem.Clip(found.Integrand.String()), found.Constant)}
	values, err := s.File.Numbers(found.Constant)
	switch {
	case index < 0:
		return d, errors.New("derivative can be used only in an output")
	case err != nil:
		return d, err
	case len(values) > 1:
		return d, fmt.Errorf("derivative needs a constant that is one number: give that entry of %s a name of its own", found.Constant)
	}
	inner := problem.Named{Formula: problem.Formula{Key: key, Parsed: found.Integrand}}
	if split, err := found.Integrand.Split(fs.definitions); err == nil &&
		slices.ContainsFunc(split.Integrals, func(i formula.Integral) bool { return i.Kind == formula.Derivative }) {
		return d, errors.New("derivative cannot be taken of a derivative")
	}
	d.Of = func(ctx context.Context, s *Setup, model models.Model) (float64, error) {
		fs := s.formulas
		fs.definitions, fs.checked = s.File.OutputDefinitions(index), true
		output, err := s.buildOutput(fs, inner)
		if err != nil {
			return 0, err
		}
		return output.Value(ctx, model)
	}
	_, err = s.buildOutput(fs, inner)
	if placed := new(problem.Error); errors.As(err, &placed) {
		err = placed.Cause
	}
	return d, err
}
