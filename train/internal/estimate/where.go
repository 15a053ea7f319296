package estimate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// Errors is the squared error that the last Measure found, point by point.
type Errors struct {
	Interior, Boundary *quadrature.Points
	// Density is that of the squared energy norm inside, and Misfit that on the boundary.
	Density, Misfit []float64
	// Slopes has a row for each input, with the square of the error's derivative.
	Slopes []float64
}

// Errors says where the error lies.
func (e *Estimator) Errors() (Errors, error) {
	form, dim := e.problem.Form, e.problem.Inputs()
	rule, err := e.problem.Rules.At(0)
	if err != nil {
		return Errors{}, err
	}
	change := e.trial.change(form.Interior.X)
	slopes := change.Graph().Scalar(0)
	for c := range change.Rows() {
		slopes = graph.Add(slopes, graph.Square(graph.Grad(graph.Row(change, c), form.Interior.X)))
	}
	results, err := objective.Compute(rule.Sources,
		form.Interior.Each(form.Seminorm(change)), form.Boundary.Each(form.Misfit), slopes)
	if err != nil {
		return Errors{}, err
	}
	return Errors{rules.Stored(rule.Interior, dim, false), rules.Stored(rule.Boundary, dim, true), results[0], results[1], results[2]}, nil
}

// Worst is the point with the densest error, on the boundary if most of it lies there.
func (e Errors) Worst() []float64 {
	if floats.Dot(e.Boundary.Weight, e.Misfit) > floats.Dot(e.Interior.Weight, e.Density) {
		return slices.Clone(e.Boundary.At(floats.MaxIdx(e.Misfit)))
	}
	return slices.Clone(e.Interior.At(floats.MaxIdx(e.Density)))
}
