package losses

import (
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
