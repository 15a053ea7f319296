package train_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

// Both problems look solved to test functions as global as the model.
func TestAGlobalModelsBlindSpotsShowInItsEstimate(t *testing.T) {
	t.Parallel()
	gap := must(domain.Difference(unitCube(2), rectangle(0.5, -1, 0.500001, 2)))
	for name, k := range map[string]known{
		"hairline gap":   {domain: gap, exact: "x > 0.5", boundary: heldAtEnds},
		"near resonance": {domain: unitCube(1), exact: "(cos(3.14*(x - 0.5)) / cos(1.57) - 1) / 3.14^2", residual: "lap(u) + 3.14^2*u + 1", loss: losses.Residual},
	} {
		for _, ansatz := range []train.Ansatz{{Centers: 40}, network(3)} {
			result := k.solve(t, ansatz, train.Settings{Steps: []int{10}})
			if *result.Estimate < min(*result.L2, 1)/3 || (*result.L2 > 1e-3 && result.Stop == train.ToleranceReached) {
				t.Errorf("%s, %s: L2 error %.1e, estimate %.1e, %s", name, result.Ansatz.Type, *result.L2, *result.Estimate, result.Stop)
			}
		}
	}
}

func TestIllPosedProblemsAreNamedForAGlobalModel(t *testing.T) {
	t.Parallel()
	for kind, residual := range map[string]string{"residual": "lap(u) + 4*exp(u)", "ill-posed": "lap(lap(u)) - 1"} {
		k := known{domain: unitCube(1), exact: "0", residual: residual, loss: losses.Residual}
		if result := k.solve(t, train.Ansatz{Centers: 20}, train.Settings{}); !slices.Contains(result.WarningKinds, kind) {
			t.Errorf("%s gives the warnings %q", residual, result.Warnings)
		}
	}
	floating := known{
		domain: must(domain.Union(rectangle(0, 0, 1, 1), rectangle(1.000001, 0, 2, 1))), source: "1",
		boundary: func(f func(string) losses.Density) []losses.Condition {
			return []losses.Condition{{Where: f("x < 1e-9"), Dirichlet: f("0")}}
		},
	}
	_, err := train.Solve(t.Context(), floating.build(), train.Ansatz{Centers: 20}, train.Settings{})
	if !errors.As(err, new(*losses.Error)) || !strings.Contains(err.Error(), "no solution") {
		t.Errorf("a heated piece that nothing cools gives %v", err)
	}
}

func TestEveryMethodFindsTheSameMinimumInALocalSpace(t *testing.T) {
	t.Parallel()
	ansatz := train.Ansatz{Type: train.Local, Degree: 3}
	want := *rod.solve(t, ansatz, train.Settings{Tolerance: 1e-2}).H1
	for _, chain := range [][]train.Method{{train.CG}, {train.LBFGS}, {train.Adam, train.Natural}, {train.RMSProp, train.Direct}} {
		settings := train.Settings{Methods: chain, Steps: []int{50}, Tolerance: 1e-2}
		if got := *rod.solve(t, ansatz, settings).H1; math.Abs(got/want-1) > 1e-2 {
			t.Errorf("%v: H1 error %.4e, and the direct solve has %.4e", chain, got, want)
		}
	}
}
