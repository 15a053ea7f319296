package losses

import (
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Form is a loss written out for one model, in a graph of its own. It is what a
// trainer compiles; programs of its graph run on the result of Loss.Sources.
type Form struct {
	Interior, Boundary Site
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
	// Imbalance is set for a FreeOffset: the mean source that a rule leaves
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

// Site is the interior or the boundary in a Form's graph.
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
}

// Integrals returns the integral of each integrand.
func (f *Form) Integrals() []graph.Expr {
	integrals := make([]graph.Expr, len(f.Integrands))
	for i, term := range f.Integrands {
		site := f.Interior
		if term.Boundary {
			site = f.Boundary
		}
		integrals[i] = site.Integral(term.Density)
	}
	return integrals
}

// Build writes the loss out for the model whose value is u(x).
func (l *Loss) Build(u func(x graph.Expr) graph.Expr) (*Form, error) {
	return l.newBuilder(u).form()
}

func (b *builder) form() (*Form, error) {
	f := &Form{
		Interior: b.interior.Site, Boundary: b.boundary.Site, Combine: sum, Penalty: b.penalty,
		PenaltyWeight: b.graph.Scalar(0), Seminorm: b.plainSeminorm, Misfit: b.misfit(),
	}
	if b.graph.Err() == nil {
		b.define(b, f)
	}
	if err := b.graph.Err(); err != nil {
		return nil, err
	}
	return f, nil
}

// Sources returns the points of a rule for a Form's graph. Sharpness may be nil, or
// hold for each boundary point one over the model's resolution along the normal,
// which an automatic penalty then follows.
func (l *Loss) Sources(rule quadrature.Rule, sharpness []float64) []graph.Source {
	dim := l.problem.Domain.Dim()
	return []graph.Source{interiorSource{rule.Interior, dim}, boundarySource{rule.Boundary, dim, sharpness}}
}

// interiorSource has the rows weight and point.
type interiorSource struct {
	quadrature.Set
	dim int
}

func (s interiorSource) Fill(first, count int, dst []float64, stride int) {
	s.Set.Fill(first, quadrature.Block{Count: count, Stride: stride, Weight: dst, X: dst[stride:]})
}

// boundarySource has the rows weight, point, normal, patch and sharpness.
type boundarySource struct {
	quadrature.Set
	dim       int
	sharpness []float64
}

func (s boundarySource) Fill(first, count int, dst []float64, stride int) {
	s.Set.Fill(first, quadrature.Block{
		Count: count, Stride: stride, Weight: dst, X: dst[stride:], Normal: dst[(1+s.dim)*stride:], Patch: dst[(1+2*s.dim)*stride:],
	})
	row := dst[(2+2*s.dim)*stride:][:count]
	if s.sharpness == nil {
		clear(row)
	} else {
		copy(row, s.sharpness[first:])
	}
}
