package losses

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// The kinds of JetSite. Those of points follow.
const (
	cellKind = iota
	faceKind
	boundaryKind
)

// jetBuilder writes one JetSite, in a graph of its own.
type jetBuilder struct {
	*builder
	kind int
	at   *site
	// gaps are those to a face's values or to the Dirichlet data.
	gaps gaps
	// face stands for a face's own unknowns, and jumps has the gap to each.
	face  *graph.Unknown
	jumps []jump
}

// jump is a derivative of a component that has a value on faces.
type jump struct {
	// index counts the multi-indices.
	component, index, order int
	gap                     graph.Expr
}

// heldDerivatives lists those below the highest that the cells' densities have.
func (l *Loss) heldDerivatives() (held []jump) {
	for c := range l.components {
		f := l.traits.fieldOf(c)
		order := f.order
		if l.isLeastSquares() {
			order = f.strongOrder
		}
		if l.components == 1 {
			order = max(order, 1)
		}
		for j, index := range MultiIndices(l.problem.Domain.Dim()-l.problem.Parameters, order) {
			if total(index) < order {
				held = append(held, jump{component: c, index: j, order: total(index)})
			}
		}
	}
	return held
}

func total(index []int) (order int) {
	for _, power := range index {
		order += power
	}
	return order
}

func (l *Loss) newJetBuilder(kind int, dataShare *graph.Variable) *jetBuilder {
	b := &jetBuilder{builder: l.formalBuilder(), kind: kind}
	b.at = b.sites[[]int{interiorSite, boundarySite, kind - 1}[min(kind, boundaryKind)]]
	s := b.boundary
	b.dataShare = dataShare
	b.inside, b.broken = s.Input(s.X.Rows()), true
	if kind != faceKind {
		b.gaps = b.conditions().gaps
		return b
	}
	b.jumps = l.heldDerivatives()
	b.face = graph.NewUnknown(s.X, max(len(b.jumps), 1))
	zeros := func(int) graph.Expr { return s.zero() }
	b.gaps = gaps{b.graph.Scalar(1), each(l.components, zeros), each(l.components, zeros)}
	for k := range b.jumps {
		h := &b.jumps[k]
		derivative := graph.Row(s.formal.U, h.component)
		for axis, power := range MultiIndices(s.Dim, h.order)[h.index] {
			for range power {
				derivative = graph.Row(graph.Grad(derivative, s.X), axis)
			}
		}
		if h.gap = graph.Sub(derivative, graph.Row(b.face.Value(), k)); h.order == 0 {
			b.gaps.value[h.component] = h.gap
		} else if h.order == 1 && h.index == s.Dim {
			b.gaps.gradient[h.component] = stack(each(s.Dim, func(axis int) graph.Expr { return b.jumps[k+1-s.Dim+axis].gap }))
		}
	}
	return b
}

// jetTerms are a site's densities in the formal unknown.
type jetTerms struct {
	names     []string
	densities []graph.Expr
	combine   combination
	linear    bool
	// squares, for least squares, add up to the density with the index squared.
	squares []square
	squared int
}

// measures returns the site with its densities that do not depend on the kind of loss.
func (b *jetBuilder) measures() *JetSite {
	s, zero := b.at, b.graph.Scalar(0)
	out := &JetSite{
		PointSet: s.PointSet, X: s.X, set: slices.Index(b.sites, s), sets: len(b.sites),
		Metric: zero, Compliance: zero, Mass: zero, Stiffness: b.graph.Scalar(1),
	}
	norm, metric := b.energyNorm(s), b.energyNorm(s)
	if b.isSimple() {
		metric = b.plainNorm(s, false)
	}
	// alone returns the norm, or its penalty, of some components.
	alone := func(first, count int) graph.Expr {
		mask := make([]float64, b.components)
		copy(mask[first:], slices.Repeat([]float64{1}, count))
		own := s.delta.Bind(norm, func(p graph.Partial) graph.Expr {
			if p.Order == 0 {
				return graph.Mul(p.Expr, b.graph.Vector(mask...))
			}
			return graph.Scale(mask[p.Component], p.Expr)
		})
		switch b.kind {
		case cellKind:
			return s.delta.Of(own, s.formal.U)
		case faceKind, boundaryKind:
			return graph.Scale(2, (&nitsche{builder: b.builder}).weighedBy(own).misfit(b.gaps))
		}
		return zero
	}
	out.Norm = alone(0, b.components)
	for _, f := range b.traits.fields {
		out.Norms = append(out.Norms, alone(f.first, f.size))
	}
	switch b.kind {
	case cellKind:
		b.measureCell(out, norm, metric)
	case faceKind, boundaryKind:
		out.Metric, _ = b.fluxTerms(graph.Scale(0.5, s.delta.Of(metric, s.formal.U))).weighedBy(metric).terms(b.gaps, 0)
		for _, h := range b.jumps {
			if f := b.traits.fieldOf(h.component); h.order >= b.normOrder(*f) { // the norm does not reach this value of the face
				power := graph.Pow(b.local, b.graph.Scalar(float64(2*(b.normOrder(*f)-h.order)-1)))
				out.Metric = graph.Add(out.Metric, graph.Mul(graph.Scale(b.metricWeight(*f), power), halfSquare(h.gap)))
			}
		}
		if b.name == rayleighName {
			out.Mass = b.localMass()
		}
	}
	return out
}

