package paper

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// Theory bounds the error, so a rate may be higher: by up to one order on the smooth problem (superconvergence),
// and by a little on the singular one, whose corner sets the rate for every smoothness.
func TestConvergenceRates(t *testing.T) {
	onThreeGrids := func(e entry) bool { return slices.Contains([]int{8, 12, 20}, gridOf(e.problem, e.size)) }
	for _, c := range []struct {
		study
		below, above float64
	}{
		{study{smooth, matern, interpolation}, 0, 0.8},
		{study{smooth, wendland, interpolation}, 0, 0.8},
		{study{singular, matern, interpolation}, 0.05, 0.3},
		{study{singular, wendland, interpolation}, 0, 1},
	} {
		t.Run(c.name(), func(t *testing.T) {
			entries := solve(t, c.study, Full, onThreeGrids)
			for _, p := range smoothnesses {
				for _, n := range norms {
					rate, theory := fittedRate(atLevel(entries, p), n, ours).Order, theoreticalRate(c.problem, p, n)
					if !(theory-c.below <= rate && rate <= theory+c.above) {
						t.Errorf("p = %d: the %s rate is %.2f, and theory has %.2f", p, n.name, rate, theory)
					}
				}
			}
		})
	}
}

// A wrong sign or weight in the energy would stop the minimiser from converging, which interpolation cannot show.
func TestRitzSolutionsConvergeAsTheorySays(t *testing.T) {
	for _, name := range []string{smooth, singular} {
		entries := solve(t, study{name, matern, gauss}, Quick, func(e entry) bool { return gridOf(name, e.size) >= 8 },
			"train.ridge=0", "model.basis=orthonormal") // theory is about the exact minimiser
		for _, p := range smoothnesses {
			for _, n := range norms {
				rate, theory := fittedRate(atLevel(entries, p), n, ours).Order, theoreticalRate(name, p, n)
				if !(rate >= theory) {
					t.Errorf("%s, p = %d: the %s rate is %.2f, and theory has %.2f", name, p, n.name, rate, theory)
				}
			}
		}
	}
}

func TestTheoreticalRates(t *testing.T) {
	for _, c := range []struct {
		problem string
		p       int
		l2      float64
	}{{smooth, 0, 1.5}, {smooth, 2, 3.5}, {singular, 0, 1.2122}, {singular, 2, 1.2122}} {
		inL2, inH1 := theoreticalRate(c.problem, c.p, l2), theoreticalRate(c.problem, c.p, h1)
		if math.Abs(inL2-c.l2) > 1e-4 || math.Abs(inH1-c.l2+1) > 1e-4 {
			t.Errorf("%+v: got %v and %v", c, inL2, inH1)
		}
	}
}

func TestLearnedMatrixTurnsTowardsTheDiagonal(t *testing.T) {
	entries := solve(t, highdimStudy, Quick, func(e entry) bool { return e.level == 2 && e.model != networkModel },
		"train.steps=1000", "train.interior=4000")
	flat, twoLayer := entries[0], entries[1]
	if share := must(diagonalShare(twoLayer)); !(share > 0.8) {
		t.Errorf("the diagonal's share of B is %.3f; it starts at 0.1", share)
	}
	if !(ours(twoLayer).l2 < ours(flat).l2/3) {
		t.Errorf("L2 errors: two-layered %.2e, flat %.2e", ours(twoLayer).l2, ours(flat).l2)
	}
}

func TestEnergiesAreThePapers(t *testing.T) {
	const exact = -50 * 22.0 / 15 // the energy of u is 0, and the integral of g^2 is 22/15
	for _, e := range solve(t, solverStudy, Quick, func(entry) bool { return true }, "train.steps=300", "train.interior=2500") {
		_, energies, err := energyHistory(e)
		if err != nil {
			t.Fatal(err)
		}
		if e.model != cgFixed && math.Abs(energies[0]) > 1e-10 {
			t.Errorf("%s: J(0) = %v; the term in g alone is not on the step's own points", e.model, energies[0])
		}
		mean, scatter := stat.MeanStdDev(energies[len(energies)-50:], nil)
		if math.Abs(mean-exact) > 1 || math.Abs(accurateEnergy(e)-exact) > 1 {
			t.Errorf("%s: J ends near %v, and at %v on an accurate rule; want %v", e.model, mean, accurateEnergy(e), exact)
		}
		if random := e.model == adamRandom; random && scatter < 1 || !random && scatter > 0.1 {
			t.Errorf("%s: J scatters by %v", e.model, scatter)
		}
	}
}

// A model that cannot move stays 0, and so does its J, in every step.
func TestEveryStepsConstantIsOnItsOwnPoints(t *testing.T) {
	e := solve(t, solverStudy, Quick, func(e entry) bool { return e.model == adamRandom },
		"train.steps=20", "train.interior=100", "train.learning_rate=1e-200", "train.seed=5")[0]
	steps, energies, err := energyHistory(e)
	if err != nil || len(steps) != 20 || slices.Max(energies) > 1e-10 || slices.Min(energies) < -1e-10 {
		t.Errorf("J = %v, %v", energies, err)
	}
}
