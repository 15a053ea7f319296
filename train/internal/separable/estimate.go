package separable

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

// solution is what the sweeps found in a system.
type solution struct {
	*system
	amen.Solution
}

// ratio is 0 for no error in nothing.
func ratio(square, scale float64) float64 {
	if square <= 0 {
		return 0
	}
	return math.Sqrt(square) / scale
}

// distance is how far a solution is from the reference, at worst over its modes: in the
// energy norm, or in L2 relative to the spread if that is more.
func (trial solution) distance(reference solution, scales []scale) (worst float64) {
	common, fromTrial, fromReference := make(bases, len(trial.bases)), make([]*mat.Dense, len(trial.bases)), make([]*mat.Dense, len(trial.bases))
	for k := range common {
		common[k], fromReference[k], fromTrial[k] = span(reference.bases[k], trial.bases[k])
	}
	x := amen.Mapped(trial.Cores, func(k int) mat.Matrix { return fromTrial[k] })
	y := amen.Mapped(reference.Cores, func(k int) mat.Matrix { return fromReference[k] })
	mass := project(trial.stencils.mass(), common, common)
	if trial.modes > 0 { // a mode is known only up to its sign, or its place among equal ones
		y = amen.Combined(mass.Between(x, y), y)
	}
	gap := amen.Difference(x, y)
	squares, energies := mass.Between(gap, gap), project(trial.forms.seminorm, common, common).Between(gap, gap)
	for j := range x[0].Left {
		miss := max(ratio(energies.At(j, j), scales[j].seminorm), ratio(squares.At(j, j), scales[j].spread))
		if trial.modes > 1 {
			// Of many equal modes the reference may hold others. The eigenvalue's error is the
			// square of the mode's, and tells them apart from a real error.
			const unit = 1e-14
			miss = min(miss, ratio(math.Abs(trial.Values[j]-reference.Values[j])+unit*math.Abs(reference.Values[j]), scales[j].seminorm))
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

// tails returns for each panel the squared relative size of what a solution has there
// beyond other bases.
func (s solution) tails(others bases, scales []scale) [][]float64 {
	weights := mat.NewDiagDense(len(scales), nil)
	for j, scale := range scales {
		weights.SetDiag(j, 1/max(scale.spread, math.SmallestNonzeroFloat64*1e30))
	}
	stiffest := 0.0
	for _, scale := range scales {
		stiffest = max(stiffest, ratio(scale.spread*scale.spread, scale.seminorm))
	}
	tails := make([][]float64, len(s.bases))
	for k, fibres := range amen.Fibres(amen.Combined(weights, leading(s.Cores, len(scales)))) {
		r, own, q := s.bases[k].rule, s.bases[k].jets(1), amen.Orthonormal(others[k].jets(1))
		own.Sub(own, product(q, product(q.T(), own)))
		rest := product(own, fibres)
		for panel := range r.panels() {
			tail, first := rowSquares(rest, panel*panelNodes, panelNodes), panel*panelNodes
			if k < s.dim {
				slopes := scaledRows(roots(s.conductivity[k][first:][:panelNodes]), rest.Slice(r.size()+first, r.size()+first+panelNodes, 0, rest.RawMatrix().Cols))
				tail += rowSquares(slopes, 0, panelNodes) * math.Pow(stiffest/s.length(k), 2)
			}
			tails[k] = append(tails[k], tail)
		}
	}
	return tails
}
