package losses

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// builder holds what all kinds of loss share while a Form is made.
type builder struct {
	*Loss
	graph              *graph.Graph
	interior, boundary site
	patch              graph.Expr
	// inside, if set, is a point next to the boundary point that decides its material.
	inside graph.Expr
	// local and global are one over a length along the normal: the model's
	// resolution (0 if unknown), and the domain's extent.
	local, global graph.Expr
	// length is the domain's longest extent.
	length  float64
	penalty *graph.Variable
}

type site struct {
	Site
	// slope is the field of u's derivatives in all inputs.
	slope graph.Expr
}

func (b *builder) site(boundary bool) site {
	if boundary {
		return b.boundary
	}
	return b.interior
}

// of returns the site with another unknown.
func (s site) of(u graph.Expr) site {
	s.U = graph.Field(s.Each(u))
	s.slope = graph.Grad(s.U, s.X)
	return s
}

func (l *Loss) newBuilder(u func(x graph.Expr) graph.Expr) *builder {
	g, inputs := graph.New(), l.problem.Domain.Dim()
	dim := inputs - l.problem.Parameters
	newSite := func() site {
		set := g.NewPointSet()
		return site{Site: Site{set, Point{X: set.Input(inputs), Dim: dim}}}
	}
	b := &builder{Loss: l, graph: g, interior: newSite(), boundary: newSite(), penalty: graph.NewVariable("penalty", 1, 1)}
	b.penalty.Data()[0] = 1
	b.boundary.Normal = graph.Slice(b.boundary.Input(inputs), 0, dim)
	b.patch, b.local = b.boundary.Input(1), b.boundary.Input(1)

	model := func(x graph.Expr) graph.Expr {
		value := u(x)
		if value == (graph.Expr{}) || value.Rows() != 1 || value.Cols() > 1 {
			return g.Fail(blame(TermModel, 0, "the value must be one number for each point"))
		}
		return value
	}
	b.interior = b.interior.of(model(b.interior.X))
	at := b.boundary.X
	if graph.Smoothness(b.interior.U, b.interior.X, 1) < 1 { // it may have a kink along the boundary
		at = b.justInside()
	}
	b.boundary = b.boundary.of(model(at))

	lower, upper := l.problem.Domain.Bounds()
	inverse := make([]float64, dim)
	for k := range inverse {
		inverse[k] = 1 / (upper[k] - lower[k])
	}
	b.length = 1 / slices.Min(inverse)
	b.global = graph.Norm(graph.Mul(b.boundary.Normal, g.Vector(inverse...)))
	return b
}

// scalar builds a density that must have one row, and is zero if it is nil.
func (b *builder) scalar(density Density, p Point, term Term, index int) graph.Expr {
	if density == nil {
		return b.graph.Scalar(0)
	}
	value := density(p)
	if value == (graph.Expr{}) || value.Rows() != 1 || value.Cols() > 1 {
		return b.graph.Fail(blame(term, index, "must be one number for each point"))
	}
	return value
}

// datum builds a scalar that must not depend on the unknown.
func (b *builder) datum(density Density, p Point, term Term, index int) graph.Expr {
	value := b.scalar(density, p, term, index)
	if len(graph.Fields(value)) > 0 {
		return b.graph.Fail(blame(term, index, "must not depend on u: write a nonlinear equation as an energy or a residual"))
	}
	return value
}

func (b *builder) diffusion(p Point) graph.Expr {
	if b.problem.Diffusion == nil {
		return b.graph.Scalar(1)
	}
	value := b.problem.Diffusion(p)
	switch {
	case value == (graph.Expr{}) || value.Cols() > 1 || (value.Rows() != 1 && value.Rows() != p.Dim*p.Dim):
		return b.graph.Fail(blame(TermDiffusion, 0, "must be a scalar or a %d by %d matrix", p.Dim, p.Dim))
	case len(graph.Fields(value)) > 0:
		return b.graph.Fail(blame(TermDiffusion, 0, "must not depend on u: write a nonlinear equation as a residual"))
	}
	return value
}

// diffuse returns the diffusion times a vector.
func (b *builder) diffuse(p Point, v graph.Expr) graph.Expr {
	a := b.diffusion(p)
	if a.Rows() == 1 {
		return graph.Mul(a, v)
	}
	product := b.graph.Scalar(0)
	for k := range p.Dim { // by symmetry, row k is also column k
		product = graph.Add(product, graph.Mul(graph.Slice(a, k*p.Dim, p.Dim), graph.Row(v, k)))
	}
	return product
}

func halfSquare(v graph.Expr) graph.Expr { return graph.Scale(0.5, graph.Dot(v, v)) }

// density is the energy as it was given.
func (b *builder) density(p Point) graph.Expr {
	p.Normal = graph.Expr{}
	if b.problem.Energy != nil {
		return b.scalar(b.problem.Energy, p, TermEnergy, 0)
	}
	slope := p.Grad(p.U)
	stored := graph.Add(graph.Scale(0.5, graph.Dot(slope, b.diffuse(p, slope))),
		graph.Mul(b.datum(b.problem.Reaction, p, TermReaction, 0), halfSquare(p.U)))
	return graph.Sub(stored, graph.Mul(b.datum(b.problem.Source, p, TermSource, 0), p.U))
}

// bySlope differentiates a density in grad u.
func (s site) bySlope(density graph.Expr) graph.Expr {
	return graph.Slice(graph.Grad(density, s.slope), 0, s.Dim)
}

