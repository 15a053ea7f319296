package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// Broken writes the loss out for the cells of a partition.
func (l *Loss) Broken() (*Broken, error) { return l.broken(l) }

// BrokenIntegrals returns integrals of a solution of the loss as the Terms of a Broken, whose
// unknowns are those of the loss's own. The gradient in them is lifted by the jumps on faces,
// which squares the error of an integral such as the energy.
func (l *Loss) BrokenIntegrals(integrals []Integral) (*Broken, error) {
	outputs := *l
	outputs.integrals, outputs.problem.Extra = integrals, nil
	return l.broken(&outputs)
}

// broken writes the terms of the loss itself, or of a copy whose integrals are outputs.
func (l *Loss) broken(written *Loss) (*Broken, error) {
	out := &Broken{Components: l.components, Symmetric: !l.traits.general || l.isLeastSquares(), Motions: l.traits.motions}
	if l.name == formulaName && l.traits.order > 2 {
		return nil, blame(TermModel, 0, "a local model takes first and second derivatives in loss.formula, but no higher ones")
	}
	if len(l.known) > 0 {
		return nil, blame(TermModel, 0, "a local model finds all modes at once, and takes no deflated loss")
	}
	for c := range l.components {
		f := l.traits.fieldOf(c)
		out.Multiplier, out.Field = append(out.Multiplier, f.multiplier), append(out.Field, max(l.problem.field(f.name), 0))
	}
	if l.name == rayleighName {
		out.Modes, out.Shift = max(l.problem.Count, 1), l.traits.shift
	}
	if written == l && l.traits.staged {
		out.DataShare = graph.NewVariable("share of the data", 1, 1)
		out.DataShare.Data()[0] = 1
	}
	sites := make([]*JetSite, 3+len(written.points()))
	for kind := range sites {
		b := written.newJetBuilder(kind, out.DataShare)
		var t jetTerms
		switch {
		case written != l:
			t = b.outputTerms()
		case l.name == formulaName:
			t = b.formulaTerms()
		case l.isLeastSquares():
			t = b.leastSquaresTerms()
		default:
			t = b.lagrangianTerms()
		}
		if kind == cellKind {
			out.Terms, out.Combine, out.Linear = t.names, t.combine, true
		}
		out.Linear = out.Linear && t.linear
		var err error
		if sites[kind], err = b.finish(t, out.weights(b.builder)); err != nil {
			return nil, err
		}
		out.Linear = out.Linear && (out.Symmetric || sites[kind].isAffine())
	}
	out.Cell, out.Face, out.Boundary, out.Points = sites[cellKind], sites[faceKind], sites[boundaryKind], sites[boundaryKind+1:]
	out.Order = total(out.Cell.Derivatives[len(out.Cell.Derivatives)-1])
	out.Rivals = l.rivals(out)
	for _, h := range l.heldDerivatives() {
		out.Held = append(out.Held, h.component*len(out.Face.Derivatives)+h.index)
	}
	return out, nil
}

func (l *Loss) rivals(out *Broken) [][]float64 {
	fields := l.traits.fields
	coupled := func(f, g field) bool {
		return slices.ContainsFunc(append([]*JetSite{out.Cell, out.Boundary}, out.Points...), func(s *JetSite) bool {
			of := func(list []graph.Expr, f field) []graph.Expr {
				return list[f.first*len(s.Derivatives):][:f.size*len(s.Derivatives)]
			}
			return graph.Degree(sum(of(s.Variation, f)), of(s.Unknowns, g)...) > 0
		})
	}
	lower, upper := l.problem.Domain.Bounds()
	dim := len(lower) - l.problem.Parameters
	length := floats.Distance(lower[:dim], upper[:dim], math.Inf(1))
	weight := func(f field) float64 { return f.weight / math.Pow(length, 2*float64(l.normOrder(f))) }
	rivals := make([][]float64, len(fields))
	for i, f := range fields {
		for j, g := range fields {
			rivals[i] = append(rivals[i], boolean(i == j || coupled(f, g))*weight(g)/weight(f))
		}
	}
	return rivals
}

// weights returns the derivative of the loss in each integral. An eigenvalue's is that of its numerator.
func (out *Broken) weights(b *builder) []graph.Expr {
	count := len(out.Terms)
	if out.Modes > 0 {
		return append(slices.Repeat([]graph.Expr{b.graph.Scalar(1)}, count-1), b.graph.Scalar(0))
	}
	stand, loss := b.combined(count, out.Combine, TermLoss)
	if out.Weights == nil && graph.Degree(loss, stand...) > 1 {
		out.Weights = graph.NewVariable("weights", count, 1)
	}
	return each(count, func(i int) graph.Expr {
		if out.Weights != nil {
			return graph.Row(b.graph.Use(out.Weights), i)
		}
		return graph.Grad(loss, stand[i])
	})
}

// here keeps the densities of the builder's own site. On a face, join gives those of the interior theirs.
func (b *jetBuilder) here(terms []term, combine combination, join func(i int) graph.Expr) jetTerms {
	t := jetTerms{combine: combine, linear: b.isQuadratic(terms, combine)}
	for i, term := range terms {
		density := b.graph.Scalar(0)
		if b.kind == faceKind && term.site == interiorSite {
			density = join(i)
		} else if b.kind != faceKind && b.sites[term.site] == b.at {
			density = term.density
		}
		t.names, t.densities = append(t.names, term.name), append(t.densities, density)
	}
	return t
}

// onFace returns an interior integral's density on the boundary site.
func (b *jetBuilder) onFace(integral Integral) graph.Expr {
	return b.inMaterial(b.boundary, b.scalar(integral.Density, b.boundary.inner(), TermIntegral, 0))
}

