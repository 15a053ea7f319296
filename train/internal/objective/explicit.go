package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
)

// explicit is the loss's dependence on variables other than through its fields: in a
// density beside u, or in the combination of the integrals. A Gram matrix misses it.
type explicit struct {
	// twins stand for the variables in those uses, and rows are their places in the vector.
	used, twins Parameters
	rows        []int
	// gradient is the loss's in the twins, and then in all variables if the two are coupled.
	gradient Program
	// quadratic is set if the loss is so in all its variables together.
	quadratic bool
}

func (o *Objective) explicitUses() *explicit {
	if o.explicit != nil {
		return o.explicit
	}
	x := &explicit{}
	o.explicit = x
	// Inputs of their own stand for the fields, so that the uses within them stay as they are.
	var integrals, fields, blanks []graph.Expr
	for _, term := range o.Form.Integrands {
		density, site := term.Density, o.siteOf(term)
		for _, f := range slices.Backward(graph.Fields(density)) { // one that holds another comes after it
			blank := graph.Field(site.Each(f.Graph().Use(graph.NewVariable("field", f.Rows(), 1))))
			density, fields, blanks = graph.Replace(density, f, blank), append(fields, f), append(blanks, blank)
		}
		integrals = append(integrals, site.Integral(density))
	}
	total, row := o.Form.Combine(integrals), 0
	for _, v := range o.Variables {
		if total.DependsOn(total.Graph().Use(v)) {
			x.used = append(x.used, v)
			for i := range v.Data() {
				x.rows = append(x.rows, row+i)
			}
		}
		row += len(v.Data())
	}
	if x.quadratic = o.Form.Quadratic; x.used == nil {
		return x
	}
	x.twins = x.used.Twins()
	total = x.used.Exchange(total, x.twins)
	x.quadratic = x.quadratic && graph.Degree(total, append(usesOf(total.Graph(), x.twins), blanks...)...) <= 2
	for k := range integrals {
		integrals[k] = x.used.Exchange(integrals[k], x.twins)
		for i, blank := range blanks {
			integrals[k] = graph.Replace(integrals[k], blank, fields[i])
		}
	}
	x.gradient = o.twinGradient(x, integrals)
	return x
}

// twinGradient takes the integrals in a pass of their own, since their weights may depend on them.
func (o *Objective) twinGradient(x *explicit, integrals []graph.Expr) Program {
	g := integrals[0].Graph()
	values, stand := make(Parameters, len(integrals)), make([]graph.Expr, len(integrals))
	for i := range values {
		values[i] = graph.NewVariable("integral", 1, 1)
		stand[i] = g.Use(values[i])
	}
	// At the measured values, this has the loss's gradient.
	outer, linearized := x.used.Exchange(o.Form.Combine(stand), x.twins), g.Scalar(0)
	for i, integral := range integrals {
		linearized = graph.Add(linearized, graph.Mul(graph.Grad(outer, stand[i]), graph.Sub(integral, stand[i])))
	}
	measure := Lazily(graph.Compiled, func() []graph.Expr { return integrals })
	differentiate := Lazily(graph.Compiled, func() []graph.Expr {
		total := graph.Add(outer, linearized)
		gradient := graph.Gradient(total, x.twins)
		if o.factors != nil || slices.ContainsFunc(gradient, func(e graph.Expr) bool { return o.Variables.Degree(e) > 0 }) {
			gradient = append(gradient, graph.Gradient(total, o.Variables)...)
		}
		return gradient
	})
	return func(sources []graph.Source) ([][]float64, error) {
		if o.factors != nil {
			measured, err := measure(sources)
			if err != nil {
				return nil, err
			}
			values.Set(slices.Concat(measured...))
		}
		return differentiate(sources)
	}
}

// Quadratic reports that the loss is a polynomial of degree two in u, and in the
// variables that it uses beside u.
func (o *Objective) Quadratic() bool { return o.Form.Quadratic && o.explicitUses().quadratic }

// ExplicitHessian returns the second derivatives that a Gram matrix of the Densities
// lacks, or nil if the loss uses the variables through its fields alone. They are
// central differences of the gradient, which are exact for a quadratic loss.
func (o *Objective) ExplicitHessian(sources []graph.Source) (*mat.Dense, error) {
	x := o.explicitUses()
	if x.used == nil {
		return nil, nil
	}
	at, size, share := x.used.Get(), o.Variables.Size(), 1e-5
	if x.quadratic {
		share = 1
	}
	half := mat.NewDense(size, size, nil) // with its transpose, the whole
	for j, row := range x.rows {
		origin, step, out := at[j], share*max(1, math.Abs(at[j])), half.RawRowView(row)
		for _, h := range []float64{step, -step} {
			at[j] = origin + h
			x.twins.Set(at)
			results, err := x.gradient(sources)
			if err != nil {
				return nil, err
			}
			gradient := slices.Concat(results...)
			for k, other := range x.rows {
				out[other] += gradient[k] / (4 * h)
			}
			for k, g := range gradient[len(x.rows):] {
				out[k] += g / (2 * h)
			}
		}
		at[j] = origin
	}
	var whole mat.Dense
	whole.Add(half, half.T())
	return &whole, nil
}

// CanSketch reports whether the metric of a nonlinear model is a Gram matrix and nothing else.
func (o *Objective) CanSketch() bool { return !o.Linear && len(o.ExplicitRows()) == 0 }

// ExplicitRows are the entries of the vector that the loss uses beside its fields.
func (o *Objective) ExplicitRows() []int { return o.explicitUses().rows }
