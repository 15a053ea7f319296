package losses

import (
	"fmt"

	"github.com/ritz-go/ritz/graph"
)

// residual is the strong form of the equation.
func (b *builder) residual() graph.Expr {
	s := b.interior
	if b.problem.Residual != nil {
		return b.scalar(b.problem.Residual, s.Point, TermResidual, 0)
	}
	return b.eulerLagrange(s)
}

// leastSquares weighs the boundary as the trace theorem does, by powers of the
// model's resolution, and with the size of the operator, so that units drop out.
func (b *builder) leastSquares(f *Form) {
	s, residual := b.boundary, b.residual()
	b.requireSmoothModel(b.interior, residual)
	const coarsest = 10 // resolution assumed along the domain, at least
	sharpness := graph.Max(graph.Scale(2, b.local), graph.Scale(coarsest, b.global))
	size := b.facts.operator
	valueWeight := graph.Scale(size*size, graph.Mul(sharpness, graph.Square(sharpness)))
	if b.problem.Penalty > 0 {
		valueWeight = b.graph.Scalar(b.problem.Penalty)
	}
	normalFlux, linear := graph.Dot(b.flux(s), s.Normal), graph.Degree(residual, graph.Fields(residual)...) <= 1
	boundary := b.byCondition(func(c condition) graph.Expr {
		if c.isDirichlet() {
			return graph.Mul(valueWeight, halfSquare(c.gap))
		}
		misfit := graph.Sub(graph.Add(normalFlux, graph.Mul(c.robin, s.U)), c.neumann)
		linear = linear && graph.Degree(misfit, graph.Fields(misfit)...) <= 1
		// A strong Robin coefficient makes the condition one on the value.
		stiffness := graph.Shift(b.facts.diffusion, graph.Div(c.robin, sharpness))
		return graph.Mul(graph.Scale(size*size, graph.Div(sharpness, graph.Square(stiffness))), halfSquare(graph.Field(misfit)))
	})
	// As a field, the residual is what the Gauss-Newton matrix is made of.
	interior := halfSquare(graph.Field(residual))
	if b.facts.floating {
		f.Freedom = FreeOffset
		area := b.length * b.length
		interior = graph.Add(interior, graph.Scale(anchorStrength*size*size/(area*area), halfSquare(b.interior.U)))
	}
	f.Integrands = []Integrand{{"interior", false, interior, interior}, {"boundary", true, boundary, boundary}}
	f.PenaltyWeight = b.onDirichlet(func(graph.Expr) graph.Expr { return valueWeight })
	f.Quadratic, f.Trace = linear, boundary
	if !linear {
		b.usePlainNorm(f)
	}
}

func (b *builder) custom(f *Form, combine func(values []graph.Expr) graph.Expr) {
	f.Combine, f.Quadratic, f.Trace = combine, true, b.graph.Scalar(0)
	values := make([]graph.Expr, len(b.integrals))
	for i, integral := range b.integrals {
		density := b.integrand(i)
		f.Integrands = append(f.Integrands, Integrand{fmt.Sprint("integral", i+1), integral.Boundary, density, density})
		f.Quadratic = f.Quadratic && isQuadratic(density)
		values[i] = b.graph.Use(graph.NewVariable("integral", 1, 1))
	}
	total := b.scalar(func(Point) graph.Expr { return combine(values) }, Point{}, TermLoss, 0)
	if f.Quadratic = f.Quadratic && graph.Degree(total, values...) <= 1; !f.Quadratic {
		b.usePlainNorm(f)
		return
	}
	for i, term := range f.Integrands {
		if term.Boundary {
			f.Trace = graph.Add(f.Trace, graph.Mul(graph.Grad(total, values[i]), term.Density))
		}
	}
}

func (b *builder) integrand(i int) graph.Expr {
	integral := b.integrals[i]
	s := b.site(integral.Boundary)
	density := b.scalar(integral.Density, s.Point, TermIntegral, i)
	b.requireSmoothModel(s, density)
	if integral.Boundary {
		return graph.If(b.onPart(integral.Part, TermIntegral, i), density, b.graph.Scalar(0))
	}
	return density
}
