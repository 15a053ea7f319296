package train_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
	"github.com/ritz-go/ritz/train/optim"
)

// secant is a user's optimiser: Barzilai and Borwein's step, from a first length.
type secant struct {
	Length      float64
	X, Gradient []float64
}

func (s *secant) Step(f optim.Objective, at *optim.Point) (optim.Status, error) {
	if err := at.Evaluate(f); err != nil {
		return optim.Running, err
	}
	if s.X != nil {
		floats.Sub(s.X, at.X)
		if floats.Sub(s.Gradient, at.Gradient); floats.Norm(s.Gradient, 2) == 0 {
			return optim.Converged, nil
		}
		s.Length = floats.Dot(s.X, s.Gradient) / floats.Dot(s.Gradient, s.Gradient)
	}
	s.X, s.Gradient = slices.Clone(at.X), at.Gradient
	floats.AddScaled(at.X, -s.Length, at.Gradient)
	at.Gradient = nil
	return optim.Running, nil
}

func init() {
	optim.Register("secant", optim.Method{New: func(o optim.Options) (optim.Optimizer, error) {
		s := &secant{Length: 1e-3}
		return s, o.Decode(s)
	}})
	optim.Register("their-adam", optim.Method{Stochastic: true, Rate: 0.05, New: func(o optim.Options) (optim.Optimizer, error) {
		return optim.FromSolver(gorgonia.NewAdamSolver(gorgonia.WithLearnRate(1)), o.Schedule), nil
	}})
}

var rod = known{domain: unitCube(1), exact: "sin(3*x)", source: "-lap(exact)"}

func TestGorgoniasSolversAndAUsersOwnReachTheGalerkinSolution(t *testing.T) {
	t.Parallel()
	ansatz := train.Ansatz{Layout: train.GridLayout, Centers: 6, Smoothness: new(1), Shape: 2, Basis: train.Lagrange}
	settings := train.Settings{Quadrature: train.Gauss, NoEstimate: true}
	want := *rod.solve(t, ansatz, settings).H1
	for _, method := range methods(train.RMSProp, train.Momentum, "their-adam", "secant") {
		settings.Methods, settings.Steps, settings.Schedule = methods(method), []int{2000}, train.Cosine
		if got := *rod.solve(t, ansatz, settings).H1; math.Abs(got/want-1) > 1e-2 {
			t.Errorf("%s: H1 error %.4e, and the direct solve has %.4e", method, got, want)
		}
	}
	settings.MethodOptions = func(any) error { return errors.New("no such key") }
	if _, err := train.Solve(t.Context(), rod.build(), ansatz, settings); err == nil || !strings.Contains(err.Error(), "train.method: secant: no such key") {
		t.Errorf("a method's bad settings give %v", err)
	}
}

// breakAt interrupts a solve after a step, and returns the error and settings that resume it.
func breakAt(t *testing.T, step int, k known, ansatz train.Ansatz, settings train.Settings) (*train.InterruptedError, train.Settings) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	broken := settings
	broken.Save = func(checkpoint []byte) error { settings.Resume = checkpoint; return nil }
	broken.OnStep = func(p train.Progress) {
		if p.Step == step {
			cancel()
		}
	}
	_, err := train.Solve(ctx, k.build(), ansatz, broken)
	var interrupted *train.InterruptedError
	if !errors.As(err, &interrupted) || !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interruption", err)
	}
	return interrupted, settings
}

func TestAUsersOptimiserResumesWithTheSameBitsAndGorgoniasSaysThatItCannot(t *testing.T) {
	t.Parallel()
	for method, exact := range map[train.Method]bool{"secant": true, train.RMSProp: false} {
		settings := train.Settings{Methods: methods(method), Steps: []int{8}, Interior: 100}
		whole := must(train.Solve(t.Context(), rod.build(), gridOf(6), settings))
		_, settings = breakAt(t, 4, rod, gridOf(6), settings)
		resumed := must(train.Solve(t.Context(), rod.build(), gridOf(6), settings))
		if slices.Equal(fingerprint(whole), fingerprint(resumed)) != exact || slices.Contains(resumed.WarningKinds, "resume") == exact {
			t.Errorf("%s: energies %v and %v, warnings %q", method, whole.Energy, resumed.Energy, resumed.Warnings)
		}
	}
}

