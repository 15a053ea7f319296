//go:build long

package train_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

func TestNetworksKnowTheirErrorWithoutALowRank(t *testing.T) {
	t.Parallel()
	const bump, ripple = "1/(1 + norm(X - 0.3)^2 + x1*x2)", "sin(3*norm(X + 0.2)) + x1*x2*x3"
	flux := func(f func(string) losses.Density) []losses.Condition {
		return []losses.Condition{{Neumann: f("dot(grad(exact), n)")}}
	}
	ball := must(domain.Ball(make([]float64, 5), 1))
	for name, k := range map[string]known{
		"ball": {domain: ball, exact: bump}, "ball, flux": {domain: ball, exact: bump, boundary: flux},
		"box": {domain: unitCube(5), exact: ripple}, "box, flux": {domain: unitCube(5), exact: ripple, boundary: flux},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			k.source = "-lap(exact)"
			result := k.solve(t, network(10), train.Settings{Steps: []int{16}})
			t.Logf("error %.1e, estimate %.1e", energyError(t, k, result.Model), *result.Estimate)
			checkEstimate(t, k, result, 0.05)
		})
	}
}

func TestEigenvaluesInFiveDimensions(t *testing.T) {
	t.Parallel()
	wide := must(domain.Box(slices.Repeat([]float64{-5}, 5), slices.Repeat([]float64{5}, 5)))
	for want, k := range map[float64]known{5 * math.Pi * math.Pi: {domain: unitCube(5)}, 5: {domain: wide, reaction: "dot(X, X)"}} {
		k.loss, k.boundary = losses.Rayleigh, zeroOnBoundary
		result := k.solve(t, train.Ansatz{Type: train.MLP}, train.Settings{Tolerance: 1.5e-3})
		miss, estimate := math.Abs(*result.Eigenvalue/want-1), *result.Estimate
		if !(miss < 1e-5 && miss < 5*(estimate*estimate+result.Sampling.Energy/want)) || result.Stop != train.ToleranceReached {
			t.Errorf("%s: the eigenvalue is %v ± %.1e with the estimate %.1e, want %v", result.Stop, *result.Eigenvalue, result.Sampling.Energy, estimate, want)
		}
	}
}

func TestATwoLayeredKernelFindsAPlaneWavesDirection(t *testing.T) {
	t.Parallel()
	k := known{domain: unitCube(10), exact: "sin(pi/10 * sum(X))", source: "pi^2/10 * exact"}
	checkEstimate(t, k, k.solve(t, train.Ansatz{Type: train.TwoLayer}, train.Settings{Tolerance: 3e-5}), 5e-5)
}

func TestTheNaturalGradientTakesALargeNetwork(t *testing.T) {
	t.Parallel()
	result := wave.solve(t, network(40), train.Settings{Steps: []int{8}, Interior: 2000})
	if result.Parameters <= 3000 || result.Settings.Methods[0] != train.Natural {
		t.Errorf("%d parameters were trained by %v", result.Parameters, result.Settings.Methods)
	}
	checkEstimate(t, wave, result, 1e-2)
}
