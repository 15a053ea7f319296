package experiments

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/optim"
)

// monomials is the polynomial with the given powers of its one input.
type monomials struct {
	powers []int
	c      *graph.Variable
}

func (m monomials) Parameters() []*graph.Variable { return []*graph.Variable{m.c} }

func (m monomials) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	sum := g.Scalar(0)
	for i, power := range m.powers {
		sum = graph.Add(sum, graph.Mul(graph.Row(g.Use(m.c), i), graph.Pow(x, g.Scalar(float64(power)))))
	}
	return sum
}

// heavyBall keeps its velocity in an exported field, for checkpoints.
type heavyBall struct {
	stride, friction float64
	Velocity         []float64
}

// onHeavyStep, if set, is called with the ball's friction at each step.
var onHeavyStep func(friction float64)

func (h *heavyBall) Step(f optim.Objective, at *optim.Point) (status optim.Status, err error) {
	if at.Evaluation, err = f.Evaluate(at.X); err != nil {
		return status, err
	}
	if h.Velocity == nil {
		h.Velocity = make([]float64, len(at.X))
	}
	if onHeavyStep != nil {
		onHeavyStep(h.friction)
	}
	floats.Scale(1-h.friction, h.Velocity)
	floats.AddScaled(h.Velocity, -h.stride, at.Gradient)
	floats.Add(at.X, h.Velocity)
	at.Gradient = nil
	return status, nil
}

type exponent struct{ Power float64 }

func init() {
	type series struct{ Powers []int }
	models.RegisterModel("monomials", series{[]int{0, 1}}, func(s series, _ models.Inputs) (models.Model, error) {
		if len(s.Powers) == 0 {
			return nil, errors.New("it needs a power")
		}
		return monomials{s.Powers, graph.NewVariable("c", len(s.Powers), 1)}, nil
	})
	raise := func(e exponent, s graph.Expr) graph.Expr {
		return graph.Pow(graph.Shift(1, s), s.Graph().Scalar(e.Power))
	}
	models.RegisterKernel("multiquadric", exponent{-0.5}, raise)
	models.RegisterActivation("raised", exponent{1}, raise)
	type load struct{ Load float64 }
	RegisterLoss("loaded", load{1}, func(l load, p losses.Problem) (*losses.Loss, error) {
		p.Source = losses.Constant(l.Load)
		return losses.Nitsche(p)
	})
	type ball struct{ Stride, Friction float64 }
	RegisterMethod("heavy_ball", ball{0.002, 0.5}, func(b ball) optim.Method {
		return optim.Method{New: func(optim.Options) (optim.Optimizer, error) {
			return &heavyBall{stride: b.Stride, friction: b.Friction}, nil
		}}
	})
}

// sagging has the solution x (1 - x).
const sagging = `
[domain]
shape = "box"
min = [0]
max = [1]
[equation]
source = 2
[[boundary]]
dirichlet = 0
[reference]
exact = "x*(1 - x)"
`

func problemFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "p.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func solveText(t *testing.T, text string, settings ...string) Result {
	t.Helper()
	result, err := Solve(t.Context(), problemFile(t, text), settings, SolveOptions{Dir: t.TempDir(), Light: true})
	if err != nil {
		t.Fatalf("%v: %v", settings, err)
	}
	return result
}

// storedValue returns u as eval gives it.
func storedValue(t *testing.T, r Result, at ...string) float64 {
	t.Helper()
	var table bytes.Buffer
	if err := Eval(t.Context(), &table, r.Folder, EvalOptions{At: at}); err != nil {
		t.Fatal(err)
	}
	_, row, _ := strings.Cut(table.String(), "\n")
	u, err := constantFormula(strings.Split(row, ",")[len(at)])
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func TestRegisteredPartsWorkFromFiles(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want     float64
		settings string
	}{
		{0.25, "model.type=monomials model.powers=[0,2]"},
		{0.25, "model.kernel=multiquadric model.power=0.5 model.centers=12"},
		{0.25, "model.type=mlp model.depth=0 model.width=2 model.activation=raised model.power=2"},
		{0.75, "model.type=monomials model.powers=0,2 loss.type=loaded loss.load=2*3 reference.exact="},
	} {
		r := solveText(t, sagging, strings.Fields(c.settings)...)
		again := solveText(t, string(readFile(t, r.Folder, "problem.toml")))
		if u := storedValue(t, r, "x=0.5"); math.Abs(u-c.want) > 1e-4 || again.Energy != r.Energy {
			t.Errorf("%s: u is %v; the energy is %v, and from problem.toml %v", c.settings, u, r.Energy, again.Energy)
		}
	}
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestOnlyTheChosenPartsSettingsCount(t *testing.T) {
	t.Parallel()
	fingerprint := func(settings string) string {
		f, err := load(problemFile(t, sagging), strings.Fields(settings))
		if err != nil {
			t.Fatal(err)
		}
		sum, _ := f.Fingerprint()
		return sum
	}
	for pair, same := range map[[2]string]bool{
		{"model.type=mlp", "model.type=mlp model.powers=3 train.stride=1"}:                true,
		{"model.type=monomials", "model.type=monomials model.powers=[0,1] model.width=3"}: true,
		{"model.type=monomials", "model.type=monomials model.powers=[0,2]"}:               false,
		{"model.type=mlp", "model.type=mlp model.kernel=multiquadric model.power=3"}:      true,
		{"train.method=heavy_ball", "train.method=heavy_ball train.friction=0.1"}:         false,
	} {
		if (fingerprint(pair[0]) == fingerprint(pair[1])) != same {
			t.Errorf("%q: the same problem should be %v", pair, same)
		}
	}
}

func TestARegisteredMethodResumes(t *testing.T) {
	settings := strings.Fields("model.type=monomials model.powers=[0,2] train.method=heavy_ball train.friction=0.2 train.steps=40")
	whole, path, dir := solveText(t, sagging, settings...), problemFile(t, sagging), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	steps := 0
	onHeavyStep = func(friction float64) {
		if steps++; steps == 15 && friction == 0.2 {
			cancel()
		}
	}
	if _, err := Solve(ctx, path, settings, SolveOptions{Dir: dir, Light: true}); !errors.Is(err, context.Canceled) {
		t.Fatalf("it was not interrupted: %v", err)
	}
	resumed, err := Solve(t.Context(), path, settings, SolveOptions{Dir: dir, Light: true, Resume: true})
	if err != nil || resumed.Energy != whole.Energy || steps > whole.Steps+1 {
		t.Errorf("%v: the energy is %v after %d steps, and unbroken %v", err, resumed.Energy, steps, whole.Energy)
	}
}
