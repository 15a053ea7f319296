package experiments_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

const cooling = `
[domain]
shape = "box"
min = [0]
max = [1]
[equation]
diffusion = 1
[[boundary]]
dirichlet = 0
[time]
initial = "sin(pi*x)"
end = 0.2
[outputs]
steady = "integral(u*exp(pi^2*t))*pi/2 + t"
[plots]
undone = "u*exp(pi^2*t)"
`

func solveCooling(t *testing.T, settings ...string) (dir string, err error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "cooling.toml")
	if err := os.WriteFile(file, []byte(cooling), 0o600); err != nil {
		t.Fatal(err)
	}
	dir = filepath.Join(t.TempDir(), "run")
	_, err = experiments.Solve(t.Context(), file, settings, experiments.SolveOptions{Dir: dir})
	return dir, err
}

// columnsOf reads a table of numbers by the names of its columns.
func columnsOf(t *testing.T, text string) map[string][]float64 {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for k, name := range rows[0] {
			value, _ := strconv.ParseFloat(row[k], 64)
			columns[name] = append(columns[name], value)
		}
	}
	return columns
}

func TestARunInTimeWritesItsSeries(t *testing.T) {
	t.Parallel()
	dir, err := solveCooling(t)
	if err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(filepath.Join(dir, "series.csv"))
	series := columnsOf(t, string(data))
	if times := series["t"]; len(times) < 20 || times[0] != 0 || times[len(times)-1] != 0.2 {
		t.Fatalf("the series has the times %v", times)
	}
	for i, time := range series["t"] {
		if got := series["steady"][i]; math.Abs(got-1-time) > 1e-4 {
			t.Errorf("at t = %g the output is %g", time, got)
		}
	}
	if data, _ = os.ReadFile(filepath.Join(dir, "solution.pvd")); !strings.Contains(string(data), `timestep="0" file="solution-00.vtu"`) {
		t.Errorf("the list for ParaView is %s", data)
	}
	var table strings.Builder
	if err := experiments.Eval(t.Context(), &table, dir, experiments.EvalOptions{Grid: "7", At: []string{"x=0.5"}}); err != nil {
		t.Fatal(err)
	}
	undone := columnsOf(t, table.String())["undone"]
	for _, got := range undone {
		if math.Abs(got-1) > 1e-4 || len(undone) != 7 {
			t.Fatalf("eval gives\n%s", &table)
		}
	}
}

func TestFaultsInTimeNameTheirKey(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]string{
		"time.end=0": "time.end", "time.initial=u": "time.initial", "time.capacity=-1": "time.capacity", "constants.t=1": "is the time",
		"time.velocity=[1, 2]": "time.velocity", "equation.convection=[1, 2]": "equation.convection", "loss.type=rayleigh": "loss.type",
		"model.type=separable": "model.type", "time.initial=log(x-2)": "finite",
	} {
		if _, err := solveCooling(t, setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", setting, err, want)
		}
	}
}

func TestAGlobalModelInTimeWritesItsSeries(t *testing.T) {
	t.Parallel()
	dir, err := solveCooling(t, "model.hard=true", "model.centers=30")
	if err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(filepath.Join(dir, "series.csv"))
	series := columnsOf(t, string(data))
	if len(series["t"]) < 20 {
		t.Fatalf("the series has the times %v", series["t"])
	}
	for i, time := range series["t"] {
		if got := series["steady"][i]; math.Abs(got-1-time) > 1e-4 {
			t.Errorf("at t = %g the output is %g", time, got)
		}
	}
	if _, err := solveCooling(t, "model.hard=true", "boundary[0].dirichlet=t"); err == nil || !strings.Contains(err.Error(), "cannot use t") {
		t.Errorf("hard data that move give %v", err)
	}
}

func TestARegisteredModelEvolves(t *testing.T) {
	t.Parallel()
	// Its functions hold the solution x^2 + 2 t.
	dir, err := solveCooling(t, "model.type=monomials", "model.powers=[0, 1, 2]", "time.initial=x^2", "boundary[0].dirichlet=x^2 + 2*t", "outputs.steady=at(u, [0.5]) - 2*t")
	if err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(filepath.Join(dir, "series.csv"))
	values := columnsOf(t, string(data))["steady"]
	if len(values) == 0 || slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v-0.25) < 1e-8) }) {
		t.Errorf("the output is %v", values)
	}
}
