package separable

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

// solution is what the sweeps found in a system.
type solution struct {
	*system
	amen.Solution
	piece Piece
}

// ratio is 0 for no error in nothing.
func ratio(square, scale float64) float64 {
	if square <= 0 {
		return 0
	}
	return math.Sqrt(square) / scale
}

// beside writes a solution and the reference in the same bases, and returns the norms in those.
func (s solution) beside(reference solution) (x, y []tt.Core, mass, seminorm amen.Operator) {
	if s.piece == Polynomial { // the reference's bases hold the others
		return reference.bases.from(s.bases, s.Cores), reference.Cores, reference.identity(), reference.seminorm
	}
	common, fromTrial, fromReference := make(bases, len(s.bases)), make([]*mat.Dense, len(s.bases)), make([]*mat.Dense, len(s.bases))
	for k := range common {
		common[k], fromReference[k], fromTrial[k] = span(reference.bases[k], s.bases[k])
	}
	x = amen.Mapped(s.Cores, func(k int) mat.Matrix { return fromTrial[k] })
	y = amen.Mapped(reference.Cores, func(k int) mat.Matrix { return fromReference[k] })
	return x, y, project(s.stencils.mass(), common, common), project(s.forms.seminorm, common, common)
}

// distance is how far a solution is from the reference, at worst over its modes: in the
// energy norm, or in L2 relative to the spread if that is more.
func (s solution) distance(reference solution, scales []scale) (worst float64) {
	x, y, mass, seminorm := s.beside(reference)
	if s.modes > 0 { // a mode is known only up to its sign, or its place among equal ones
		y = amen.Combined(mass.Between(x, y), y)
	}
	gap := amen.Difference(x, y)
	squares, energies := mass.Between(gap, gap), seminorm.Between(gap, gap)
	for j := range x[0].Left {
		miss := max(ratio(energies.At(j, j), scales[j].seminorm), ratio(squares.At(j, j), scales[j].spread))
		if s.modes > 1 {
			// Of many equal modes the reference may hold others. The eigenvalue's error is the
			// square of the mode's, and tells them apart from a real error.
			const unit = 1e-14
			miss = min(miss, ratio(math.Abs(s.Values[j]-reference.Values[j])+unit*math.Abs(reference.Values[j]), scales[j].seminorm))
		}
		worst = max(worst, miss)
	}
	return worst
}

// misfit is the relative error that a solution's gap to the Dirichlet data shows. A layer
// that is too thin for the reference as well shows nowhere else.
func (s solution) misfit(held form, scales []scale) (worst float64) {
	values, gross := s.bases.evaluate(held, s.Cores)
	for j, scale := range scales {
		const unit = 1e-14
		worst = max(worst, ratio(2*(values[j]-unit*float64(len(s.bases))*gross[j])/penaltySafety, scale.seminorm))
	}
	return worst
}

// tail is the squared relative size of what a panel's pieces cannot hold, and the parts of
// that in the outer tenth at each of its ends.
type tail struct {
	square float64
	ends   [2]float64
}

// tails returns for each panel what a solution has there beyond other bases.
func (s solution) tails(others bases, scales []scale) [][]tail {
	weights, softest := mat.NewDiagDense(len(scales), nil), 0.0
	for j, scale := range scales {
		if scale.spread > 0 {
			weights.SetDiag(j, 1/scale.spread)
			softest = max(softest, scale.spread/scale.seminorm)
		}
	}
	tails := make([][]tail, len(s.bases))
	for k, fibres := range amen.Fibres(amen.Combined(weights, leading(s.Cores, len(scales)))) {
		r, own, q := s.bases[k].rule, s.bases[k].jets(1), amen.Orthonormal(others[k].jets(1))
		own.Sub(own, product(q, product(q.T(), own)))
		rest, squares := product(own, fibres), make([]float64, r.panels()*panelNodes)
		for i := range squares {
			if squares[i] = rowSquares(rest, i, 1); k < s.dim {
				squares[i] += rowSquares(rest, r.size()+i, 1) * s.conductivity[k][i] * softest * softest / (s.length(k) * s.length(k))
			}
		}
		for panel := range slices.Chunk(squares, panelNodes) {
			const outer = panelNodes / 5 // Gauss nodes crowd at the ends
			tails[k] = append(tails[k], tail{floats.Sum(panel), [2]float64{floats.Sum(panel[:outer]), floats.Sum(panel[panelNodes-outer:])}})
		}
	}
	return tails
}