func (b *jetBuilder) metricWeight(f field) float64 {
	if b.isSimple() || b.traits.lifted {
		return 1
	}
	return f.weight
}

func (b *jetBuilder) measureCell(out *JetSite, norm, metric graph.Expr) {
	s, first := b.at, b.traits.fields[0]
	for _, f := range b.traits.fields {
		if f.multiplier && !b.isLeastSquares() {
			out.Compliance = graph.Add(out.Compliance, graph.Scale(f.weight, halfSquare(f.of(s.formal.U))))
		}
	}
	out.Mass, out.Stiffness = b.mass(s), b.graph.Scalar(0)
	out.Metric = graph.Sub(b.reference(metric, func(f field) float64 { return anchorStrength * b.metricWeight(f) })(graph.Sub(s.formal.U, s.typical)), graph.Scale(2, out.Compliance))
	for k := range s.Dim {
		axis := make([]float64, s.Dim)
		axis[k] = 1
		curvature := s.curvature(s.delta.Of(norm, s.formal.U), first, b.normOrder(first), axis)
		out.Stiffness = graph.Add(out.Stiffness, graph.Scale(0.5/float64(s.Dim), curvature))
	}
}

// finish gives the site its inputs, and differentiates the densities, each times its weight in the loss.
func (b *jetBuilder) finish(t jetTerms, weights []graph.Expr) (*JetSite, error) {
	s, out := b.at, b.measures()
	if b.kind > boundaryKind {
		out.At = b.points()[b.kind-boundaryKind-1]
	}
	measures := []*graph.Expr{&out.Metric, &out.Compliance, &out.Norm, &out.Stiffness, &out.Mass}
	out.Densities = slices.Clone(t.densities)
	for _, list := range [][]graph.Expr{out.Norms, out.Densities} {
		for i := range list {
			measures = append(measures, &list[i])
		}
	}
	order := max(b.Order(), 1, s.order(each(len(measures), func(i int) graph.Expr { return *measures[i] })...))
	out.Derivatives = MultiIndices(s.Dim, order)
	out.Unknowns = each(b.components*len(out.Derivatives)+len(b.jumps), func(int) graph.Expr { return s.Input(1) })
	for _, e := range measures {
		*e = b.inInputs(*e, out)[0]
	}
	if softness := b.softness(s); softness != (graph.Expr{}) && b.kind == cellKind {
		out.Softness = b.inInputs(softness, out)[0]
	}
	// The squares are left out of the second derivatives, for their Gauss-Newton part.
	var curved graph.Expr
	loss, squares := b.graph.Scalar(0), []square{}
	for i, density := range out.Densities {
		loss = graph.Add(loss, graph.Mul(weights[i], density))
	}
	if curved = loss; t.squares != nil {
		curved = sum(each(len(weights), func(i int) graph.Expr {
			return graph.Scale(boolean(i != t.squared), graph.Mul(weights[i], out.Densities[i]))
		}))
	}
	for _, q := range t.squares {
		for _, row := range b.inInputs(q.residual, out) {
			squares = append(squares, square{q.weight, row})
		}
	}
	b.differentiate(out, loss, curved, squares)
	return out, b.graph.Err()
}

func (b *jetBuilder) differentiate(out *JetSite, loss, curved graph.Expr, squares []square) {
	slopes := func(e graph.Expr) []graph.Expr {
		return each(len(out.Unknowns), func(i int) graph.Expr { return graph.Grad(out.Each(e), out.Unknowns[i]) })
	}
	if out.Variation = slopes(loss); b.traits.general {
		b.weakForm(out)
	}
	first, jacobians := out.Variation, make([][]graph.Expr, len(squares))
	if curved != loss {
		first = slopes(curved)
	}
	for k, q := range squares {
		jacobians[k] = slopes(q.residual)
	}
	out.Tangent = func(row, unknown int) graph.Expr {
		tangent := graph.Grad(out.Each(first[row]), out.Unknowns[unknown])
		for k, q := range squares {
			tangent = graph.Add(tangent, graph.Mul(q.weight, graph.Mul(jacobians[k][row], jacobians[k][unknown])))
		}
		return tangent
	}
}

// inInputs returns the rows of an expression as functions of the site's Unknowns.
func (b *jetBuilder) inInputs(e graph.Expr, out *JetSite) []graph.Expr {
	s, count := b.at, len(out.Derivatives)
	e = s.u.Bind(e, func(p graph.Partial) graph.Expr {
		if p.Order == 0 {
			return stack(each(b.components, func(c int) graph.Expr { return out.Unknowns[c*count] }))
		}
		return b.padded(stack(each(s.Dim, func(last int) graph.Expr {
			index := make([]int, s.Dim)
			for _, axis := range append(slices.Clip(p.Axes), last) {
				index[axis]++
			}
			return out.Unknowns[p.Component*count+slices.IndexFunc(out.Derivatives, func(d []int) bool { return slices.Equal(d, index) })]
		})))
	})
	if len(b.jumps) > 0 {
		e = b.face.Bind(e, func(graph.Partial) graph.Expr { return stack(out.Unknowns[b.components*count:]) })
	}
	return graph.Unroll(e)
}
