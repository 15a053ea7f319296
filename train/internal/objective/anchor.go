package objective

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/optim"
)

// anchoring is a control variate for sampled points. For any continuous field s,
//
//	Z(u) = the boundary integral of s.n u, less the integral of s.grad u + u div s
//
// is zero, so adding it leaves the loss as it is. On a sample it is not, and if s is the
// flux of a model near u, the anchor, it cancels the loss's own quadrature error: the
// gradient is then that of the strong form, whose noise vanishes with the residual. The
// anchor's second derivatives are taken once at each point, and never differentiated.
type anchoring struct {
	// form has Z, and reads the anchor from further rows of the points.
	form *losses.Form
	// plainRows counts the rows before those, inside and on the boundary.
	plainRows [2]int
	rows      Program
	// own holds the values that the added integrals have at the anchor.
	own *graph.Variable
}

// CanAnchor reports whether the loss is an energy whose flux has no jumps.
func (o *Objective) CanAnchor() bool { return o.Form.Strong != nil }

// AnchorSuffices reports that the loss CanAnchor, and has no further integrals whose noise that would leave.
func (o *Objective) AnchorSuffices() bool {
	usual := 2 // the energy inside and on the boundary
	if o.Form.Freedom == losses.FreeScale {
		usual++
	}
	sampled := slices.DeleteFunc(slices.Clone(o.Form.Integrands), func(term losses.Integrand) bool { return term.Site > 1 })
	return o.CanAnchor() && len(sampled) == usual
}

func (a *anchoring) build(plain *losses.Form) {
	inside, outside, form := plain.Interior, plain.Boundary, *plain
	g, components := inside.X.Graph(), inside.U.Rows()
	a.plainRows = [2]int{inside.Rows(), outside.Rows()}
	fluxes, divergences, values := inside.Input(components*inside.Dim), inside.Input(components), inside.Input(components)
	tractions := outside.Input(components)
	interior := func(u graph.Expr) graph.Expr {
		total := graph.Dot(divergences, u)
		for c := range components {
			total = graph.Add(total, graph.Dot(graph.Slice(fluxes, c*inside.Dim, inside.Dim), inside.Grad(graph.Row(u, c))))
		}
		return graph.Neg(total)
	}
	form.Integrands = append(slices.Clip(plain.Integrands), losses.Integrand{Density: interior(inside.U)},
		losses.Integrand{Density: graph.Dot(tractions, outside.U), Boundary: true, Site: 1}, losses.Integrand{Density: graph.Dot(values, inside.U)})
	count := len(plain.Integrands)
	a.form, a.own = &form, graph.NewVariable("anchor", len(form.Integrands)-count, 1)
	form.Combine = func(integrals []graph.Expr) graph.Expr {
		own, factor := g.Use(a.own), g.Scalar(1)
		if plain.Freedom == losses.FreeScale { // the anchor grows with u, so that a quotient still ignores its size
			factor = graph.Div(integrals[count+2], graph.Row(own, 2))
		}
		// Half of the anchor's own Z is the noise in the value of its quadratic terms.
		z := graph.Sub(graph.Add(integrals[count], integrals[count+1]), graph.Mul(graph.Scale(0.5, factor), graph.Sum(graph.Slice(own, 0, 2))))
		return plain.Combine(append([]graph.Expr{graph.Add(integrals[0], graph.Mul(factor, z))}, integrals[1:count]...))
	}
	var loads []graph.Expr
	for _, motion := range plain.Motions {
		shape := motion.Of(inside.X)
		z := graph.Add(inside.Integral(interior(shape)), outside.Integral(graph.Dot(tractions, motion.Of(outside.X))))
		loads = append(loads, graph.Div(z, inside.Integral(graph.Dot(shape, shape))))
	}
	if plain.Balance != nil {
		form.Imbalance = graph.Add(plain.Imbalance, stack(loads))
	}
	a.rows = Lazily(graph.Compiled, func() []graph.Expr { return anchorRows(plain) })
}

// anchorRows are the model's share of the further rows, inside and on the boundary.
func anchorRows(f *losses.Form) []graph.Expr {
	inside := f.Interior
	var fluxes, divergences []graph.Expr
	for c := range inside.U.Rows() {
		flux := fluxOf(f, c)
		fluxes, divergences = append(fluxes, inside.Each(flux)), append(divergences, inside.Each(inside.Div(flux)))
	}
	return []graph.Expr{stack(slices.Concat(fluxes, divergences, []graph.Expr{inside.Each(inside.U)})), f.Boundary.Each(Tractions(f))}
}

