//go:build opencl

package train_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train"
)

func adamFor(steps int) train.Settings {
	return train.Settings{Methods: methods(train.Adam), Steps: []int{steps}, Interior: 500, Boundary: 100, NoEstimate: true}
}

func TestOpenCLTrainsAsTheProcessorDoes(t *testing.T) {
	eigen := known{boundary: zeroOnBoundary, domain: unitCube(1), loss: losses.Rayleigh}
	// An automatic penalty comes from an ill-conditioned matrix, and differs by 1e-7 even between the processor's engines.
	sector := corner
	sector.penalty = 20
	for name, c := range map[string]struct {
		known
		train.Ansatz
		train.Settings
	}{
		"adam on a sector":         {sector, gridOf(16), adamFor(30)},
		"adam in five dimensions":  {known{domain: unitCube(5), exact: "sum(X)^2", source: "-10"}, train.Ansatz{Type: train.TwoLayer, Centers: 9}, adamFor(30)},
		"adam on a quotient":       {eigen, network(3), adamFor(30)},
		"lbfgs, then natural":      {wave, network(5), train.Settings{Methods: methods(train.LBFGS, train.Natural), Steps: []int{8, 3}, NoEstimate: true}},
		"direct, with an estimate": {wave, gridOf(25), train.Settings{}},
	} {
		t.Run(name, func(t *testing.T) {
			want := c.solve(t, c.Ansatz, c.Settings)
			c.Engine = graph.OpenCL
			got := c.solve(t, c.Ansatz, c.Settings)
			same := func(a, b train.Record) bool { return math.Abs(a.Loss-b.Loss) <= 1e-8*math.Abs(b.Loss) }
			if !(math.Abs(got.Energy/want.Energy-1) < 1e-8) || !slices.EqualFunc(got.History, want.History, same) {
				t.Errorf("the energy is %v after %d steps, want %v after %d", got.Energy, got.Steps, want.Energy, want.Steps)
			}
		})
	}
}

func TestOpenCLResumesToTheSameBits(t *testing.T) {
	loss, settings := corner.build(), adamFor(30)
	settings.Engine, settings.NoEstimate = graph.OpenCL, false
	whole := must(train.Solve(t.Context(), loss, gridOf(16), settings))
	settings.Save = func(checkpoint []byte) error {
		settings.Resume = checkpoint
		return nil
	}
	for _, last := range []int{7, 19, 0} {
		ctx, cancel := context.WithCancel(t.Context())
		settings.OnStep = func(p train.Progress) {
			if p.Step == last {
				cancel()
			}
		}
		result, err := train.Solve(ctx, loss, gridOf(16), settings)
		if cancel(); last > 0 != errors.Is(err, context.Canceled) {
			t.Fatalf("up to step %d: %v", last, err)
		}
		if last == 0 && (err != nil || !slices.Equal(fingerprint(result), fingerprint(whole))) {
			t.Errorf("the resumed run differs from the unbroken one: %v", err)
		}
	}
}

func TestOpenCLTracesALossThatIsNotFinite(t *testing.T) {
	settings := adamFor(200)
	settings.Engine, settings.LearningRate = graph.OpenCL, 1
	k := known{domain: unitCube(1), exact: "0", energy: "dot(grad(u), grad(u)) + sqrt(2 + u) + 50*u", penalty: 10}
	var diverged *train.DivergedError
	if _, err := train.Solve(t.Context(), k.build(), gridOf(5), settings); !errors.As(err, &diverged) || !strings.Contains(err.Error(), "sqrt") {
		t.Errorf("got %v", err)
	}
}
