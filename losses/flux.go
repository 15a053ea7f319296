package losses

import (
	"fmt"

	"github.com/ritz-go/ritz/graph"
)

// Flux returns integrals of a solution, and how they give a component's outward flux through a
// part of the boundary, such that the fluxes balance the sources: what the integrals of flux . n
// leave unbalanced is spread over the boundary on which the component is held.
func (l *Loss) Flux(part string, component int) (Extra, error) {
	switch {
	case !l.hasFlux():
		return Extra{}, fmt.Errorf("the loss %s has no flux here: write it out, as in boundary_integral(dot(grad(u), n))", l.name)
	case component < 0 || component >= l.components:
		return Extra{}, fmt.Errorf("the fields have %d components", l.components)
	}
	own := func(boundary bool, density func(b *builder) graph.Expr) Density {
		return func(p Point) graph.Expr {
			if p.builder == nil || p.X != p.builder.site(boundary).X { // only its data, or its lifting on faces, are asked for
				return p.X.Graph().Scalar(0)
			}
			b := *p.builder
			b.Loss, b.sorted, b.energies = l, nil, map[*site]graph.Expr{}
			return density(&b)
		}
	}
	outflow := own(true, func(b *builder) graph.Expr { return b.boundary.thaw(b.outflow(component)) })
	if !l.balancesSources() {
		return Extra{[]Integral{{Density: outflow, Boundary: true, Part: part}}, sum}, nil
	}
	held := own(true, func(b *builder) graph.Expr { return b.conditions().holds[component][component] })
	sink := own(false, func(b *builder) graph.Expr {
		return graph.Row(graph.Grad(b.lagrangian(b.interior), b.interior.formal.U), component)
	})
	return Extra{[]Integral{
		{Density: outflow, Boundary: true, Part: part}, {Density: outflow, Boundary: true}, {Density: sink},
		{Density: held, Boundary: true, Part: part}, {Density: held, Boundary: true},
	}, func(v []graph.Expr) graph.Expr {
		return graph.Sub(v[0], where(v[4], graph.Mul(graph.Sub(v[1], v[2]), graph.Div(v[3], v[4]))))
	}}, nil
}

// balancesSources reports whether the energy's own sources are all that the flux carries off.
func (l *Loss) balancesSources() bool {
	return l.hasEnergy() && l.name != rayleighName && l.problem.Extra == nil && l.problem.Time == nil && !l.traits.general
}

// outflow is the traction where a component is held, and what its flux condition gives elsewhere.
func (b *builder) outflow(component int) graph.Expr {
	all, tractions := b.conditions(), b.fluxTerms(b.lagrangian(b.boundary)).traction
	return graph.Sub(dot(all.holds[component], tractions), graph.Row(graph.Grad(all.natural, b.boundary.formal.U), component))
}
