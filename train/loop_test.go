package train_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// fingerprint holds every bit that a run decides.
func fingerprint(r *train.Result) []float64 {
	bits := []float64{r.Energy, *r.Estimate, float64(r.Steps), float64(len(r.History))}
	for _, p := range r.Model.Parameters() {
		bits = append(bits, p.Data()...)
	}
	return bits
}

func TestResumingGivesTheSameBitsOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	floating := known{exact: "cos(pi*x)", source: "-lap(exact)", boundary: insulated}
	cubic := known{exact: bowl.exact, energy: "norm(grad(u))^2/2 + u^4/4 - (4 + exact^3)*u"}
	for name, c := range map[string]struct {
		known
		train.Ansatz
		train.Settings
	}{
		"adam": {floating, gridOf(16), train.Settings{Methods: methods(train.Adam), Steps: []int{12}, Interior: 500, Boundary: 100}},
		"greedy, orthonormal": {
			wave, train.Ansatz{Layout: train.Greedy, Centers: 12, Basis: train.Orthonormal},
			train.Settings{Methods: methods(train.Adam), Steps: []int{4}, Interior: 500, Boundary: 100},
		},
		"chain":              {wave, network(3), train.Settings{Methods: methods(train.Adam, train.LBFGS, train.Natural), Steps: []int{6, 30, 12}}},
		"projection":         {wave, train.Ansatz{Type: train.TwoLayer, Centers: 9}, train.Settings{Steps: []int{9}}},
		"resampled":          {known{domain: unitCube(4), exact: "cos(pi*x1)", source: "-lap(exact)", boundary: insulated}, network(2), train.Settings{Steps: []int{5}}},
		"cg":                 {wave, gridOf(16), train.Settings{Methods: methods(train.CG), Steps: []int{12}}},
		"adaptive":           {corner, train.Ansatz{Centers: 100}, train.Settings{}},
		"local":              {corner, train.Ansatz{Type: train.Local}, train.Settings{Tolerance: 1e-2}},
		"local, then others": {rod, train.Ansatz{Type: train.Local}, train.Settings{Methods: methods(train.Adam, train.CG), Steps: []int{5, 3}}},
		"newton":             {cubic, train.Ansatz{Centers: 60}, train.Settings{Tolerance: 1e-9}},
	} {
		t.Run(name, func(t *testing.T) {
			runtime.GOMAXPROCS(1)
			loss, settings := c.build(), c.Settings
			whole := must(train.Solve(t.Context(), loss, c.Ansatz, settings))
			runtime.GOMAXPROCS(3)
			settings.Save = func(checkpoint []byte) error {
				settings.Resume = checkpoint
				return nil
			}
			for breaks := 0; ; breaks++ {
				ctx, cancel := context.WithCancel(t.Context())
				steps := 0
				settings.OnStep = func(train.Progress) {
					if steps++; steps == max(1, whole.Steps/8) {
						cancel()
					}
				}
				result, err := train.Solve(ctx, loss, c.Ansatz, settings)
				cancel()
				if err == nil {
					if breaks == 0 || !slices.Equal(fingerprint(result), fingerprint(whole)) {
						t.Errorf("after %d breaks the result is %v, and unbroken %v", breaks, fingerprint(result)[:5], fingerprint(whole)[:5])
					}
					return
				}
				if !errors.Is(err, context.Canceled) || breaks > 30 {
					t.Fatalf("after %d breaks: %v", breaks, err)
				}
			}
		})
	}
}

func TestBadCheckpointsAreRefused(t *testing.T) {
	t.Parallel()
	var saved []byte
	settings := train.Settings{
		Methods: methods(train.Adam), Steps: []int{3}, Interior: 100, NoEstimate: true, SaveEvery: time.Nanosecond,
		Save: func(checkpoint []byte) error { saved = checkpoint; return nil },
	}
	wave.solve(t, network(2), settings)
	flipped, newer := bytes.Clone(saved), bytes.Clone(saved)
	flipped[len(saved)/2]++
	newer[len("ritz checkpoint ")]++
	for word, checkpoint := range map[string][]byte{"damaged": flipped, "version": newer, "cut short": saved[:20], "another model": saved} {
		settings.Resume = checkpoint
		_, err := train.Solve(t.Context(), wave.build(), network(3), settings)
		if !errors.Is(err, train.ErrCheckpoint) || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want a refusal with %q", err, word)
		}
	}
}

func TestARunawayFailsWithItsCauseAndACheckpoint(t *testing.T) {
	t.Parallel()
	for word, c := range map[string]struct {
		known
		rate float64
	}{
		"penalty is probably too small": {known{exact: bowl.exact, source: bowl.source, penalty: 1}, 0.05},
		"learning rate":                 {bowl, 1e9},
		"log(":                          {known{exact: "1", energy: "norm(grad(u))^2/2 + u*log(u) + 1e3*u"}, 0.5},
	} {
		saves := 0
		settings := train.Settings{
			Methods: methods(train.Adam), Steps: []int{600}, Interior: 300, Boundary: 100, LearningRate: c.rate,
			Save: func([]byte) error { saves++; return nil },
		}
		ansatz := gridOf(25)
		ansatz.Normalize = new(c.energy != "")
		_, err := train.Solve(t.Context(), c.build(), ansatz, settings)
		var diverged *train.DivergedError
		if !errors.As(err, &diverged) || !strings.Contains(err.Error(), word) || diverged.Saved < 0 || saves == 0 {
			t.Errorf("got %v after %d checkpoints, want a failure with %q", err, saves, word)
		}
	}
}

