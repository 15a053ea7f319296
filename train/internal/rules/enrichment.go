package rules

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// probeAnsatz makes a rule follow the functions in a model's formula. They are often singular,
// which is why they are there. The energy holds their slope's square, and the flux their slope.
func (r *Rules) probeAnsatz(options *quadrature.GaussOptions) error {
	if r.model == nil || models.Describe(r.model).Ansatz == nil {
		return nil
	}
	g := graph.New()
	x := g.NewPointSet().Input(r.loss.Problem().Domain.Dim())
	// With ones in place of what is trained, the rule stays the same throughout.
	names := map[string]graph.Expr{models.InnerName: g.Matrix(r.loss.Components(), 1, slices.Repeat([]float64{1}, r.loss.Components()))}
	for _, v := range r.model.Parameters()[len(models.Innermost(r.model).Parameters()):] {
		names[v.Name()] = g.Scalar(1)
	}
	u, err := models.Describe(r.model).Ansatz.Build(x, names)
	if err != nil {
		return err
	}
	slope := graph.Grad(graph.Sum(u), x)
	if !slope.DependsOn(x) {
		return g.Err()
	}
	program, err := graph.Compile(graph.Compiled, graph.Dot(slope, slope))
	options.Probe, options.BoundaryProbe = withProbe(options.Probe, program, 1), withProbe(options.BoundaryProbe, program, 0.5)
	return err
}

type probe = func(points *quadrature.Points) [][]float64

// withProbe adds a power of a program's one output to the rows of a probe, which may be nil.
func withProbe(ofData probe, program *graph.Program, power float64) probe {
	return func(points *quadrature.Points) (rows [][]float64) {
		if ofData != nil {
			rows = ofData(points)
		}
		results, _ := program.Run(graph.Points(points.Dim, points.X)) // its one set has a source
		row := make([]float64, len(results[0]))
		for i, v := range results[0] {
			if !math.IsNaN(v - v) {
				row[i] = math.Pow(v, power)
			}
		}
		return append(rows, row)
	}
}
