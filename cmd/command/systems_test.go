package command

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

// stretched has the solution u = (x, -y/4), under a unit of tension.
const stretched = `
[fields]
u = "vector"
[constants]
strain = "sym(grad(u))"
stress = "0.8*strain + 4/15*trace(strain)*identity"
[domain]
shape = "box"
min = [0, 0]
max = [2, 1]
[equation]
energy = "inner(stress, strain)/2"
[[boundary]]
part = ["left", "bottom"]
on = "dot(u, n)"
dirichlet = 0
[[boundary]]
part = "right"
neumann = [1, 0]
[reference]
exact = {u = "[x, -y/4]"}
[plots]
s = "stress"
[outputs]
reaction = 'flux("left")[1]'
corner = "at(u[2], [2, 1])"
most = "maximum(u[1] - u[2])"
least = "minimum((u[1] - 0.7)^2 + (y - 0.3)^2 + 1)"
`

func rowAt(t *testing.T, run string, args ...string) map[string]float64 {
	t.Helper()
	status, stdout, stderr := evalOn(t.Context(), nil, append([]string{run, "--json"}, args...)...)
	var rows []map[string]float64
	if err := json.Unmarshal([]byte(stdout), &rows); status != 0 || err != nil {
		t.Fatalf("eval: %v: %s", err, stderr)
	}
	return rows[0]
}

func requireNear(t *testing.T, got, want map[string]float64, tolerance float64) {
	t.Helper()
	for name, value := range want {
		if found, ok := got[name]; !ok || !(math.Abs(found-value) <= tolerance) {
			t.Errorf("%s is %v, want %v", name, found, value)
		}
	}
}

func TestASystemFromFileToTable(t *testing.T) {
	t.Parallel()
	file := writeTemp(t, "bar.toml", stretched)
	for settings, tolerance := range map[string]float64{"model.type=local": 1e-7, "model.centers=30": 1e-2} {
		result := succeed[experiments.Result](t, solveLine(file, t.TempDir(), settings)...)
		requireNear(t, result.Outputs, map[string]float64{"reaction": -1, "corner": -0.25, "most": 2.25, "least": 1}, tolerance)
		requireNear(t, rowAt(t, result.Folder, "--at", "x=1", "--at", "y=0.5"),
			map[string]float64{"u1": 1, "u2": -0.125, "du1_dx1": 1, "du2_dx1": 0, "du2_dx2": -0.25, "s11": 1, "s12": 0, "s22": 0}, tolerance)
		if *result.H1 > tolerance {
			t.Errorf("%s: the error is %v", settings, *result.H1)
		}
		for name, want := range map[string]string{"solution.vtu": `Name="error_u" NumberOfComponents="3"`, "report.html": "Deformed by u"} {
			if data, err := os.ReadFile(filepath.Join(result.Folder, name)); err != nil || !strings.Contains(string(data), want) {
				t.Errorf("%s: %s lacks %s (%v)", settings, name, want, err)
			}
		}
	}
	if found := succeed[experiments.Findings](t, "check", file, "--out", t.TempDir()); len(found.Conditions) != 4 || math.Abs(found.Conditions[0].Measure-3) > 0.01 {
		t.Errorf("check found the conditions %v", found.Conditions)
	}
}

func TestEvalPicksAMode(t *testing.T) {
	t.Parallel()
	file := writeTemp(t, "string.toml", "[domain]\nshape = 'box'\nmin = [0]\nmax = ['pi']\n[[boundary]]\ndirichlet = 0\n[loss]\ncount = 3\n")
	run := succeed[experiments.Result](t, solveLine(file, t.TempDir(), "model.type=local")...).Folder
	if got, want := math.Abs(rowAt(t, run, "--at", "x=0.4", "--mode", "3")["u"]), math.Sqrt(2/math.Pi)*math.Sin(1.2); math.Abs(got-want) > 1e-4 {
		t.Errorf("the third mode is %v, want %v", got, want)
	}
	if status, _, stderr := evalOn(t.Context(), nil, run, "--at", "x=0", "--mode", "4"); status == 0 || !strings.Contains(stderr, "has 3") {
		t.Errorf("a fourth mode gives %q", stderr)
	}
}

func TestFaultsOfSystemsNameTheirKey(t *testing.T) {
	t.Parallel()
	file := writeTemp(t, "bar.toml", stretched)
	for setting, key := range map[string]string{
		"fields.u=tensor": "fields.u", "fields.strain=scalar": "fields.strain", "boundary.1.neumann=1": "boundary[1].neumann",
		"boundary.0.on=u[3]": "boundary[0].on", "boundary.0.on=u^2": "boundary[0].on", "equation.energy=stress": "equation.energy",
		"equation.constraint.p=div(u)": "equation.constraint.p", "reference.exact=x": "reference.exact", "plots.u1=x": "plots.u1",
		"plots.s=n": "plots.s", "outputs.corner=at(u[1], [3, 0])": "outputs.corner", `outputs.reaction=flux("left")`: "outputs.reaction",
		"loss.extra=maximum(u[1])": "loss.extra", "loss.count=2": "boundary[1].neumann",
	} {
		if got := ritz(t.Context(), "solve", file, "--out", t.TempDir(), "--set", setting); got.status != 2 || !strings.Contains(got.stderr, key+":") {
			t.Errorf("%s: status %d, %s", setting, got.status, got.stderr)
		}
	}
}
