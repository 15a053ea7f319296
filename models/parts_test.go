package models_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/models"
)

type power struct{ Power float64 }

func raise(p power, t graph.Expr) graph.Expr {
	return graph.Pow(graph.Shift(2, t), t.Graph().Scalar(p.Power))
}

func init() {
	models.RegisterKernel("multiquadric", power{0.5}, raise)
	models.RegisterActivation("swell", power{2}, raise)
	models.RegisterModel("waves", struct{ Terms int }{3}, func(s struct{ Terms int }, in models.Inputs) (models.Model, error) {
		return models.NewMLP(in.Dim, 0, s.Terms, ok(models.ParseActivation("sin", nil)), in.Seed)
	})
}

func expression(text string) *models.Expression {
	return &models.Expression{Formula: ok(formula.Parse(text)), Definitions: formula.Definitions{"k": formula.Constant(3)}}
}

// extended has models of two inputs with users' parts, features, blocks and formulas.
func extended() []models.Model {
	centers, tanh := randomPoints(1, 4, 2), ok(models.ParseActivation("tanh", nil))
	given := &models.Features{Formula: expression("[x, sin(k*y), 1]"), Origin: []float64{0, 1, 0}, Unit: []float64{1, 2, 3}}
	twoLayer := ok(models.NewTwoLayer(matern, centers, 1))
	twoLayer.UseFrame(models.Frame{Features: given})
	fourier := ok(models.NewResidual(12, 4, 3, 2, tanh, 1))
	fourier.Features = &models.Features{Waves: models.RandomWaves(5, 2, 3, 1)}
	return append(periodic(), randomize(twoLayer), fourier,
		randomize(ok(models.NewFlat(ok(models.ParseKernel(`multiquadric{"power":-1}`, 2, 2)), centers, 1))),
		ok(models.NewMLP(2, 0, 2, ok(models.ParseActivation("swell", nil)), 1)),
		randomize(models.Compose(network("sin", 1), expression("a*x + y*model/k"), graph.NewVariable("a", 1, 1))))
}

// periodic models have the period 0.7 in y.
func periodic() []models.Model {
	frame := models.Frame{Origin: []float64{1, 2}, Unit: []float64{2, 3}}
	frame.Features = &models.Features{Circles: []models.Circle{{Axis: 1, Period: 0.7, Radius: 2}}}
	centers := randomPoints(1, 4, 2)
	flat, local := ok(models.NewFlat(matern, centers, 1)), ok(models.NewLocal(matern, centers, randomPoints(2, 4, 2)))
	flat.Frame, local.Frame = frame, frame
	return []models.Model{randomize(flat), randomize(local), ok(models.New(`waves{"terms":4}`, 2, frame, 5))}
}

func TestCirclesMakeModelsPeriodic(t *testing.T) {
	for _, m := range periodic() {
		u := valuesAt(t, m, [][]float64{{0.3, 0.1}, {0.3, 0.8}, {0.3, 0.45}})
		if math.Abs(u[0]-u[1]) > 1e-13 || math.Abs(u[0]-u[2]) < 1e-4 {
			t.Errorf("%s has the values %v", models.Describe(m), u)
		}
	}
}

func TestResidualBlocksAddTheirInput(t *testing.T) {
	m := ok(models.NewResidual(1, 2, 1, 2, ok(models.ParseActivation("sin", nil)), 1))
	if err := models.SetValues(m, [][]float64{{2}, {1}, {3}, {0}, {4}, {0}, {5}, {6}}); err != nil {
		t.Fatal(err)
	}
	requireNear(t, "u(1)", valuesAt(t, m, [][]float64{{1}}), []float64{6 + 5*(3+math.Sin(4*math.Sin(9)))}, 1e-14)
}

func TestAPartThatIsMissingOrHasChangedIsNamed(t *testing.T) {
	all := extended()
	for _, c := range []struct {
		model            models.Model
		name, old, other string
	}{
		{all[2], "waves", `"signature":[`, `"signature":[1,`},
		{all[5], "multiquadric", `:-1}`, `:-2}`},
		{all[6], "swell", `:2}`, `:3}`},
	} {
		data := string(ok(models.Encode(c.model)))
		_, err := models.Decode([]byte(strings.Replace(data, c.name, "lost", 1)), 2)
		if missing, _ := errors.AsType[*models.MissingError](err); missing == nil || missing.Name != "lost" {
			t.Errorf("without %s: %v", c.name, err)
		}
		_, err = models.Decode([]byte(strings.Replace(data, c.old, c.other, 1)), 2)
		if err == nil || !strings.Contains(err.Error(), c.name+`" has changed`) {
			t.Errorf("with another %s: %v", c.name, err)
		}
	}
}
