package losses

import "github.com/ritz-go/ritz/graph"

func (b *builder) diffusion(p Point) graph.Expr {
	if b.problem.Diffusion == nil {
		return b.graph.Scalar(1)
	}
	value := b.problem.Diffusion(p)
	switch {
	case value == (graph.Expr{}) || value.Cols() > 1 || (value.Rows() != 1 && value.Rows() != p.Dim*p.Dim):
		return b.graph.Fail(blame(TermDiffusion, 0, "must be a scalar or a %d by %d matrix", p.Dim, p.Dim))
	case len(graph.Fields(value)) > 0 && value.Rows() == 1 && b.broken:
		// An iteration may pass through values of u at which it is negative. JetSite.Softness shows if it ends there.
		value = graph.Abs(value)
	}
	return b.freeze(value, TermDiffusion, 0)
}

// diffuse returns a diffusion times a vector.
func diffuse(a, v graph.Expr) graph.Expr {
	if a.Rows() == 1 {
		return graph.Mul(a, v)
	}
	dim := v.Rows()
	// By symmetry, row k is also column k.
	return sum(each(dim, func(k int) graph.Expr { return graph.Mul(graph.Slice(a, k*dim, dim), graph.Row(v, k)) }))
}

// inner is the formal point of a site as the equation sees it, without a normal.
func (s *site) inner() Point {
	p := s.formal
	p.Normal = graph.Expr{}
	return p
}

// givenEnergy is the energy as it was given.
func (b *builder) givenEnergy(s *site) graph.Expr {
	p := s.inner()
	if b.problem.Energy != nil {
		return graph.Add(b.scalar(b.problem.Energy, p, TermEnergy, 0), b.convected(s))
	}
	a := b.diffusion(p)
	stored := sum(each(b.components, func(c int) graph.Expr {
		if b.traits.fieldOf(c).multiplier {
			return s.zero()
		}
		slope := s.inSpace(s.slope(c))
		return graph.Scale(0.5, graph.Dot(slope, diffuse(a, slope)))
	}))
	stored = graph.Add(stored, b.reacted(s))
	return graph.Sub(graph.Add(stored, b.convected(s)), graph.Dot(b.datum(b.problem.Source, p, b.components, TermSource, 0), p.U))
}

// energy is the density W, which on the boundary has the coefficients of the domain's side.
func (b *builder) energy(s *site) graph.Expr {
	if _, known := b.energies[s]; !known {
		b.energies[s] = b.inMaterial(s, b.givenEnergy(s))
	}
	return b.energies[s]
}

// constraint returns the multiplier and the value of constraint i.
func (b *builder) constraint(s *site, i int) (multiplier *field, value graph.Expr) {
	c := b.problem.Constraints[i]
	multiplier = &b.traits.fields[b.problem.field(c.Multiplier)]
	return multiplier, b.inMaterial(s, b.vector(c.Value, s.inner(), multiplier.size, TermConstraint, i))
}

// lagrangian is the energy, plus each constraint times its multiplier.
func (b *builder) lagrangian(s *site) graph.Expr {
	total := b.energy(s)
	for i := range b.problem.Constraints {
		multiplier, value := b.constraint(s, i)
		total = graph.Add(total, graph.Dot(multiplier.of(s.formal.U), value))
	}
	return total
}

// hasEnergy reports whether the equation is that of an energy.
func (l *Loss) hasEnergy() bool {
	return l.name != formulaName && l.problem.Residual == nil && len(l.problem.Residuals) == 0
}

// hasFlux reports whether flux conditions have a meaning, and hold where no other does.
func (l *Loss) hasFlux() bool { return l.hasEnergy() || l.problem.Residual != nil && l.components == 1 }

// residuals returns the strong equations inside the domain, each a scalar or a vector.
func (b *builder) residuals() []graph.Expr {
	s, p := b.interior, b.problem
	switch {
	case p.Residual != nil:
		return []graph.Expr{b.vector(p.Residual, s.formal, b.components, TermResidual, 0)}
	case len(p.Residuals) > 0:
		return each(len(p.Residuals), func(i int) graph.Expr { return b.anyRows(p.Residuals[i], s.formal, TermResidual, i) })
	}
	lagrangian := b.lagrangian(s)
	return each(len(b.traits.fields), func(i int) graph.Expr {
		f := b.traits.fields[i]
		return stack(each(f.size, func(k int) graph.Expr { return s.thaw(s.eulerLagrange(lagrangian, f.first+k, f.order)) }))
	})
}

// mass is half the density by which an eigenvalue problem divides.
func (b *builder) mass(s *site) graph.Expr {
	if b.problem.Mass != nil {
		return graph.Scale(0.5, b.inMaterial(s, b.scalar(b.problem.Mass, s.inner(), TermMass, 0)))
	}
	total := s.zero()
	for _, f := range b.traits.fields {
		if !f.multiplier {
			total = graph.Add(total, halfSquare(f.of(s.formal.U)))
		}
	}
	return total
}
