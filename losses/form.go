package losses

import (
	"github.com/ritz-go/ritz/graph"
)

// Form is a loss written out for one model, in a graph of its own. It is what a
// trainer compiles; programs of its graph run on the result of Loss.Sources.
type Form struct {
	Interior, Boundary Site
	// Points has a site for each Integral that is taken At points.
	Points []Site
	// Integrands are integrated, and Combine makes the loss of their integrals.
	Integrands []Integrand
	Combine    func(integrals []graph.Expr) graph.Expr

	// Penalty is the factor of an automatic penalty, which a trainer sets. It is
	// counted in diffusion over local length, and starts at 1.
	Penalty *graph.Variable
	// PenaltyWeight is the boundary density of the penalty C in force.
	PenaltyWeight graph.Expr
	// Flux, on the boundary, is set for Nitsche's terms. They are coercive if
	// Penalty exceeds the ratio of its integral to that of the Reference.
	Flux graph.Expr

	// Reference and Trace are quadratic densities inside and on the boundary that
	// make a norm for the loss. Reference is nil if the loss's own interior
	// integrands serve.
	Reference func(v graph.Expr) graph.Expr
	Trace     graph.Expr
	// Seminorm is the density of the squared energy norm of v, in which errors
	// are measured. It ignores constants.
	Seminorm func(v graph.Expr) graph.Expr
	// Misfit, on the boundary, is about the squared energy norm that it takes to
	// mend u - g: the size of that gap times the size of its slope along the boundary.
	Misfit graph.Expr
	// Quadratic reports that the loss is a polynomial of degree two in u.
	Quadratic bool

	// Strong, if set, gives the first variation of the first integrand at u in the
	// direction v, integrated by parts. It has far less quadrature error.
	Strong func(u, v func(x graph.Expr) graph.Expr) (interior, boundary graph.Expr)

	// Freedom says what the loss leaves open.
	Freedom Freedom
	// Motions are the affine functions that can be added to a solution, a FreeOffset among them.
	// The loss holds them near zero.
	Motions []Motion
	// Imbalance has a row for each of the Motions: the load on it that a rule leaves
	// unbalanced. A trainer copies it to Balance, which takes it out of the source.
	Imbalance graph.Expr
	Balance   *graph.Variable
}

// Freedom is a change of u that leaves a loss as it is.
type Freedom int

const (
	// Determined means that there is none.
	Determined Freedom = iota
	// FreeOffset is adding a constant. The solution is the one with mean zero.
	FreeOffset
	// FreeScale is multiplying by a constant. The loss is an eigenvalue, and the
	// solution has a square integral of one.
	FreeScale
)

// Site is the interior, the boundary or some points in a Form's graph.
type Site struct {
	graph.PointSet
	Point
}

// Integrand is a density of a Form.
type Integrand struct {
	Name     string
	Boundary bool
	Density  graph.Expr
	// Metric is a convex stand-in for Density, whose second derivative is the
	// metric of the natural gradient.
	Metric graph.Expr
	// Site is its index in Form.Sites.
	Site int
}

// The indices of the sites that every Form has.
const (
	interiorSite = iota
	boundarySite
)

// Sites returns the interior, the boundary and the Points, in the order of Loss.Sources.
func (f *Form) Sites() []Site { return append([]Site{f.Interior, f.Boundary}, f.Points...) }

// Integrals returns the integral of each integrand.
func (f *Form) Integrals() []graph.Expr {
	integrals, sites := make([]graph.Expr, len(f.Integrands)), f.Sites()
	for i, term := range f.Integrands {
		site := sites[term.Site]
		if term.Boundary {
			site = f.Boundary
		}
		integrals[i] = site.Integral(term.Density)
	}
	return integrals
}

// Build writes the loss out for the model whose value is u(x), with a row for each component.
// A trainer cannot minimise a Lagrangian, so a loss with constraints or without an energy gives
// the Form of the loss Residual. Only [Loss.Broken] keeps its weak form.
func (l *Loss) Build(u func(x graph.Expr) graph.Expr) (*Form, error) {
	return l.newBuilder(u).form()
}

func (b *builder) form() (*Form, error) {
	f := &Form{
		Interior: b.interior.Site, Boundary: b.boundary.Site, Combine: sum, Penalty: b.penalty,
		PenaltyWeight: b.graph.Scalar(0), Motions: b.traits.motions,
	}
	for _, s := range b.sites[boundarySite+1:] {
		f.Points = append(f.Points, s.Site)
	}
	switch {
	case b.graph.Err() != nil:
	case b.name == formulaName:
		b.customForm(f)
	case b.name == residualName || b.fallsBack():
		b.leastSquaresForm(f)
	default:
		b.energyForm(f)
	}
	if b.traits.floating {
		f.Freedom = FreeOffset
	}
	if err := b.graph.Err(); err != nil {
		return nil, err
	}
	return f, nil
}

// term is an Integrand in the formal unknown.
type term struct {
	name            string
	site            int
	density, metric graph.Expr
}

// integrate makes terms the Integrands of the model.
func (b *builder) integrate(f *Form, terms []term) {
	for _, t := range terms {
		s := b.sites[t.site]
		if s.order(t.density) > 1 && graph.Smoothness(s.U, s.X, 1) < 1 {
			b.graph.Fail(blame(TermModel, 0, "is too rough for the loss %s, which needs second derivatives here: "+
				"use a kernel of smoothness 1 or 2, or a smooth activation", b.name))
		}
		f.Integrands = append(f.Integrands, Integrand{t.name, t.site == boundarySite, s.bind(t.density), s.bind(t.metric), t.site})
	}
}