func (b *builder) flux(s site) graph.Expr { return s.bySlope(b.energy(s.Point)) }

// higherFields returns the derivatives of u beyond the first that a density uses.
func (s site) higherFields(density graph.Expr) []graph.Expr {
	return slices.DeleteFunc(graph.Fields(density), func(f graph.Expr) bool { return f == s.U || f == s.slope })
}

// requireSmoothModel refuses a model that lacks the derivatives in a density.
func (b *builder) requireSmoothModel(s site, density graph.Expr) {
	if len(s.higherFields(density)) > 0 && graph.Smoothness(s.U, s.X, 1) < 1 {
		b.graph.Fail(blame(TermModel, 0, "is too rough for the loss %s, which needs second derivatives: "+
			"use a kernel of smoothness 1 or 2, or a smooth activation", b.name))
	}
}

func isQuadratic(density graph.Expr) bool {
	return graph.Degree(density, graph.Fields(density)...) <= 2
}

// onPart is 1 on a part of the boundary, and 0 on the rest.
func (b *builder) onPart(part string, term Term, index int) graph.Expr {
	if part == "" {
		return b.graph.Scalar(1)
	}
	patches, err := b.problem.Domain.Patches(part)
	if err != nil {
		return b.graph.Fail(&Error{term, index, err})
	}
	on := b.graph.Scalar(0)
	for _, patch := range patches {
		on = graph.Add(on, graph.Equal(b.patch, b.graph.Scalar(float64(patch))))
	}
	return on
}

// condition is a Condition as expressions on the boundary.
type condition struct {
	matches graph.Expr
	// gap is u - g, or the zero Expr for a flux condition.
	gap            graph.Expr
	robin, neumann graph.Expr
}

func (c condition) isDirichlet() bool { return c.gap != graph.Expr{} }

func (b *builder) condition(i int) condition {
	given, p := b.problem.Boundary[i], b.boundary.Point
	c := condition{
		matches: b.onPart(given.Part, TermPart, i),
		robin:   b.datum(given.Robin, p, TermRobin, i), neumann: b.datum(given.Neumann, p, TermNeumann, i),
	}
	if given.Where != nil {
		c.matches = graph.If(c.matches, b.datum(given.Where, p, TermWhere, i), b.graph.Scalar(0))
	}
	if given.Dirichlet != nil {
		c.gap = graph.Sub(p.U, b.datum(given.Dirichlet, p, TermDirichlet, i))
	}
	return c
}

// byCondition gives each boundary point the density of the condition that applies.
func (b *builder) byCondition(density func(c condition) graph.Expr) graph.Expr {
	zero := b.graph.Scalar(0)
	chosen := density(condition{robin: zero, neumann: zero})
	for i := len(b.problem.Boundary) - 1; i >= 0; i-- {
		c := b.condition(i)
		chosen = graph.If(c.matches, density(c), chosen)
	}
	return chosen
}

// withFluxConditions is dirichlet(u - g) where that applies, and else the energy
// of the flux condition.
func (b *builder) withFluxConditions(dirichlet func(gap graph.Expr) graph.Expr) graph.Expr {
	return b.byCondition(func(c condition) graph.Expr {
		if c.isDirichlet() {
			return dirichlet(c.gap)
		}
		return b.fluxEnergy(c)
	})
}

func (b *builder) fluxEnergy(c condition) graph.Expr {
	return graph.Sub(graph.Mul(c.robin, halfSquare(b.boundary.U)), graph.Mul(c.neumann, b.boundary.U))
}

func (b *builder) onDirichlet(density func(gap graph.Expr) graph.Expr) graph.Expr {
	return b.byCondition(func(c condition) graph.Expr {
		if c.isDirichlet() {
			return density(c.gap)
		}
		return b.graph.Scalar(0)
	})
}

func (b *builder) sharpness() graph.Expr { return graph.Max(b.local, b.global) }

func (b *builder) plainSeminorm(v graph.Expr) graph.Expr {
	slope := b.interior.Grad(v)
	return graph.Dot(slope, slope)
}

// misfit is exact for a short sine wave on a straight boundary. A long one reaches
// no deeper than the domain does.
func (b *builder) misfit() graph.Expr {
	s := b.boundary
	volume, area := domain.Measure(b.problem.Domain)
	return b.onDirichlet(func(gap graph.Expr) graph.Expr {
		slope := s.Grad(gap)
		along := graph.Norm(graph.Sub(slope, graph.Mul(graph.Dot(slope, s.Normal), s.Normal)))
		reach := graph.Min(graph.Scale(math.Pi/2, graph.Abs(gap)), graph.Scale(volume/area, along))
		finite := graph.Less(along, b.graph.Scalar(math.Inf(1)))
		return graph.If(finite, graph.Mul(along, reach), b.graph.Scalar(0))
	})
}

// usePlainNorm gives a loss that is not quadratic the H1 norm as its reference.
func (b *builder) usePlainNorm(f *Form) {
	f.Reference = func(v graph.Expr) graph.Expr {
		return graph.Add(graph.Scale(0.5, b.plainSeminorm(v)), graph.Scale(1/(b.length*b.length), halfSquare(v)))
	}
	weight := graph.Mul(b.graph.Use(b.penalty), b.sharpness())
	f.Trace = b.onDirichlet(func(gap graph.Expr) graph.Expr { return graph.Mul(weight, halfSquare(gap)) })
}
