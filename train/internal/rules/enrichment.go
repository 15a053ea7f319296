package rules

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// probeEnrichment makes a rule follow the functions that an ansatz adds to its inner model with
// trained factors. They are mostly singular, which is why they were added.
func probeEnrichment(options *quadrature.GaussOptions, model models.Model, inputs int) error {
	inner := models.Describe(model).Inner
	if inner == nil || len(model.Parameters()) <= len(inner.Parameters()) {
		return nil
	}
	g := graph.New()
	x := g.NewPointSet().Input(inputs)
	u := model.Value(x)
	// With fixed numbers in place of the parameters, the rule does not depend on training.
	for i, v := range model.Parameters() {
		value := 1.0
		if i < len(inner.Parameters()) {
			value = 0
		}
		u = graph.Replace(u, g.Use(v), g.Scalar(value))
	}
	slope := graph.Grad(graph.Sum(u), x)
	if !slope.DependsOn(x) {
		return g.Err()
	}
	program, err := graph.Compile(graph.Compiled, graph.Dot(slope, slope))
	options.Probe, options.BoundaryProbe = withProbe(options.Probe, program), withProbe(options.BoundaryProbe, program)
	return err
}

type probe = func(points *quadrature.Points) [][]float64

// withProbe adds a program's one output to the rows of a probe, which may be nil.
func withProbe(ofData probe, program *graph.Program) probe {
	return func(points *quadrature.Points) (rows [][]float64) {
		if ofData != nil {
			rows = ofData(points)
		}
		results, _ := program.Run(graph.Points(points.Dim, points.X)) // its one set has a source
		squares := slices.Clone(results[0])
		for i, v := range squares {
			if math.IsNaN(v - v) {
				squares[i] = 0
			}
		}
		return append(rows, squares)
	}
}
