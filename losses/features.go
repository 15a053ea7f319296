package losses

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/inspect"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// features are what a rule might miss in the data.
type features struct {
	inspect.Bends
	// any is set if the data have an interface or a thin layer at all.
	any bool
}

func (l *Loss) box() inspect.Box {
	lower, upper := l.problem.Domain.Bounds()
	return inspect.Box{Lower: lower, Upper: upper}
}

// newPoint returns the input of a new graph.
func (l *Loss) newPoint() graph.Expr { return graph.New().NewPointSet().Input(l.problem.Domain.Dim()) }

func (l *Loss) findFeatures() features {
	x := l.newPoint()
	if x.Rows() > cell.MaxDim {
		return features{}
	}
	levels := inspect.Levels(x, l.box(), slices.Concat(l.Data(x))...)
	return features{inspect.FindBends(x, l.box(), levels), len(levels) > 0}
}

// Probes returns Gauss options that refine a rule where the problem's data jump
// or are otherwise rough. They serve one goroutine at a time.
//
// Interval bounds find each jump and thin layer. The rule gets cells as small as their
// tightest bends, and is cut along them.
func (l *Loss) Probes() (quadrature.GaussOptions, error) {
	b := l.trialBuilder()
	data := b.data()
	for i, noisy := range l.noisy() {
		if noisy {
			data[i].value = b.graph.Scalar(0)
		}
	}
	var options quadrature.GaussOptions
	if bends := l.features().Bends; len(bends.Boxes) > 0 {
		options.Limit = bends.Limit
	}
	options.Probe, options.Levels = b.probes(data, false)
	options.BoundaryProbe, options.BoundaryLevels = b.probes(data, true)
	return options, b.graph.Err()
}

// probe returns a row of values for each of some functions.
type probe = func(*quadrature.Points) [][]float64

// probes returns the data of a site, and the levels of their interfaces and layers.
func (b *builder) probes(data []datum, boundary bool) (values, levels probe) {
	x := b.site(boundary).X
	var rows, given []graph.Expr
	if boundary { // the flux jumps where an interface ends
		given = b.interfaces()
	}
	for _, e := range given {
		rows = append(rows, b.decidedInside(e))
	}
	for _, d := range data {
		if d.boundary == boundary {
			rows, given = append(rows, d.value), append(given, d.value)
		}
	}
	zeros := inspect.Levels(x, b.box(), given...)
	for i := 0; boundary && i < len(zeros); i++ { // along the boundary, rounding would flip one at random
		zeros[i] = b.decidedInside(zeros[i])
	}
	return b.probe(x, rows), b.probe(x, zeros)
}

// probe compiles the rows that depend on x, and is nil without any. A mistake goes to the graph.
func (b *builder) probe(x graph.Expr, exprs []graph.Expr) probe {
	var rows []graph.Expr
	for _, e := range exprs {
		for i := range e.Rows() {
			if row := graph.Row(e, i); row.DependsOn(x) && !slices.Contains(rows, row) {
				rows = append(rows, row)
			}
		}
	}
	if len(rows) == 0 {
		return nil
	}
	program, err := graph.Compile(graph.Compiled, rows...)
	if err != nil {
		b.graph.Fail(err)
		return nil
	}
	return func(points *quadrature.Points) [][]float64 {
		results, _ := program.Run(b.Sources(quadrature.Rule{Interior: points, Boundary: points}, nil)...) // both sets have a source
		values := make([][]float64, len(results))
		for i, row := range results {
			values[i] = slices.Clone(row)
			for k, v := range row {
				if math.IsNaN(v - v) {
					values[i][k] = 0
				}
			}
		}
		return values
	}
}

// inFeatures returns a sample that has points in each of the data's features, if they have any.
func (s sample) inFeatures() (_ sample, ok bool) {
	if !s.features().any {
		return s, false
	}
	rule, err := s.probingRule()
	return sample{s.builder, rule}, err == nil
}

// isHeldInASpot looks closer for a reaction or a Robin coefficient that a sample has missed.
func (s sample) isHeldInASpot(reaction graph.Expr) bool {
	robin := s.graph.Scalar(0)
	for _, c := range s.conditions().each {
		if !c.isDirichlet() {
			robin = graph.Add(robin, where(c.applies, c.robin))
		}
	}
	if reaction.IsZero() && robin.IsZero() {
		return false
	}
	near, ok := s.inFeatures()
	return ok && (near.size(reaction) > 0 || !allZero(near.values(robin, true)))
}
