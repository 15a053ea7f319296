package losses

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// datum is a given function of a problem, at the points where it applies.
type datum struct {
	term     Term
	index    int
	boundary bool
	value    graph.Expr
}

// ridgeGuides returns the guides to the data's ridges, as further data.
func (b *builder) ridgeGuides(data []datum, ridges []ridge) (guides []datum) {
	for _, r := range ridges {
		d := data[r.datum]
		for _, d.value = range r.guides(d.value, b.site(d.boundary).X) {
			guides = append(guides, d)
		}
	}
	return guides
}

// applies is 1 where condition i is the first to match.
func (b *builder) applies(i int) graph.Expr {
	zero := b.graph.Scalar(0)
	applies := graph.If(b.condition(i).matches, b.graph.Scalar(1), zero)
	for earlier := range i {
		applies = graph.If(b.condition(earlier).matches, zero, applies)
	}
	return applies
}

func (b *builder) data() []datum {
	p, inside := b.problem, b.interior.Point
	var data []datum
	add := func(term Term, density Density) {
		if density != nil {
			data = append(data, datum{term: term, value: b.scalar(density, inside, term, 0)})
		}
	}
	if p.Diffusion != nil {
		data = append(data, datum{term: TermDiffusion, value: b.diffusion(inside)})
	}
	add(TermReaction, p.Reaction)
	add(TermSource, p.Source)
	add(TermEnergy, p.Energy)
	add(TermResidual, p.Residual)
	for i, c := range p.Boundary {
		applies := b.applies(i)
		data = append(data, datum{TermCondition, i, true, applies})
		for k, density := range []Density{c.Dirichlet, c.Neumann, c.Robin} {
			if term := []Term{TermDirichlet, TermNeumann, TermRobin}[k]; density != nil {
				data = append(data, datum{term, i, true, graph.If(applies, b.datum(density, b.boundary.Point, term, i), b.graph.Scalar(0))})
			}
		}
	}
	for i, integral := range b.integrals {
		data = append(data, datum{TermIntegral, i, integral.Boundary, b.integrand(i)})
	}
	return data
}

// Probes returns Gauss options that refine a rule where the problem's data jump
// or are otherwise rough. They serve one goroutine at a time.
func (l *Loss) Probes() (quadrature.GaussOptions, error) {
	b := l.trialBuilder()
	data := b.data()
	data = append(data, b.ridgeGuides(data, l.features().ridges)...)
	for i, noisy := range l.noisy() {
		if noisy {
			data[i].value = b.graph.Scalar(0)
		}
	}
	options := quadrature.GaussOptions{Limit: l.spotLimit()}
	var err error
	if options.Probe, err = b.probe(data, false); err == nil {
		options.BoundaryProbe, err = b.probe(data, true)
	}
	return options, err
}

func (b *builder) probe(data []datum, boundary bool) (func(*quadrature.Points) [][]float64, error) {
	s := b.site(boundary)
	var rows []graph.Expr
	add := func(e graph.Expr) {
		for i := range e.Rows() {
			if row := graph.Row(e, i); row.DependsOn(s.X) && !slices.Contains(rows, row) {
				rows = append(rows, row)
			}
		}
	}
	var switches []graph.Expr
	if boundary {
		switches = b.interfaces()
	}
	for _, d := range data {
		if d.boundary == boundary {
			add(d.value)
			switches = append(switches, pointSwitches(d.value)...)
		}
	}
	for _, e := range switches {
		if boundary { // along the boundary, rounding would flip it at random
			e = b.decidedInside(e)
		}
		add(e)
	}
	if len(rows) == 0 {
		return nil, b.graph.Err()
	}
	program, err := graph.Compile(graph.Compiled, rows...)
	if err != nil {
		return nil, err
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
	}, nil
}

// Conditions returns, for each boundary point, the index of the condition that
// applies there, or -1.
func (l *Loss) Conditions(points quadrature.Set) ([]int, error) {
	b := l.trialBuilder()
	index := b.graph.Scalar(-1)
	for i := len(l.problem.Boundary) - 1; i >= 0; i-- {
		index = graph.If(b.condition(i).matches, b.graph.Scalar(float64(i)), index)
	}
	indices := make([]int, points.Len())
	for i, v := range (sample{b, quadrature.Rule{Boundary: points}}).values(index, true) {
		indices[i] = int(v)
	}
	return indices, b.graph.Err()
}
