package losses

import (
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// A norm is written as a quadratic density in a site's delta: the square of a seminorm.

// plainNorm has the squared derivatives of each field. With weights, the fields' units drop out.
func (b *builder) plainNorm(s *site, weighted bool) graph.Expr {
	total := s.zero()
	for _, f := range b.traits.fields {
		weight := 1.0
		if weighted {
			weight = f.weight
		}
		total = graph.Add(total, graph.Scale(weight, s.derivativesSquared(f, b.normOrder(f))))
	}
	return total
}

// normOrder is that of the derivatives by which a field's error is measured.
func (l *Loss) normOrder(f field) int {
	switch {
	case l.components == 1 && (f.order == 0 || !l.hasEnergy()):
		return 1
	case l.hasEnergy():
		return f.order
	}
	return min(f.order, 1)
}

func (s *site) derivativesSquared(f field, order int) graph.Expr {
	rows := []graph.Expr{f.of(s.delta.Value())}
	for range order {
		var next []graph.Expr
		for _, v := range rows {
			next = append(next, each(v.Rows(), func(i int) graph.Expr { return s.Grad(graph.Row(v, i)) })...)
		}
		rows = next
	}
	return sum(each(len(rows), func(i int) graph.Expr { return graph.Dot(rows[i], rows[i]) }))
}

// energyNorm is the energy's own, if that is known before u is.
func (b *builder) energyNorm(s *site) graph.Expr {
	if !b.traits.ownNorm {
		return b.plainNorm(s, !b.traits.lifted)
	}
	norm := s.principalPart(b.energy(s))
	for _, f := range b.traits.fields {
		if f.order == 0 || f.onlyConstrained {
			norm = graph.Add(norm, graph.Scale(f.weight, s.derivativesSquared(f, f.order)))
		}
	}
	return norm
}

// measureBy fills in the densities with which a trainer measures, for a norm inside and the
// terms that the same norm weighs on the boundary.
func (b *builder) measureBy(f *Form, norm graph.Expr, t *nitsche) {
	s := b.interior
	f.Seminorm = func(v graph.Expr) graph.Expr { return s.delta.Of(norm, v) }
	f.Misfit = b.boundary.bind(b.mendingEnergy(t))
}

// reference adds to a norm the fields' values, as they count on the scale of the domain.
func (b *builder) reference(norm graph.Expr, weight func(field) float64) func(v graph.Expr) graph.Expr {
	s := b.interior
	density := graph.Scale(0.5, norm)
	for _, f := range b.traits.fields {
		density = graph.Add(density, graph.Scale(weight(f)/math.Pow(b.length, 2*float64(b.normOrder(f))), halfSquare(f.of(s.delta.Value()))))
	}
	return func(v graph.Expr) graph.Expr { return s.delta.Of(density, v) }
}

// usePlainNorm measures with the plain norm. A loss that is not quadratic also gets it as its reference.
func (b *builder) usePlainNorm(f *Form) {
	weighted := b.components > 1
	norm, t := b.plainNorm(b.interior, weighted), (&nitsche{builder: b}).weighedBy(b.plainNorm(b.boundary, weighted))
	if b.measureBy(f, norm, t); f.Quadratic {
		return
	}
	f.Reference = b.reference(norm, func(f field) float64 {
		if weighted {
			return f.weight
		}
		return 1
	})
	f.Trace = b.boundary.bind(graph.Mul(b.graph.Use(b.penalty), t.misfit(b.conditions().gaps)))
}

// mendingEnergy is about the squared norm that it takes to close the gaps. It is exact for a short
// sine wave on a straight boundary. A long one reaches no deeper than the domain does.
func (b *builder) mendingEnergy(t *nitsche) graph.Expr {
	s, e, total := b.boundary, b.conditions().gaps, b.graph.Scalar(0)
	if e.held.IsZero() {
		return total
	}
	volume, area := domain.Measure(b.problem.Domain)
	mend := func(gap graph.Expr) graph.Expr {
		along := graph.Norm(s.tangential(s.Grad(gap)))
		reach := graph.Min(graph.Scale(math.Pi/2, graph.Abs(gap)), graph.Scale(volume/area, along))
		return where(graph.Less(along, b.graph.Scalar(math.Inf(1))), graph.Mul(along, reach))
	}
	for c, gap := range e.value {
		total = graph.Add(total, graph.Mul(graph.Abs(t.stiffness[1][c][c]), mend(gap)))
		if gradient := e.gradient[c]; !gradient.IsZero() {
			bending := sum(each(s.Dim, func(k int) graph.Expr { return mend(graph.Row(gradient, k)) }))
			total = graph.Add(total, graph.Mul(t.stiffness[2][c][c], bending))
		}
	}
	return total
}
