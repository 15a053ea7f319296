package losses

import "github.com/ritz-go/ritz/graph"

// site is where densities are written. They are written in a formal unknown, so that every term
// follows from their derivatives in its jet. They are then bound to the model, or to a cell's inputs.
type site struct {
	// Site has the model as its U, and formal has the unknown u.
	Site
	formal Point
	// delta is the direction of a variation of u.
	u, delta *graph.Unknown
	// frozen is the copy of u in data that depend on it, and typical what stands for it before u is known.
	frozen  *graph.Unknown
	typical graph.Expr
	// state, if set, is what a Form has in place of the frozen copy.
	state graph.Expr
}

func newSite(set graph.PointSet, p Point, components int) *site {
	s := &site{Site: Site{set, p}, formal: p, u: graph.NewUnknown(p.X, components), delta: graph.NewUnknown(p.X, components)}
	s.formal.U, s.frozen = s.u.Value(), graph.NewUnknown(p.X, components)
	s.typical = p.X.Graph().Vector(make([]float64, components)...)
	return s
}

func (s *site) zero() graph.Expr { return s.X.Graph().Scalar(0) }

// bind puts the model in place of u.
func (s *site) bind(e graph.Expr) graph.Expr {
	if s.state != (graph.Expr{}) {
		return s.u.Of(s.frozen.Of(e, s.state), s.U)
	}
	return s.u.Of(s.thaw(e), s.U)
}

// atRest puts 0 in place of u.
func (s *site) atRest(e graph.Expr) graph.Expr {
	return s.u.Bind(s.typically(e), func(graph.Partial) graph.Expr { return s.zero() })
}

// order returns that of the highest derivative of u in the expressions.
func (s *site) order(exprs ...graph.Expr) (order int) {
	for _, p := range s.u.Partials(exprs...) {
		order = max(order, p.Order)
	}
	return order
}

// degree returns the highest degree of the expressions as polynomials in u.
func (s *site) degree(exprs ...graph.Expr) (degree int) {
	var jet []graph.Expr
	for _, p := range s.u.Partials(exprs...) {
		jet = append(jet, p.Expr)
	}
	for _, e := range exprs {
		degree = max(degree, graph.Degree(e, jet...))
	}
	return degree
}

// variation returns the derivative of a scalar in the direction delta, leaving out the share of
// u's derivatives below an order.
func (s *site) variation(e graph.Expr, lowest int) graph.Expr {
	total := s.zero()
	for _, p := range s.u.Partials(e) {
		if p.Order >= lowest {
			total = graph.Add(total, graph.Dot(graph.Grad(e, p.Expr), p.Of(s.delta.Value())))
		}
	}
	return total
}

// principalPart returns an energy's second variation in the derivatives of u, at u = 0.
func (s *site) principalPart(energy graph.Expr) graph.Expr {
	return s.atRest(s.variation(s.variation(energy, 1), 1))
}

// along differentiates a scalar in a component's derivative of some order along a direction.
func (s *site) along(of *graph.Unknown, e graph.Expr, component, order int, direction graph.Expr) graph.Expr {
	if order == 0 {
		return graph.Row(graph.Grad(e, of.Value()), component)
	}
	total := s.zero()
	for _, p := range of.Partials(e) {
		if p.Order != order || p.Component != component {
			continue
		}
		share := graph.Dot(s.inSpace(graph.Grad(e, p.Expr)), direction)
		for _, k := range p.Axes {
			share = graph.Mul(share, graph.Row(direction, k))
		}
		total = graph.Add(total, share)
	}
	return total
}

// inSpace drops the parameters' rows of a gradient.
func (s *site) inSpace(gradient graph.Expr) graph.Expr { return graph.Slice(gradient, 0, s.Dim) }

func (s *site) slope(component int) graph.Expr {
	return graph.Grad(graph.Row(s.formal.U, component), s.X)
}

// moments returns the rows of the symmetric derivative of an energy in a component's Hessian.
func (s *site) moments(energy graph.Expr, component int) []graph.Expr {
	rows, symmetric := make([]graph.Expr, s.Dim), make([]graph.Expr, s.Dim)
	for k := range rows {
		rows[k] = s.inSpace(graph.Grad(energy, graph.Grad(graph.Row(s.slope(component), k), s.X)))
	}
	for k := range rows {
		column := stack(each(s.Dim, func(j int) graph.Expr { return graph.Row(rows[j], k) }))
		symmetric[k] = graph.Scale(0.5, graph.Add(rows[k], column))
	}
	return symmetric
}

// flux returns the derivative of an energy in a component's gradient. For the second order the
// divergence of the moments is taken off, which makes it a plate's shear force.
func (s *site) flux(energy graph.Expr, component, order int) graph.Expr {
	flux := s.inSpace(graph.Grad(energy, s.slope(component)))
	if order < 2 {
		return flux
	}
	moments := s.moments(energy, component)
	return graph.Sub(flux, stack(each(s.Dim, func(k int) graph.Expr { return s.Div(moments[k]) })))
}

// eulerLagrange returns the strong form of an energy's equation for a component.
func (s *site) eulerLagrange(energy graph.Expr, component, order int) graph.Expr {
	return graph.Sub(graph.Row(graph.Grad(energy, s.formal.U), component), s.Div(s.flux(energy, component, order)))
}

func each(count int, f func(i int) graph.Expr) []graph.Expr {
	all := make([]graph.Expr, count)
	for i := range all {
		all[i] = f(i)
	}
	return all
}

func stack(rows []graph.Expr) graph.Expr { return graph.Stack(rows[0], rows[1:]...) }

func halfSquare(v graph.Expr) graph.Expr { return graph.Scale(0.5, graph.Dot(v, v)) }

// matrix is small, and has a scalar for each entry so that its zeros cost nothing.
type matrix [][]graph.Expr

func newMatrix(size int, entry func(i, j int) graph.Expr) matrix {
	m := make(matrix, size)
	for i := range m {
		m[i] = each(size, func(j int) graph.Expr { return entry(i, j) })
	}
	return m
}

func (m matrix) times(v []graph.Expr) []graph.Expr {
	return each(len(m), func(i int) graph.Expr { return dot(m[i], v) })
}

func dot(a, b []graph.Expr) graph.Expr {
	return sum(each(len(a), func(i int) graph.Expr { return graph.Mul(a[i], b[i]) }))
}

// quadratic returns v . m v / 2 for a symmetric matrix.
func (m matrix) quadratic(v []graph.Expr) graph.Expr {
	return sum(each(len(m), func(i int) graph.Expr {
		row := graph.Mul(m[i][i], halfSquare(v[i]))
		for j := range i {
			row = graph.Add(row, graph.Mul(m[i][j], graph.Mul(v[i], v[j])))
		}
		return row
	}))
}