// joining returns the terms by which any density joins cells, with a penalty of its own.
func (b *jetBuilder) joining(density graph.Expr) graph.Expr {
	t, norm := b.fluxTerms(density), b.plainNorm(b.boundary, false)
	if t.lifted = !t.isLinear() && b.boundary.order(density) == 1; !t.lifted {
		norm = b.boundary.principalPart(density)
	}
	terms, _ := t.weighedBy(norm).terms(b.gaps, 0)
	return terms
}

func (b *jetBuilder) formulaTerms() jetTerms {
	terms, combine := b.customTerms()
	integrals := slices.Concat(b.integrals, b.extra().Integrals)
	return b.here(terms, combine, func(i int) graph.Expr { return b.joining(b.onFace(integrals[i])) })
}

// extraOnFace returns the terms of an interior integral of Extra, which follows the loss's own two
// terms. The loss's penalty serves it too.
func (b *jetBuilder) extraOnFace(term int) graph.Expr {
	return graph.Neg(b.fluxTerms(b.onFace(b.extra().Integrals[term-2])).work(b.gaps))
}

// lagrangianTerms are the interior's, the boundary's, Extra's and, for an eigenvalue, the mass.
func (b *jetBuilder) lagrangianTerms() jetTerms {
	own := b.ownTerms()
	own.tiesEnds = b.traits.freeEdge
	terms, combine := b.energyTerms(own)
	if b.kind == boundaryKind {
		terms[1].density = b.localBoundary(own, terms[1].density)
	}
	t := b.here(terms, combine, func(i int) graph.Expr {
		if i > 0 {
			return b.extraOnFace(i)
		}
		density, _ := own.terms(b.gaps, 0)
		return density
	})
	if b.name == rayleighName {
		t.names, t.densities, t.combine = append(t.names, "mass"), append(t.densities, b.localMass()), quotient(combine)
	}
	return t
}

// localBoundary changes the boundary's terms where cells need others than a global model.
func (b *jetBuilder) localBoundary(own *nitsche, density graph.Expr) graph.Expr {
	all := b.conditions()
	if b.name == penaltyName && b.problem.Penalty == 0 {
		// This automatic penalty does not follow the cells, so that all spaces have one loss.
		const factor = 1e5
		density = graph.Add(graph.Scale(factor, graph.Replace(own.misfit(all.gaps), b.local, b.graph.Scalar(0))), all.natural)
	}
	if !b.isSimple() || !b.traits.ownNorm {
		return density
	}
	// A Robin coefficient that is stiffer than the penalty would hide the cell in its rounding. The condition then
	// acts on a value of the boundary's own, to which u is held and which is eliminated here (Juntunen and Stenberg).
	penalty, flux := own.value[0][0], own.traction[0]
	for _, c := range all.each {
		if c.isDirichlet() || c.robin.IsZero() || c.quantity != b.boundary.formal.U {
			continue
		}
		target := graph.Div(c.neumann, c.robin)
		gap := graph.Sub(c.quantity, target)
		held := graph.Sub(graph.Mul(c.robin, graph.Sub(graph.Mul(penalty, halfSquare(gap)), graph.Mul(gap, flux))), halfSquare(flux))
		eliminated := graph.Sub(graph.Div(held, graph.Add(c.robin, penalty)), graph.Mul(c.robin, halfSquare(target)))
		density = graph.If(where(c.applies, graph.Less(penalty, c.robin)), eliminated, density)
	}
	return density
}

// localMass has terms on faces only if it has derivatives, as in buckling.
func (b *jetBuilder) localMass() graph.Expr {
	switch b.kind {
	case cellKind:
		return b.mass(b.at)
	case faceKind, boundaryKind:
		if mass := b.mass(b.at); b.at.order(mass) > 0 {
			return b.joining(mass)
		}
	}
	return b.graph.Scalar(0)
}

// leastSquaresTerms weigh the jump of each derivative as the trace theorem does.
func (b *jetBuilder) leastSquaresTerms() jetTerms {
	// The sharpness is a trace constant, several times the resolution that the weights need.
	resolution := graph.Scale(0.125, b.local)
	var squares []square
	switch b.kind {
	case cellKind:
		squares = b.interiorSquares()
	case faceKind:
		for _, h := range b.jumps {
			squares = append(squares, square{b.traceWeight(*b.traits.fieldOf(h.component), h.order, resolution), h.gap})
		}
	case boundaryKind:
		squares = slices.Concat(b.boundarySquares(resolution))
	}
	density, linear := b.graph.Scalar(0), true
	for _, q := range squares {
		density, linear = graph.Add(density, q.density()), linear && b.at.degree(q.residual) <= 1
	}
	zero := b.graph.Scalar(0)
	terms, combine := b.withExtra([]term{{"interior", interiorSite, zero, zero}, {"boundary", boundarySite, zero, zero}}, sum)
	t := b.here(terms, combine, func(i int) graph.Expr {
		if i > 0 {
			return b.extraOnFace(i)
		}
		return zero
	})
	t.squares, t.linear = squares, t.linear && linear
	if t.squared = 0; b.kind == boundaryKind {
		t.squared = 1
	}
	t.densities[t.squared] = density
	return t
}

// outputTerms lift the gradient by the gaps, on faces and at Dirichlet boundaries.
func (b *jetBuilder) outputTerms() jetTerms {
	lifting := func(i int) graph.Expr {
		return graph.Neg(where(b.gaps.held, b.fluxTerms(b.onFace(b.integrals[i])).work(b.gaps)))
	}
	terms := b.integralTerms(b.integrals, TermIntegral)
	t := b.here(terms, sum, lifting)
	for i, term := range terms {
		if b.kind == boundaryKind && term.site == interiorSite {
			t.densities[i] = lifting(i)
		}
	}
	return t
}
