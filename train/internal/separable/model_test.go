package separable_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// A corner makes this one cut its panels, and its ranks grow.
var torsion = problem{dim: 3, source: "1", sides: []side{{dirichlet: "0"}}}

// torsionEnergy sums the series of the loss, with the last axis in closed form.
func torsionEnergy() (sum float64) {
	for i := 1.0; i < 3000; i += 2 {
		for j := 1.0; j < 3000; j += 2 {
			k := math.Pi * math.Hypot(i, j)
			share := 8 / (math.Pi * math.Pi * i * j * k)
			sum += share * share * (1 - 2*math.Tanh(k/2)/k)
		}
	}
	return -sum / 2
}

func TestResumedRunEndsWithTheSameBits(t *testing.T) {
	t.Parallel()
	var checkpoints [][]byte
	settings := train.Settings{Tolerance: 1e-5, SaveEvery: time.Nanosecond, Save: func(checkpoint []byte) error {
		checkpoints = append(checkpoints, slices.Clone(checkpoint))
		return nil
	}}
	whole := must(train.Solve(t.Context(), torsion.loss(), train.Ansatz{Type: train.Separable}, settings))
	if miss := math.Sqrt(math.Abs(whole.Energy/torsionEnergy() - 1)); miss > 3**whole.Estimate || whole.Stop != train.ToleranceReached {
		t.Errorf("%s: the energy shows an error of %.1e, and the estimate is %.1e", whole.Stop, miss, *whole.Estimate)
	}
	resumed := must(train.Solve(t.Context(), torsion.loss(), train.Ansatz{Type: train.Separable},
		train.Settings{Tolerance: settings.Tolerance, Resume: checkpoints[whole.Steps-2]}))
	if !bytes.Equal(must(models.Encode(whole.Model)), must(models.Encode(resumed.Model))) || resumed.Steps != whole.Steps {
		t.Errorf("the resumed run has the energy %v after %d steps, and the whole one %v after %d", resumed.Energy, resumed.Steps, whole.Energy, whole.Steps)
	}
}

func TestStoredModel(t *testing.T) {
	t.Parallel()
	p := problem{dim: 2, exact: "min(x, 0.45 + x/10)", diffusion: "if(x < 0.5, 1, 10)", source: "0"}
	stored := must(models.Encode(p.solve(t, train.Ansatz{}, 1e-8).Model))
	u, slopes, err := must(models.NewEvaluator(must(models.Decode(stored, 2)), 2)).At([]float64{0.2, 0.3, 0.5, 1, 1, 0})
	// The second point is on the break, where just one side's slope must count.
	for i, want := range []float64{0.2, 0.5, 0.55, 1, 0.1, 0.1, 0, 0, 0} {
		if got := slices.Concat(u, slopes)[i]; err != nil || math.Abs(got-want) > 1e-9 {
			t.Errorf("number %d is %v, want %v (%v)", i, got, want, err)
		}
	}
	for _, damage := range [][2]string{{`"polynomial"`, `"spline"`}, {`"ranks":[1,`, `"ranks":[2,`}, {`"breaks":[0,`, `"breaks":[2,`}, {`"degrees":[`, `"degrees":[900,`}} {
		if _, err := models.Decode(bytes.Replace(stored, []byte(damage[0]), []byte(damage[1]), 1), 2); err == nil {
			t.Errorf("a model with %s opens", damage[1])
		}
	}
}

func TestIntegrals(t *testing.T) {
	t.Parallel()
	p := problem{dim: 6, high: 2, exact: "dot(X, X)"}
	model := p.solve(t, train.Ansatz{}, 1e-9).Model
	for _, c := range []struct {
		density, part   string
		boundary        bool
		want, tolerance float64
	}{
		{"u", "", false, 64 * 8, 1e-11},
		{"dot(grad(u), grad(u)) + x1*u*grad(u)[1]", "", false, 64 * (32 + 2*(16.0/5+5*16.0/9)), 1e-11},
		{"u*(x3 < 0.5)", "", false, 16 * (20.0/3 + 1.0/12), 1e-11},
		{"dot(grad(u), n)", "", true, 64 * 12, 1e-11},
		{"u + 1", "x2max", true, 32 * (5 + 20.0/3), 1e-11},
		{"abs(u)", "", false, 64 * 8, 1e-3}, // by sampling
	} {
		got := must(train.Integrate(t.Context(), p.loss().Problem(), model, []losses.Integral{{Density: p.density(c.density), Boundary: c.boundary, Part: c.part}}))
		if !(math.Abs(got[0]/c.want-1) < c.tolerance) {
			t.Errorf("the integral of %s is %v, want %v", c.density, got[0], c.want)
		}
	}
	square := must(train.Integrate(t.Context(), p.loss().Problem(), model, []losses.Integral{{Density: p.density("(u - exact)^2")}}))[0]
	if square < 0 || square > 1e-16 {
		t.Errorf("the squared error is %v", square)
	}
}

func TestAutoAndRefusals(t *testing.T) {
	t.Parallel()
	plain := problem{dim: 5, exact: wave}
	ball := plain.loss().Problem()
	ball.Domain = must(domain.Ball(make([]float64, 5), 1))
	for name, c := range map[string]struct {
		loss     *losses.Loss
		ansatz   train.Ansatz
		settings train.Settings
		chosen   bool
		refusal  string
	}{
		"plain":     {loss: plain.loss(), chosen: true},
		"crossed":   {loss: problem{dim: 5, exact: "0", source: "1/(1 + dot(X, X))"}.loss(), chosen: true},
		"width":     {loss: plain.loss(), ansatz: train.Ansatz{Width: 8}},
		"adam":      {loss: plain.loss(), settings: train.Settings{Methods: []train.Method{train.Adam}}, refusal: "train.method"},
		"ball":      {loss: must(losses.Nitsche(ball)), refusal: "no plain box"},
		"nonlinear": {loss: problem{dim: 5, exact: wave, energy: "dot(grad(u), grad(u)) + u^4"}.loss(), refusal: "not quadratic"},
		"residual":  {loss: problem{dim: 5, exact: wave, kind: losses.Residual}.loss(), refusal: "residual"},
	} {
		if chosen, _, err := train.Resolve(c.loss, c.ansatz, c.settings); err != nil || (chosen.Type == train.Separable) != c.chosen {
			t.Errorf("%s: auto chose %s (%v)", name, chosen.Type, err)
		}
		c.ansatz.Type = train.Separable
		_, _, err := train.Resolve(c.loss, c.ansatz, c.settings)
		if fault := new(train.SettingError); errors.As(err, &fault) != (c.refusal != "") || (err != nil && !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%s: the error is %v, want %q", name, err, c.refusal)
		}
	}
}

func TestReportedErrors(t *testing.T) {
	t.Parallel()
	p, at := problem{dim: 4, exact: wave}, []float64{0.1, 0.9, 0.3, 0.5}
	settings := train.Settings{Exact: p.density("exact"), ErrorPoints: [][]float64{at}}
	result := must(train.Solve(t.Context(), p.loss(), train.Ansatz{Type: train.Separable, Degree: 2}, settings))
	u, _, err := must(models.NewEvaluator(result.Model, 4)).At(at)
	if want := math.Abs(u[0]/math.Sin(1.8) - 1); err != nil || math.Abs(*result.L2/want-1) > 1e-9 {
		t.Errorf("l2 is %v, want %v (%v)", *result.L2, want, err)
	}
}
