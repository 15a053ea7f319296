package losses

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// A condition acts on a field's values or on its slopes along the normal, in some directions of
// the field's components. It takes those of its directions that no earlier condition has taken at
// a point. So each field has, for values and for slopes, a projector onto what is held, and the gap
// by which u misses the data in those directions.

// level says what a condition acts on.
type level int

const (
	onValue level = iota
	onSlope
	// onExpression is any other quantity, which only least squares can hold.
	onExpression
)

// condition is a Condition as expressions on the boundary.
type condition struct {
	level level
	field *field
	// quantity is directions times the field's values or slopes.
	quantity   graph.Expr
	directions matrix
	// applies is 1 where the condition matches and has a direction left.
	matches, applies graph.Expr
	// taken projects onto the directions in which it applies.
	taken matrix
	// dirichlet is the zero Expr for a flux condition.
	dirichlet, robin, neumann graph.Expr
	// energy is that of a flux condition.
	energy graph.Expr
}

func (c condition) isDirichlet() bool { return c.dirichlet != graph.Expr{} }

// gaps say by how much u misses what it is held to, with 0 where it is free.
type gaps struct {
	// held is not 0 where anything is held.
	held graph.Expr
	// value has a scalar for each component, and gradient a vector for each of the second order.
	value, gradient []graph.Expr
}

// conditions are a problem's, sorted out.
type conditions struct {
	each []condition
	gaps
	// holds projects onto the components whose values are held.
	holds matrix
	// natural is the energy of the flux conditions.
	natural graph.Expr
}

func (b *builder) conditions() *conditions {
	if b.sorted != nil {
		return b.sorted
	}
	s, m := b.boundary, b.components
	zeros := func(int) graph.Expr { return s.zero() }
	all := &conditions{holds: newMatrix(m, func(_, _ int) graph.Expr { return s.zero() }), natural: s.zero()}
	all.held, all.value, all.gradient = s.zero(), each(m, zeros), each(m, zeros)
	misses := [][]graph.Expr{onValue: all.value, onSlope: each(m, zeros)}
	for i := range b.problem.Boundary {
		c := b.condition(i)
		b.takeDirections(&c, all.each)
		if c.level != onExpression && c.isDirichlet() {
			all.held = graph.Add(all.held, c.applies)
			c.addMiss(misses[c.level], all.holds)
		} else if c.level != onExpression {
			c.energy = b.fluxEnergy(c)
			all.natural = graph.Add(all.natural, c.energy)
		}
		all.each = append(all.each, c)
	}
	for c := range m {
		if b.traits.orderOf(c) == 2 && !b.isLeastSquares() {
			// Holding a value along the boundary also holds its slope along it.
			all.gradient[c] = graph.Add(s.tangential(s.Grad(all.value[c])), graph.Mul(misses[onSlope][c], s.Normal))
		}
	}
	b.sorted = all
	return all
}

func (s *site) tangential(v graph.Expr) graph.Expr {
	return graph.Sub(v, graph.Mul(graph.Dot(v, s.Normal), s.Normal))
}

func (b *builder) condition(i int) condition {
	given, p := b.problem.Boundary[i], b.boundary.formal
	c := condition{matches: b.onPart(given.Part, TermPart, i), quantity: b.traits.fields[0].of(p.U)}
	if given.Where != nil {
		c.matches = where(c.matches, b.datum(given.Where, p, 1, TermWhere, i))
	}
	if given.On != nil {
		c.quantity = b.anyRows(given.On, p, TermOn, i)
	}
	rows := c.quantity.Rows()
	c.robin, c.neumann = b.datum(given.Robin, p, 1, TermRobin, i), b.datum(given.Neumann, p, rows, TermNeumann, i)
	if given.Dirichlet != nil {
		c.dirichlet = b.datum(given.Dirichlet, p, rows, TermDirichlet, i)
	}
	if c.isDirichlet() && b.dataShare != nil {
		c.dirichlet = graph.Mul(b.graph.Use(b.dataShare), c.dirichlet)
	}
	b.classify(&c)
	if reason := b.objection(c); reason != "" {
		term := TermOn
		if given.On == nil {
			term = TermCondition
		}
		b.graph.Fail(blame(term, i, "%s", reason))
		c.level = onExpression
	}
	return c
}

// classify finds the field, the level and the directions of a condition's quantity.
func (b *builder) classify(c *condition) {
	s, rows := b.boundary, graph.Unroll(c.quantity)
	partials := s.u.Partials(rows...)
	c.level = onExpression
	if len(partials) == 0 || s.degree(rows...) != 1 || slices.ContainsFunc(partials, func(p graph.Partial) bool { return p.Order != partials[0].Order }) {
		return
	}
	order := partials[0].Order
	if order > 1 || order == 1 && b.isLeastSquares() {
		return
	}
	var directions matrix
	for _, row := range rows {
		directions = append(directions, each(b.components, func(k int) graph.Expr { return s.along(s.u, row, k, order, s.Normal) }))
		for k, share := range directions[len(directions)-1] {
			if f := b.traits.fieldOf(k); !share.IsZero() && c.field != nil && c.field != f {
				return
			} else if !share.IsZero() {
				c.field = f
			}
		}
	}
	if c.field != nil {
		c.level = level(order)
		for _, row := range directions {
			c.directions = append(c.directions, row[c.field.first:][:c.field.size])
		}
	}
}

