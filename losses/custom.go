package losses

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// combination makes a loss of its terms' integrals.
type combination = func(values []graph.Expr) graph.Expr

func (l *Loss) extra() Extra {
	if l.problem.Extra == nil {
		return Extra{}
	}
	return *l.problem.Extra
}

// siteOf returns the index of an integral's site.
func (l *Loss) siteOf(integral Integral) int {
	switch {
	case integral.At != nil:
		return boundarySite + 1 + slices.Index(l.points(), integral.At)
	case integral.Boundary:
		return boundarySite
	}
	return interiorSite
}

// integralTerms names its terms after what they are blamed on.
func (b *builder) integralTerms(integrals []Integral, blamed Term) []term {
	terms := make([]term, len(integrals))
	for i, integral := range integrals {
		at := b.siteOf(integral)
		density := b.scalar(integral.Density, b.sites[at].formal, blamed, i)
		if at == boundarySite {
			if b.onCells() {
				density = b.inMaterial(b.boundary, density)
			}
			density = where(b.onPart(integral.Part, blamed, i), density)
		}
		terms[i] = term{fmt.Sprint(blamed, i+1), at, density, density}
	}
	return terms
}

// withExtra adds the problem's Extra to a loss.
func (b *builder) withExtra(terms []term, combine combination) ([]term, combination) {
	if b.problem.Extra == nil {
		return terms, combine
	}
	own, extra := len(terms), b.problem.Extra.Combine
	if extra == nil {
		extra = sum
	}
	added, extra := b.intoPoints(b.integralTerms(b.problem.Extra.Integrals, TermExtra), extra, TermExtra)
	return append(terms, added...), func(values []graph.Expr) graph.Expr { return graph.Add(combine(values[:own]), extra(values[own:])) }
}

// intoPoints moves a function of one point's value alone, such as the square in at(u, p)^2, into
// that point's density. There it has its curvature, and leaves a quadratic loss quadratic.
func (b *builder) intoPoints(terms []term, combine combination, blamed Term) ([]term, combination) {
	stand, total := b.combined(len(terms), combine, blamed)
	var moved []int
	for i, t := range terms {
		slope := graph.Grad(total, stand[i])
		if t.site <= boundarySite || len(b.points()[t.site-boundarySite-1].X) > 1 || !slope.DependsOn(stand[i]) ||
			slices.ContainsFunc(stand, func(other graph.Expr) bool { return other != stand[i] && slope.DependsOn(other) }) {
			continue
		}
		values := each(len(terms), func(int) graph.Expr { return b.graph.Scalar(0) })
		origin, constant := combine(values).Constant()
		if !constant || !finite(origin) {
			continue
		}
		values[i] = t.density
		terms[i].density = graph.Shift(-origin, combine(values))
		terms[i].metric, moved = terms[i].density, append(moved, i)
	}
	return terms, func(values []graph.Expr) graph.Expr {
		rest, total := slices.Clone(values), values[0].Graph().Scalar(0)
		for _, i := range moved {
			rest[i], total = values[0].Graph().Scalar(0), graph.Add(total, values[i])
		}
		return graph.Add(combine(rest), total)
	}
}

// combined returns a stand-in for each integral, and the loss as a function of those.
func (b *builder) combined(count int, combine combination, blamed Term) (stand []graph.Expr, total graph.Expr) {
	stand = each(count, func(int) graph.Expr { return b.graph.Use(graph.NewVariable("integral", 1, 1)) })
	return stand, b.rows(combine(stand), 1, blamed, 0)
}

func (b *builder) isQuadratic(terms []term, combine combination) bool {
	stand, total := b.combined(len(terms), combine, TermLoss)
	return graph.Degree(total, stand...) <= 1 && !slices.ContainsFunc(terms, func(t term) bool { return b.sites[t.site].degree(t.density) > 2 })
}

func (b *builder) customTerms() ([]term, combination) {
	return b.withExtra(b.intoPoints(b.integralTerms(b.integrals, TermIntegral), b.combine, TermLoss))
}

func (b *builder) customForm(f *Form) {
	terms, combine := b.customTerms()
	f.Combine, f.Quadratic = combine, b.isQuadratic(terms, combine)
	b.integrate(f, terms)
	if b.usePlainNorm(f); !f.Quadratic {
		return
	}
	stand, total := b.combined(len(terms), combine, TermLoss)
	f.Trace = b.graph.Scalar(0)
	for i, term := range f.Integrands {
		if term.Boundary {
			f.Trace = graph.Add(f.Trace, graph.Mul(graph.Grad(total, stand[i]), term.Density))
		}
	}
}
