package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// Result is the outcome of a fit.
type Result struct {
	// Setup is the problem with the fitted constants.
	Setup *setup.Setup
	// Constants has an entry for each number, so several for a vector.
	Constants []Constant
	Misfit    setup.Misfit
	// Solves counts the whole solves at the fit's own steps.
	Solves int
	// Unidentified says which constants the data leave open, and Failure why the fit ended early.
	Unidentified []string
	Failure      string
}

// Constant is a fitted number. Its standard error is NaN where the data give none.
type Constant struct {
	Name                        string
	Start, Value, StandardError float64
}

// fitter turns a problem into the points of a minimizer.
type fitter struct {
	first   *setup.Setup
	names   []string
	start   []float64
	solved  map[*point]Result
	onSolve func(count int, misfit float64)
}

// Run changes the constants of a problem's [fit] until its misfit is least. It calls onSolve after each solve.
func Run(ctx context.Context, s *setup.Setup, onSolve func(count int, misfit float64)) (*Result, error) {
	f := &fitter{first: s, names: s.File.Fit.Constants, solved: map[*point]Result{}, onSolve: onSolve}
	var labels []string
	for _, name := range f.names {
		values, err := s.File.Numbers(name)
		if err != nil {
			return nil, err
		}
		for i := range values {
			if labels = append(labels, name); len(values) > 1 {
				labels[len(labels)-1] = fmt.Sprintf("%s[%d]", name, i+1)
			}
		}
		f.start = append(f.start, values...)
	}
	first, tolerance, err := f.at(ctx, f.start)
	if err != nil {
		return nil, err
	}
	if math.IsNaN(first.value - first.value) {
		return nil, s.File.Errorf("fit.misfit", "is %v for the constants' first values, and must be finite", first.value)
	}
	m := &minimizer{evaluate: f.try, tolerance: tolerance, start: f.start, solves: 1}
	converged, err := m.run(ctx, first)
	if err != nil {
		return nil, err
	}
	result := f.solved[m.at]
	result.Solves = len(f.solved)
	standardErrors := m.standardErrors(result.Misfit.Measured)
	open, warnings := m.unidentified(labels, standardErrors)
	for i, name := range labels {
		c := Constant{name, f.start[i], m.at.x[i], math.NaN()}
		if standardErrors != nil && !open[i] {
			c.StandardError = standardErrors[i]
		}
		result.Constants = append(result.Constants, c)
	}
	if result.Unidentified = warnings; !converged {
		result.Failure = fmt.Sprintf("the fit has not converged after %d solves, at a misfit of %.3g: the least misfit may lie "+
			"where the problem has no solution, or be out of the constants' reach; try other first values", result.Solves, m.at.value)
	}
	return &result, nil
}

// try returns nil for values that the problem refuses, such as a negative diffusion.
func (f *fitter) try(ctx context.Context, x []float64) (*point, error) {
	p, _, err := f.at(ctx, x)
	if problem.IsInvalid(f.first.Place(err)) || errors.As(err, new(*train.DivergedError)) {
		return nil, nil
	}
	return p, err
}

func (f *fitter) at(ctx context.Context, x []float64) (_ *point, tolerance float64, err error) {
	s, err := f.first.With(f.names, x)
	if err != nil {
		return nil, 0, err
	}
	solved, err := solve(ctx, s)
	if err != nil {
		return nil, 0, err
	}
	misfit, err := s.Misfit(ctx, solved.trained.Model)
	if err != nil {
		return nil, 0, err
	}
	p := &point{x: x, value: misfit.Value, residuals: misfit.Residuals}
	p.slopes = func(ctx context.Context) ([]float64, *mat.Dense, error) {
		defer func() { p.slopes = nil }() // lets the factors go
		return f.slopes(ctx, solved, p)
	}
	f.solved[p] = Result{Setup: s, Misfit: misfit}
	f.onSolve(len(f.solved), misfit.Value)
	return p, solved.trained.Settings.Tolerance, nil
}

func (f *fitter) slopes(ctx context.Context, s *solution, p *point) (gradient []float64, jacobian *mat.Dense, err error) {
	numbers := func(s *setup.Setup, model models.Model) ([]float64, error) {
		misfit, err := s.Misfit(ctx, model)
		return append([]float64{misfit.Value}, misfit.Residuals...), err
	}
	var unmoved []float64
	near := func(x []float64) (_ []float64, err error) {
		if !slices.Equal(x, p.x) {
			return s.nearby(ctx, f.names, x, false, numbers)
		}
		if unmoved == nil {
			unmoved, err = s.nearby(ctx, f.names, x, false, numbers)
		}
		return unmoved, err
	}
	if p.residuals != nil {
		jacobian = mat.NewDense(len(p.residuals), len(p.x), nil)
	}
	for i := range p.x {
		size := sizeOf(p.x[i], f.start[i])
		column, err := difference(p.x, i, 0, forwardStep*size, near)
		if errors.Is(err, errors.ErrUnsupported) {
			column, err = difference(p.x, i, -solvedStep*size, solvedStep*size, func(x []float64) ([]float64, error) {
				return s.anew(ctx, f.names, x, numbers)
			})
		}
		if err != nil {
			return nil, nil, err
		}
		if gradient = append(gradient, column[0]); len(column) != 1+len(p.residuals) {
			jacobian = nil
		} else if jacobian != nil {
			jacobian.SetCol(i, column[1:])
		}
	}
	return gradient, jacobian, nil
}