// fluxOf is the derivative of the energy in a component's gradient.
func fluxOf(f *losses.Form, component int) graph.Expr {
	inside := f.Interior
	return graph.Slice(graph.Grad(f.Integrands[0].Density, graph.Grad(graph.Row(inside.U, component), inside.X)), 0, inside.Dim)
}

// Tractions are the normal fluxes on the boundary, for a form with a strong one.
func Tractions(f *losses.Form) graph.Expr {
	u := func(x graph.Expr) graph.Expr {
		if x == f.Boundary.X {
			return f.Boundary.U
		}
		return f.Interior.U
	}
	rows := make([]graph.Expr, f.Interior.U.Rows())
	for c := range rows {
		unit := make([]float64, len(rows))
		unit[c] = 1
		_, rows[c] = f.Strong(u, func(x graph.Expr) graph.Expr { return x.Graph().Vector(unit...) })
	}
	return stack(rows)
}

func stack(rows []graph.Expr) graph.Expr { return graph.Stack(rows[0], rows[1:]...) }

// sheet holds the rows of some points.
type sheet struct {
	count int
	data  []float64
}

func (s *sheet) Len() int { return s.count }

func (s *sheet) Fill(first, count int, dst []float64, stride int) {
	for r := 0; r*s.count < len(s.data); r++ {
		copy(dst[r*stride:][:count], s.data[r*s.count+first:])
	}
}

// BoundaryAsInterior returns the points with the boundary's in place of the interior's.
func (o *Objective) BoundaryAsInterior(sources []graph.Source) []graph.Source {
	count := sources[1].Len()
	data := make([]float64, o.Form.Boundary.Rows()*count)
	if count > 0 {
		sources[1].Fill(0, count, data, count)
	}
	return append([]graph.Source{&sheet{count, data[:(1+o.Form.Interior.X.Rows())*count]}}, sources[1:]...)
}

// anchored are points like any others, which also know the anchor's rows there.
type anchored struct {
	sheet
	whole *sheet
	own   []float64
}

// Anchor returns the same points with the model, as it is now, for an anchor. On them
// Value, Gradient and Balance have the control variate, also those of the same loss for another model.
func (o *Objective) Anchor(sources []graph.Source) ([]graph.Source, error) {
	a := o.anchors()
	results, err := a.rows(sources)
	if err != nil || !finite.All(results[0]...) || !finite.All(results[1]...) {
		return sources, err
	}
	sources, own := slices.Clone(sources), make([]float64, len(a.own.Data()))
	for site, rows := range a.plainRows {
		count := sources[site].Len()
		data := make([]float64, rows*count, rows*count+len(results[site]))
		if count > 0 {
			sources[site].Fill(0, count, data, count)
		}
		sources[site] = &anchored{sheet{count, data}, &sheet{count, append(data, results[site]...)}, own}
	}
	twin, whole := o.twinOn(sources)
	e, err := twin.Value(whole)
	if err == nil {
		copy(own, e.Terms[len(o.Form.Integrands):])
	}
	return sources, err
}

func (o *Objective) anchors() *anchoring {
	if o.anchoring.form == nil {
		o.anchoring.build(o.Form)
	}
	return o.anchoring
}

// twinOn returns the objective with the control variate and its points, or nil for plain ones.
func (o *Objective) twinOn(sources []graph.Source) (*Objective, []graph.Source) {
	inside, ok := sources[0].(*anchored)
	if !ok {
		return nil, nil
	}
	if o.twin == nil {
		o.twin = compile(o.anchors().form, o.Variables, o.Engine, o.Penalty)
	}
	copy(o.anchoring.own.Data(), inside.own)
	return o.twin, append([]graph.Source{inside.whole, sources[1].(*anchored).whole}, sources[2:]...)
}

// fromTwin drops the added integrals, and takes over the weights of the others.
func (o *Objective) fromTwin(e optim.Evaluation, err error) (optim.Evaluation, error) {
	if err != nil {
		return e, err
	}
	if e.Terms = e.Terms[:len(o.Form.Integrands)]; o.factors != nil {
		copy(o.factors.Data(), o.twin.factors.Data())
	}
	return e, nil
}