func TestAnIndefiniteFormIsNeverSilent(t *testing.T) {
	t.Parallel()
	for penalty, warned := range map[float64]bool{5: true, 500: false} {
		result := known{exact: bowl.exact, source: bowl.source, penalty: penalty}.solve(t, gridOf(100), train.Settings{NoEstimate: true})
		if got := strings.Contains(strings.Join(result.Warnings, " "), "indefinite"); got != warned {
			t.Errorf("penalty %v: warnings %q", penalty, result.Warnings)
		}
	}
	held := corner
	held.penalty = 300
	if result := held.solve(t, train.Ansatz{Centers: 300}, train.Settings{}); *result.L2 > 5e-3 || !strings.Contains(result.Warnings[0], "indefinite") {
		t.Errorf("adaptive centres outgrew the penalty: L2 error %.1e, warnings %q", *result.L2, result.Warnings)
	}
}

// The lowest eigenvalue of the square is 19.7, so the energy has a saddle and no minimum.
func TestAReactionBelowTheLowestEigenvalueIsSolvedFor(t *testing.T) {
	t.Parallel()
	want := 0.0 // at the middle, by the sine series
	for m := 1.0; m < 400; m += 2 {
		for n := 1.0; n < 400; n += 2 {
			want += 16 / (math.Pi * math.Pi * m * n) * math.Cos(math.Pi*(m+n-2)/2) / (math.Pi*math.Pi*(m*m+n*n) - 25)
		}
	}
	result := must(train.Solve(t.Context(), known{exact: "0", reaction: "-25", source: "1"}.build(), train.Ansatz{Centers: 150}, train.Settings{}))
	if u, _, err := must(models.NewEvaluator(result.Model, 2)).At([]float64{0.5, 0.5}); err != nil || math.Abs(u[0]/want-1) > 1e-4 {
		t.Errorf("u is %v (%v), want %v", u, err, want)
	}
}

func TestSettingsThatDoNotFitNameTheirKey(t *testing.T) {
	t.Parallel()
	for key, c := range map[string]struct {
		train.Ansatz
		train.Settings
	}{
		"train.method":  {network(4), train.Settings{Methods: methods(train.Direct)}},
		"train.steps":   {Settings: train.Settings{Methods: methods(train.Adam), Steps: []int{1, 2}}},
		"model.centers": {Ansatz: gridOf(1e9)},
		"model.width":   {Ansatz: network(1e6)},
		"model.layout":  {Ansatz: train.Ansatz{Type: train.TwoLayer, Layout: "spiral"}},
		"model.freeze":  {Settings: train.Settings{Freeze: []string{"B"}}},
	} {
		_, _, err := train.Resolve(bowl.build(), c.Ansatz, c.Settings)
		if fault := new(train.SettingError); !errors.As(err, &fault) || fault.Key != key {
			t.Errorf("got %v, want an error for %s", err, key)
		}
	}
}

func TestAutomaticMethodFollowsModelAndSize(t *testing.T) {
	t.Parallel()
	kinked := network(8)
	kinked.Activation = must(models.ParseActivation("relu", nil))
	for _, c := range []struct {
		train.Ansatz
		want []train.Method
	}{
		{adaptiveKernel, methods(train.Direct)},
		{network(8), methods(train.Natural)},
		{kinked, methods(train.Adam)},
		{network(60), methods(train.Natural)},
		{network(200), methods(train.Adam, train.LBFGS)},
	} {
		if _, settings, err := train.Resolve(bowl.build(), c.Ansatz, train.Settings{}); err != nil || !slices.Equal(settings.Methods, c.want) {
			t.Errorf("got %v and %v, want %v", settings.Methods, err, c.want)
		}
	}
}

func TestNoChoiceDependsOnTheExactSolution(t *testing.T) {
	t.Parallel()
	blind := must(train.Solve(t.Context(), corner.build(), train.Ansatz{Centers: 80}, train.Settings{}))
	if !slices.Equal(fingerprint(blind), fingerprint(corner.solve(t, train.Ansatz{Centers: 80}, train.Settings{}))) {
		t.Error("the exact solution changed the result")
	}
}

func TestGradientCheckPassesAndTracesNaN(t *testing.T) {
	t.Parallel()
	loss := known{exact: wave.exact, energy: "norm(grad(u))^3/3 - u"}.build()
	for _, ansatz := range []train.Ansatz{adaptiveKernel, network(5), {Type: train.TwoLayer, Centers: 9}} {
		model := must(train.NewModel(t.Context(), loss, ansatz, train.Settings{}))
		if miss := must(train.CheckGradient(t.Context(), loss, model)); miss > 1e-6 {
			t.Errorf("%s: the gradient is off by %.1e", models.Describe(model), miss)
		}
	}
	rooted := known{exact: "0", energy: "norm(grad(u))^2 + sqrt(u - 9)"}.build()
	_, err := train.CheckGradient(t.Context(), rooted, must(train.NewModel(t.Context(), rooted, network(2), train.Settings{})))
	if err == nil || !strings.Contains(err.Error(), "sqrt(-") || !strings.Contains(err.Error(), "at the point") {
		t.Errorf("got %v, want the NaN traced to its operation and point", err)
	}
}
