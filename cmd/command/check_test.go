package command

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

func TestCheckMeasuresEachConditionAndDrawsIt(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "check")
	for name, want := range map[string][]float64{
		"slanted":  {7, 5},
		"cylinder": {16, math.Pi},
		"fin":      {1, 3},
		"rod":      {1, 1},
		"highdim":  {20},
	} {
		found := succeed[experiments.Findings](t, "check", name, "--json", "--out", dir)
		if len(found.Conditions) != len(want) || found.GradientGap == nil || *found.GradientGap > 1e-6 {
			t.Fatalf("%s: %+v", name, found)
		}
		html, err := os.ReadFile(found.Report)
		if err != nil || !strings.Contains(string(html), "<svg") {
			t.Errorf("%s has no picture: %v", name, err)
		}
		for i, condition := range found.Conditions {
			if math.Abs(condition.Measure/want[i]-1) > 1e-3 {
				t.Errorf("%s: %+v, want %g", name, condition, want[i])
			}
		}
	}
}

func TestCheckJoinsThePartsOfOneEntry(t *testing.T) {
	found := succeed[experiments.Findings](t, "check", "layers", "--json", "--out", t.TempDir(), "--set", `boundary.0.part=["left", "top"]`)
	if c := found.Conditions; len(c) != 3 || c[0].Name != "u = 0 on left, top" || math.Abs(c[0].Measure-2) > 1e-9 || math.Abs(c[1].Measure-1) > 1e-9 {
		t.Errorf("%+v", c)
	}
}

func TestCheckReportsFaults(t *testing.T) {
	other := t.TempDir()
	if err := os.WriteFile(filepath.Join(other, "report.html"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"--out", other}, statusBadInput, "other work"},
		{[]string{"--graph", "png"}, statusBadInput, "text or dot"},
		{[]string{"--set", "boundary.0.part=inlet"}, statusBadInput, "inlet"},
		{[]string{"--set", "sweep.model.centers=[9,-1]"}, statusBadInput, "model.centers"},
		{[]string{"--set", "loss.formula=integral(sqrt(-1 - u^2 + 2*exp(-1e6*u^2)))", "--out", t.TempDir()}, statusFailed, "sqrt"},
	} {
		got := ritz(t.Context(), append([]string{"check", "smooth"}, c.args...)...)
		if got.status != c.status || !strings.Contains(got.stderr, c.want) {
			t.Errorf("%v: %+v", c.args, got)
		}
	}
}

func TestCheckPrintsTheGraph(t *testing.T) {
	for format, want := range map[string]string{"text": "= matern(%", "DOT": "digraph"} {
		if got := ritz(t.Context(), "check", "rod", "--set", "model.type=kernel", "--graph", format); got.status != statusDone || !strings.Contains(got.stdout, want) {
			t.Errorf("%s: %+v", format, got)
		}
	}
}

func TestCheckPrintsTheGraphOfAResidualOnCells(t *testing.T) {
	if got := ritz(t.Context(), "check", "convection", "--graph", "text"); got.status != statusDone || !strings.Contains(got.stdout, "tanh(%") {
		t.Errorf("%+v", got)
	}
}
