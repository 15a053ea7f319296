package losses

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Mode is an eigenfunction whose mass has the integral 1, with its eigenvalue.
type Mode struct {
	Value      func(x graph.Expr) graph.Expr
	Eigenvalue float64
}

// Deflated returns the loss of one eigenvalue: the lowest but for those of some known modes. Each
// of those is moved up (Hotelling's deflation), to a number of times the last one's height above
// the spectrum's lower bound. If that is too little, the minimiser is a known mode again.
func (l *Loss) Deflated(known []Mode, times float64) *Loss {
	other := *l
	other.problem.Count, other.known = 1, slices.Clone(known)
	if len(known) > 0 {
		other.ceiling = l.traits.shift + times*(known[len(known)-1].Eigenvalue-l.traits.shift)
	}
	return &other
}

// NeedsGenericStart reports that the wanted mode may be orthogonal to a constant. Only a scalar's
// lowest one, in second order and with a mass without derivatives, is sure to have one sign.
func (l *Loss) NeedsGenericStart() bool {
	return len(l.known) > 0 || !l.isSimple() || l.problem.Mass != nil
}

// quotient divides an energy by one more integral.
func quotient(energy combination) combination {
	return func(values []graph.Expr) graph.Expr {
		return graph.Div(energy(values[:len(values)-1]), values[len(values)-1])
	}
}

// divideByMass turns an energy's terms into Rayleigh's quotient. The overlap with each known mode
// follows them, and half the mass comes last.
func (b *builder) divideByMass(f *Form, terms []term) []term {
	s, energy, own := b.interior, f.Combine, len(terms)
	if !f.Quadratic {
		b.graph.Fail(blame(TermLoss, 0, "rayleigh needs a linear equation: write another quotient as a formula"))
	}
	// Shifted below its spectrum, the operator is positive, and its inverse
	// separates the lowest eigenvalue best.
	shifted := graph.Sub(terms[0].density, graph.Scale(b.traits.shift, b.mass(s)))
	f.Reference = func(v graph.Expr) graph.Expr { return s.u.Of(shifted, v) }
	terms[0].metric = shifted
	for i, mode := range b.known {
		terms = append(terms, term{fmt.Sprint("overlap", i+1), interiorSite, s.delta.Of(s.variation(b.mass(s), 0), mode.Value(s.X)), s.zero()})
	}
	f.Combine = quotient(func(values []graph.Expr) graph.Expr {
		total := energy(values[:own])
		for i, mode := range b.known {
			total = graph.Add(total, graph.Scale(b.ceiling-mode.Eigenvalue, halfSquare(values[own+i])))
		}
		return total
	})
	f.Quadratic, f.Freedom = false, FreeScale
	return append(terms, term{"mass", interiorSite, b.mass(s), s.zero()})
}