// objection returns why the loss cannot take a condition, or "".
func (b *builder) objection(c condition) string {
	s := b.boundary
	switch {
	case s.degree(c.quantity) == 0:
		return "must use a field"
	case !c.isDirichlet() && !b.hasFlux():
		return `a list of residuals has no flux: write the quantity in on, as in "dot(grad(u), n)", and its value in dirichlet`
	case c.level == onExpression && c.isDirichlet() && b.isLeastSquares():
		return ""
	case c.level == onExpression:
		return `must be one field, a component, or a normal component or slope, as in "u", "u[1]", "dot(u, n)" or "dot(grad(u), n)"`
	case c.field.multiplier:
		return "a multiplier takes no condition: it is part of the flux, and has mean zero if nothing fixes it"
	case b.isLeastSquares() || !b.hasEnergy():
		return ""
	case int(c.level) >= c.field.order && c.level == onSlope:
		return "only an energy in second derivatives can hold a slope: give the flux as neumann"
	case c.field.order == 0:
		return "the energy has no derivative of " + c.field.name + ", so no boundary condition acts on it"
	case c.field.order == 2 && c.level == onValue && c.isDirichlet() && graph.Sub(c.quantity, c.dirichlet).DependsOn(s.Normal):
		return "with second derivatives, a value that is held cannot depend on the normal n"
	}
	return ""
}

// spread turns a value of the quantity into the shortest vector of components that has it.
func (c condition) spread(value graph.Expr) []graph.Expr {
	return each(c.field.size, func(k int) graph.Expr {
		return sum(each(len(c.directions), func(i int) graph.Expr {
			return graph.Mul(graph.Div(c.directions[i][k], dot(c.directions[i], c.directions[i])), graph.Row(value, i))
		}))
	})
}

// takeDirections finds where and in which directions a condition applies, after the earlier ones.
func (b *builder) takeDirections(c *condition, earlier []condition) {
	one := b.graph.Scalar(1)
	c.applies = where(c.matches, one)
	if c.level == onExpression {
		for _, e := range earlier {
			if e.quantity == c.quantity {
				c.applies = graph.If(e.matches, b.graph.Scalar(0), c.applies)
			}
		}
		return
	}
	size := c.field.size
	left := newMatrix(size, func(i, j int) graph.Expr {
		return where(graph.Equal(b.graph.Scalar(float64(i)), b.graph.Scalar(float64(j))), one)
	})
	for _, e := range earlier {
		if e.level == c.level && e.field == c.field {
			left = newMatrix(size, func(i, j int) graph.Expr { return graph.Sub(left[i][j], e.taken[i][j]) })
		}
	}
	own := make(matrix, size) // the projector onto its directions, which is symmetric
	for j := range own {
		own[j] = c.spread(stack(each(len(c.directions), func(i int) graph.Expr { return c.directions[i][j] })))
	}
	if size == 1 {
		c.applies = graph.Mul(c.applies, left[0][0])
		c.taken = matrix{{c.applies}}
		return
	}
	c.taken = newMatrix(size, func(i, j int) graph.Expr { return where(c.matches, dot(left[i], own[j])) })
	c.applies = graph.Less(b.graph.Scalar(obliquity), sum(each(size, func(i int) graph.Expr { return c.taken[i][i] })))
}

// obliquity is how far from a projector rounding may leave the directions that a condition takes.
const obliquity = 1e-6

// project keeps the directions of a vector in which the condition applies, at points where it does.
func (c condition) project(v []graph.Expr) []graph.Expr {
	if len(v) == 1 {
		return v
	}
	return c.taken.times(v)
}

// addMiss adds a Dirichlet condition's gap to that of each component.
func (c condition) addMiss(misses []graph.Expr, holds matrix) {
	first := c.field.first
	for i, miss := range c.project(c.spread(graph.Sub(c.quantity, c.dirichlet))) {
		misses[first+i] = graph.Add(misses[first+i], where(c.applies, miss))
		for j, share := range c.taken[i] {
			if c.level == onValue {
				holds[first+i][first+j] = graph.Add(holds[first+i][first+j], share)
			}
		}
	}
}

func (b *builder) fluxEnergy(c condition) graph.Expr {
	q := stack(c.directions.times(c.project(c.spread(c.quantity))))
	return where(c.applies, graph.Sub(graph.Mul(c.robin, halfSquare(q)), graph.Dot(c.neumann, q)))
}
