package problem

import (
	"fmt"
	"strings"
	"testing"
)

func TestOverrideEqualsEditingTheFile(t *testing.T) {
	cases := []struct{ settings, text string }{
		{"equation.source=atan2(y, x)", edit("k - x", "atan2(y, x)")},
		{"equation.source=", edit(`source = "k - x"`, "")},
		{"equation.energy=u^2", edit(`source = "k - x"`, `energy = "u^2"`)},
		{"equation.diffusion=[[2, 0], [0, 1]]", edit("source", "diffusion = \"[[2, 0], [0, 1]]\"\nsource")},
		{"constants.k=3", edit("2.5", "3")},
		{"Boundary.0.robin.value=x", edit(`"y"`, `"x"`)},
		{"boundary[1].neumann=1", edit("dirichlet = 0", "neumann = 1")},
		{"boundary.1.part=top;boundary.2.neumann=1", plate + "part = \"top\"\n[[boundary]]\nneumann = 1\n"},
		{"boundary.1=", strings.TrimSuffix(plate, "[[boundary]]\ndirichlet = 0\n")},
		{"domain.max=2,k", edit("[1, 1]", "[2, 2.5]")},
		{"domain.max.1=3", edit("[1, 1]", "[1, 3]")},
		{"domain.shape=ball;domain.center=[0, 0];domain.radius=1", edit("box\"\nmin = [0, 0]\nmax = [1, 1]", "ball\"\ncenter = [0, 0]\nradius = 1")},
		{"train.method=adam,lbfgs;train.steps=[5, 6]", plate + "[train]\nmethod = ['adam', 'lbfgs']\nsteps = [5, 6]\n"},
		{"train.method=[adam, lbfgs]", plate + "[train]\nmethod = ['adam', 'lbfgs']\n"},
		{"train.early_stop=False", plate + "[train]\nearly_stop = false\n"},
		{"model.width=3;model.width=auto", plate},
	}
	base := mustParse(t, plate)
	before := string(base.TOML())
	for _, c := range cases {
		overrides, _ := ParseOverrides(strings.Split(c.settings, ";")...)
		changed, err := base.With(overrides...)
		if err != nil {
			t.Errorf("%s: %v", c.settings, err)
		} else if fingerprint(t, changed) != fingerprint(t, mustParse(t, c.text)) {
			t.Errorf("%s gives\n%s", c.settings, changed.TOML())
		}
	}
	if string(base.TOML()) != before {
		t.Error("With changed the file it was called on")
	}
}

func TestWrongOverrides(t *testing.T) {
	for setting, want := range map[string]string{
		"model.widht=3":        `--set model.widht: unknown key; did you mean "width"?`,
		"width=3":              `did you mean "model.width"?`,
		"model.width":          "write key=value",
		"model.width=-1":       "--set model.width: must be at least 1",
		"boundary.5.part=top":  "boundary has 2 entries, counted from 0",
		"boundary.dirichlet=1": "as in boundary[0].dirichlet",
		"domain.shape.a=1":     "domain.shape is a single value",
		"model=mlp":            "needs a table",
	} {
		if _, err := parse(plate, setting); !IsInvalid(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", setting, want, err)
		}
	}
}

func TestFingerprintSeesOnlyKeysWithEffect(t *testing.T) {
	cases := []struct {
		base, change string
		matters      bool
	}{
		{"", "name=Other", false},
		{"", "train.seed=0", false},
		{"", "train.seed=1", true},
		{"", "constants.spare=8", false},
		{"", "constants.k=8", true},
		{"constants.k=2*spare", "constants.spare=8", true},
		{"domain.max=spare", "constants.spare=8", true},
		{"", "sweep.model.width=[1, 2]", false},
		{"model.type=kernel", "model.width=3", false},
		{"model.type=mlp", "model.width=3", true},
		{"model.type=mlp", "model.centers=9", false},
		{"model.kernel=gaussian", "model.smoothness=1", false},
		{"model.kernel=matern", "model.smoothness=1", true},
		{"train.method=direct", "train.learning_rate=1", false},
		{"train.method=adam,direct", "train.learning_rate=1", true},
	}
	for _, c := range cases {
		base := strings.Fields(c.base)
		differs := fingerprint(t, mustParse(t, plate, base...)) != fingerprint(t, mustParse(t, plate, append(base, c.change)...))
		if differs != c.matters {
			t.Errorf("with %q, %q changes the fingerprint: %v", c.base, c.change, differs)
		}
	}
}

func TestSweepKeepsFileOrder(t *testing.T) {
	f := mustParse(t, plate+`
[sweep]
"train.seed" = [0, 1]
model.width = [4]
"constants.K" = ["a", 0.5]
[[sweep.cases]]
"model.depth" = 1
model.freeze = ["B"]
"boundary.0.robin" = {coefficient = 1}
`, "sweep.train.seed=[5]", "sweep.Model.Type=['mlp']")
	const want = `{[{train.seed [5]} {model.width [4]} {constants.K [a 0.5]} {model.type [mlp]}] ` +
		`[[model.depth=1 model.freeze=["B"] boundary[0].robin={coefficient = 1}]]}`
	for _, file := range []*File{f, mustParse(t, string(f.TOML()))} {
		if got := fmt.Sprint(file.Sweep); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	if strings.Contains(string(f.WithoutSweep().TOML()), "sweep") {
		t.Error("WithoutSweep keeps the table")
	}
	wrong := mustParse(t, plate+"[sweep]\n\"model.widht\" = [4]\n")
	_, err := wrong.With(Override{wrong.Sweep.Axes[0].Key, wrong.Sweep.Axes[0].Values[0]})
	if err == nil || !strings.HasPrefix(err.Error(), "p.toml:22: model.widht: unknown key") {
		t.Errorf("a wrong swept key gives %v", err)
	}
}
