package setup

import (
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// build builds an example with settings that are separated by semicolons. It goes through a written
// file, so that every key has a line.
func build(t *testing.T, name, settings string) (*Setup, error) {
	t.Helper()
	overrides, err := problem.ParseOverrides(strings.Split(settings, ";")...)
	if err != nil {
		t.Fatal(err)
	}
	f, err := problem.Load(name, overrides...)
	if err == nil {
		f, err = problem.Parse("p.toml", f.TOML())
	}
	if err != nil {
		t.Fatal(err)
	}
	return Build(f)
}

func TestFaultsGetTheirKey(t *testing.T) {
	for _, c := range []struct{ example, settings, key, cause string }{
		{"smooth", "equation.source=4*kappa", "p.toml:9: equation.source", "kappa"},
		{"smooth", "equation.source=log(x - 2)", "p.toml:9: equation.source", "finite"},
		{"smooth", "equation.source=lap(u)", "equation.source", "no higher derivative"},
		{"smooth", "equation.diffusion=x - 0.5", "equation.diffusion", "positive"},
		{"smooth", "equation.diffusion=[1, 0, 0, 1]", "equation.diffusion", "2 by 2 matrix"},
		{"smooth", "reference.exact=sqrt(x - 0.5)", "reference.exact", "finite"},
		{"smooth", "boundary.0.part=inlet", "boundary[0].part", "inlet"},
		{"smooth", "boundary.0.where=x > 2", "boundary[0].where", "x > 2"},
		{"smooth", "outputs.a=u", "outputs.a", "outside integral"},
		{"smooth", `outputs.a=boundary_integral(u, "lft")`, "outputs.a", "left"},
		{"smooth", "loss.formula=integral(v)", "loss.formula", `"v"`},
		{"smooth", "model.type=mlp;model.activation=t*q", "model.activation", `"q"`},
		{"smooth", "model.type=mlp;train.method=direct", "train.method", "linear"},
		{"smooth", "model.freeze=B", "model.freeze", `"B"`},
		{"smooth", "model.from=nowhere", "model.from", "no file"},
		{"layers", `boundary.0.part=["left", "top"];boundary.1.dirichlet=1/(x - 1)`, "boundary[1].dirichlet", "finite"},
		{"robin", "boundary.0.robin.coefficient=-1", "boundary[0].robin.coefficient", "positive"},
		{"robin", "boundary.0.robin.value=log(x)", "boundary[0].robin.value", "finite"},
		{"insulated", "equation.source=1", "equation.source", "flux"},
		{"convection", "loss.type=nitsche", "loss.type", "residual"},
		{"slanted", "domain.vertices=[[0, 0], [1, 1], [1, 0], [0, 1]]", "domain.vertices", "crosses"},
		{"cylinder", "domain.of.1.radius=10", "domain.of", "empty"},
		{"ring-mesh", "domain.file=setup.go", "domain.file", "setup.go"},
	} {
		_, err := build(t, c.example, c.settings)
		if !problem.IsInvalid(err) || !strings.Contains(err.Error(), c.key+": ") || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: want %s and %q, got %v", c.settings, c.key, c.cause, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	for settings, want := range map[string]string{
		"model.width=8":                            "no effect from model.width",
		"model.width=8;model.type=kernel":          "",
		"train.learning_rate=1":                    "auto, which chose direct",
		"equation.source=lap(if(x < 0.5, x^2, 0))": "across an if",
		"loss.formula=integral(u^2)":               "the whole loss",
	} {
		s, err := build(t, "smooth", settings)
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(s.Warnings, "\n"); !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("%s: want %q, got %q", settings, want, got)
		}
	}
}

func TestEffectiveDropsWhatAutoMakesIdle(t *testing.T) {
	s, err := build(t, "smooth", "model.width=8;model.centers=9;train.learning_rate=1")
	if err != nil {
		t.Fatal(err)
	}
	f, err := s.Effective()
	if err != nil {
		t.Fatal(err)
	}
	if keys := f.Keys(); slices.Contains(keys, "model.width") || slices.Contains(keys, "train.learning_rate") || !slices.Contains(keys, "model.centers") {
		t.Errorf("the keys left are %v", keys)
	}
}
