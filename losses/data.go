package losses

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// trialFunction is smooth and positive, with a small slope. It stands in for a model, so that
// densities in u can be examined.
func (l *Loss) trialFunction(x graph.Expr) graph.Expr {
	if l.traits.general {
		return l.typicalFunction(x, 1e-6)
	}
	return l.smoothFunction(x)
}

func (l *Loss) smoothFunction(x graph.Expr) graph.Expr {
	lower, upper := l.problem.Domain.Bounds()
	g, amplitude := x.Graph(), 0.5
	return stack(each(l.components, func(c int) graph.Expr {
		rates := make([]float64, len(lower))
		for k := range rates {
			rates[k] = 0.25 / float64(len(rates)) / (upper[k] - lower[k])
			if l.components > 1 { // a displacement must not invert the material, and components must differ
				amplitude, rates[k] = min(amplitude, (upper[k]-lower[k])/2), rates[k]*math.Cos(float64(1+k+c*(2+3*k)))
			}
		}
		return graph.Scale(amplitude, graph.Exp(graph.Dot(graph.Sub(x, g.Vector(lower...)), g.Vector(rates...))))
	}))
}

func (l *Loss) trialBuilder() *builder { return l.newBuilder(l.trialFunction) }

// datum is a given function of a problem, at the points where it applies.
type datum struct {
	term     Term
	index    int
	boundary bool
	value    graph.Expr
}

// givenInside calls add for each of the equation's densities that is given.
func (p Problem) givenInside(add func(term Term, index int, density Density)) {
	given := func(term Term, index int, density Density) {
		if density != nil {
			add(term, index, density)
		}
	}
	given(TermDiffusion, 0, p.Diffusion)
	given(TermReaction, 0, p.Reaction)
	given(TermSource, 0, p.Source)
	given(TermConvection, 0, p.Convection)
	given(TermEnergy, 0, p.Energy)
	given(TermResidual, 0, p.Residual)
	given(TermMass, 0, p.Mass)
	if t := p.Time; t != nil {
		given(TermInitial, 0, t.Initial)
		given(TermVelocity, 0, t.Velocity)
		given(TermCapacity, 0, t.Capacity)
	}
	for i, residual := range p.Residuals {
		given(TermResidual, i, residual)
	}
	for i, c := range p.Constraints {
		given(TermConstraint, i, c.Value)
	}
}

// data are bound to the builder's model.
func (b *builder) data() []datum {
	var data []datum
	add := func(term Term, index int, boundary bool, value graph.Expr) {
		data = append(data, datum{term, index, boundary, b.site(boundary).bind(value)})
	}
	b.problem.givenInside(func(term Term, index int, density Density) {
		add(term, index, false, b.anyRows(density, b.interior.formal, term, index))
	})
	for i, c := range b.conditions().each {
		add(TermCondition, i, true, c.applies)
		if c.isDirichlet() {
			add(TermDirichlet, i, true, where(c.applies, c.dirichlet))
		}
		if b.problem.Boundary[i].Neumann != nil {
			add(TermNeumann, i, true, where(c.applies, c.neumann))
		}
		if b.problem.Boundary[i].Robin != nil {
			add(TermRobin, i, true, where(c.applies, c.robin))
		}
	}
	for blamed, integrals := range b.allIntegrals {
		for i, t := range b.integralTerms(integrals, blamed) {
			if t.site <= boundarySite {
				add(blamed, i, t.site == boundarySite, t.density)
			}
		}
	}
	return data
}

// Data returns the given functions of the problem at the points x, inside and on the boundary,
// where the normal is taken as the first axis. Densities in u are those of a smooth trial function.
// A problem in time is taken at its start.
func (l *Loss) Data(x graph.Expr) (inside, boundary []graph.Expr) {
	return l.dataAt(x, x.Graph().Scalar(0))
}

func (l *Loss) dataAt(x, t graph.Expr) (inside, boundary []graph.Expr) {
	g, dim := x.Graph(), l.problem.Domain.Dim()-l.problem.Parameters
	p := Point{X: x, U: graph.Field(l.trialFunction(x)), Dim: dim, time: t}
	edge := p
	edge.Normal = g.Vector(append([]float64{1}, make([]float64, dim-1)...)...)
	l.problem.givenInside(func(_ Term, _ int, density Density) { inside = append(inside, density(p)) })
	for _, c := range l.problem.Boundary {
		for _, density := range []Density{c.Where, c.Dirichlet, c.Neumann, c.Robin} {
			if density != nil {
				boundary = append(boundary, density(edge))
			}
		}
	}
	for _, integrals := range l.allIntegrals {
		for _, integral := range integrals {
			switch l.siteOf(integral) {
			case interiorSite:
				inside = append(inside, integral.Density(p))
			case boundarySite:
				boundary = append(boundary, integral.Density(edge))
			}
		}
	}
	return inside, boundary
}

// Conditions returns, for each boundary point, the index of the first condition that
// applies there, or -1.
func (l *Loss) Conditions(points quadrature.Set) ([]int, error) {
	applies, err := l.Applies(points)
	indices := make([]int, points.Len())
	for k := range indices {
		indices[k] = -1
		for i := len(applies) - 1; i >= 0; i-- {
			if applies[i][k] {
				indices[k] = i
			}
		}
	}
	return indices, err
}

// Applies reports, for each condition and each boundary point, whether it applies there.
func (l *Loss) Applies(points quadrature.Set) ([][]bool, error) {
	s := sample{l.formalBuilder(), quadrature.Rule{Boundary: points}}
	conditions := s.conditions().each
	if len(conditions) == 0 {
		return nil, nil
	}
	applies := make([][]bool, len(conditions))
	for i, values := range s.all(s.boundary, each(len(conditions), func(i int) graph.Expr { return conditions[i].applies })...) {
		for _, v := range values {
			applies[i] = append(applies[i], v != 0)
		}
	}
	return applies, s.graph.Err()
}