func TestAnInterruptionLeavesTheHistoryAndTheLatestModel(t *testing.T) {
	t.Parallel()
	for _, ansatz := range []train.Ansatz{{Centers: 100}, network(3)} {
		interrupted, _ := breakAt(t, 2, rod, ansatz, train.Settings{Tolerance: 1e-12})
		short := must(train.Solve(t.Context(), rod.build(), ansatz, train.Settings{Tolerance: 1e-12, Steps: []int{2}}))
		if got, want := energyError(t, rod, interrupted.Model), energyError(t, rod, short.Model); len(interrupted.History) != 2 || got != want {
			t.Errorf("%d records and a model with the error %v, want 2 and %v", len(interrupted.History), got, want)
		}
	}
}

func TestSolveDoesNotWaitForWorkThatIgnoresItsContext(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := train.Solve(ctx, rod.build(), gridOf(6), train.Settings{Exact: func(p losses.Point) graph.Expr {
		cancel()
		<-t.Context().Done()
		return p.X
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestStepsAndSecondsLimitTheStages(t *testing.T) {
	t.Parallel()
	cubic := known{exact: bowl.exact, energy: "norm(grad(u))^2/2 + u^4/4 - (4 + exact^3)*u"}
	for _, k := range []known{wave, cubic} {
		result := k.solve(t, train.Ansatz{Centers: 100}, train.Settings{Steps: []int{2}, Tolerance: 1e-9})
		if result.Steps != 2 || result.Stop != train.StepLimit || result.Settings.Steps[0] != 2 {
			t.Errorf("%d of %v steps: %s", result.Steps, result.Settings.Steps, result.Stop)
		}
	}
	for _, ansatz := range []train.Ansatz{{Centers: 100}, network(3)} {
		result := wave.solve(t, ansatz, train.Settings{Seconds: 1e-9})
		if result.Steps != 1 || result.Stop != train.TimeLimit || !strings.Contains(result.Warnings[0], "train.seconds") {
			t.Errorf("%d steps: %s, %q", result.Steps, result.Stop, result.Warnings)
		}
	}
}

func TestTheTapeTrainsAsTheCompilerDoes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		train.Ansatz
		train.Method
	}{{network(3), train.Adam}, {network(3), train.LBFGS}, {network(3), train.Natural}, {gridOf(5), train.Direct}} {
		var energies []float64
		for _, engine := range []graph.Engine{graph.Compiled, graph.Tape} {
			energies = append(energies, rod.solve(t, c.Ansatz, train.Settings{
				Methods: methods(c.Method), Steps: []int{2}, Quadrature: train.Fixed, Interior: 64, Boundary: 2, Engine: engine, NoEstimate: true,
			}).Energy)
		}
		if math.Abs(energies[1]/energies[0]-1) > 1e-6 {
			t.Errorf("%s: energies %v", c.Method, energies)
		}
	}
}

// level is the constant function.
type level struct{ c *graph.Variable }

func (l level) Parameters() []*graph.Variable { return []*graph.Variable{l.c} }
func (l level) Value(x graph.Expr) graph.Expr {
	return graph.Add(x.Graph().Use(l.c), graph.Scale(0, graph.Row(x, 0)))
}

func TestAVariableInTheCombinationIsTrainedByEveryMethod(t *testing.T) {
	t.Parallel()
	var k known
	for _, method := range methods(train.Direct, train.Natural, train.CG, train.LBFGS, train.Adam) {
		model := level{graph.NewVariable("c", 1, 1)}
		loss := must(losses.Custom(losses.Problem{Domain: unitCube(2)}, []losses.Integral{{Density: k.density("(u - 1)^2")}},
			func(v []graph.Expr) graph.Expr {
				return graph.Add(v[0], graph.Square(graph.Shift(-3, v[0].Graph().Use(model.c))))
			}))
		must(train.Fit(t.Context(), loss, model, train.Settings{Methods: methods(method), Steps: []int{500}, Interior: 50, NoEstimate: true}))
		if c := model.c.Data()[0]; math.Abs(c-2) > 1e-6 {
			t.Errorf("%s gives c = %v, want 2", method, c)
		}
	}
}

// A string is loaded by m, which a spring holds near 1. By hand, the slope is m (1 - x), and
// the energy (m - 1)^2/2 - m^2/6 is least at m = 3/2.
func TestParametersThatALossOwnsAreTrained(t *testing.T) {
	t.Parallel()
	var k known
	for name, ansatz := range map[string]train.Ansatz{"adaptive": {Centers: 20}, "network": network(4)} {
		m := graph.NewVariable("m", 1, 1)
		loss := must(losses.Custom(losses.Problem{Domain: unitCube(1)}, []losses.Integral{
			{Density: func(p losses.Point) graph.Expr {
				return graph.Sub(k.density("norm(grad(u))^2/2")(p), graph.Mul(p.X.Graph().Use(m), p.U))
			}},
			{Density: k.density("1e5 * u^2"), Boundary: true, Part: "left"},
		}, func(v []graph.Expr) graph.Expr {
			return graph.Add(graph.Add(v[0], v[1]), graph.Scale(0.5, graph.Square(graph.Shift(-1, v[0].Graph().Use(m)))))
		})).WithParameters(m)
		result := must(train.Solve(t.Context(), loss, ansatz, train.Settings{}))
		if got := m.Data()[0]; math.Abs(got-1.5) > 1e-3 || math.Abs(result.Energy+0.25) > 1e-3 {
			t.Errorf("%s: m = %v and the energy %v, want 1.5 and -0.25", name, got, result.Energy)
		}
	}
}

func TestTheObjectiveIsReadyToMinimise(t *testing.T) {
	t.Parallel()
	for _, ansatz := range []train.Ansatz{gridOf(36), network(3)} {
		loss := bowl.build()
		model := must(train.NewModel(t.Context(), loss, ansatz, train.Settings{}))
		f := must(train.NewObjective(t.Context(), loss, model, train.Settings{}))
		at, optimizer := optim.Point{X: f.Parameters()}, &optim.LevenbergMarquardt{Radius: 0.1}
		if optimizer.Newton = ansatz.Type != train.MLP; optimizer.Newton {
			optimizer.Radius = 0
		}
		for range 20 {
			if must(optimizer.Step(f, &at)); must(f.Review(at.X)) {
				at.Gradient = nil
			}
		}
		if miss := energyError(t, bowl, model); miss > 1.5*energyError(t, bowl, bowl.solve(t, ansatz, train.Settings{Steps: []int{10}, NoEstimate: true}).Model) {
			t.Errorf("%s: the loss is %v, and the error %.1e", models.Describe(model), at.Loss, miss)
		}
	}
}

func TestWarningsTellANearMissFromAWrongAnswer(t *testing.T) {
	t.Parallel()
	peak := known{exact: "exp(-300 * ((x - 0.7)^2 + (y - 0.3)^2))", source: "-lap(exact)"}
	wrong := peak.solve(t, gridOf(25), train.Settings{})
	for _, want := range []string{"should not be trusted", "near (0.", "more model.centers"} {
		if !strings.Contains(wrong.Warnings[0], want) || !slices.Equal(wrong.WarningKinds, []string{"tolerance"}) {
			t.Errorf("the warnings %q of the kinds %q lack %q", wrong.Warnings, wrong.WarningKinds, want)
		}
	}
	estimate := *wave.solve(t, gridOf(25), train.Settings{}).Estimate
	if near := wave.solve(t, gridOf(25), train.Settings{Tolerance: estimate / 1.2}); !strings.Contains(near.Warnings[0], "but nearly") {
		t.Errorf("a near miss gives %q", near.Warnings)
	}
}
