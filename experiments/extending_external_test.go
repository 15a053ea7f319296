//go:build external

package experiments

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// runPage saves a page's first program in a folder outside the module, and runs its last script there.
func runPage(t *testing.T, page string) (dir, output string) {
	t.Helper()
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	dir, scripts := t.TempDir(), codeBlocks(t, page, "sh")
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(codeBlocks(t, page, "go")[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	shell := exec.CommandContext(t.Context(), "sh", "-ec", scripts[len(scripts)-1])
	shell.Dir, shell.Env = dir, append(os.Environ(), "RITZ="+checkout)
	printed, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	return dir, string(printed)
}

func TestGoPageBuildsAProgramOutsideTheModule(t *testing.T) {
	if _, output := runPage(t, "go"); !strings.Contains(output, "energy -3.14, u(0.5, 0) = 0.75") {
		t.Error(output)
	}
}

func TestAProgramOutsideTheModuleSweepsItsOwnModel(t *testing.T) {
	dir, output := runPage(t, "extending")
	runs, _ := filepath.Glob(filepath.Join(dir, "runs", "smooth-sweep", "runs", "*", "result.json"))
	if len(runs) != 4 || !strings.Contains(output, "at each size") {
		t.Fatalf("there are %d runs:\n%s", len(runs), output)
	}
	for _, path := range runs {
		var r Result
		if err := json.Unmarshal(readFile(t, path), &r); err != nil {
			t.Fatal(err)
		}
		if most := map[int]float64{16: 0.05, 48: 0.005}[r.Parameters]; *r.L2 > most || !strings.HasPrefix(r.Model, "siren (omega") {
			t.Errorf("%s has %d parameters and the error %g", r.Model, r.Parameters, *r.L2)
		}
	}
	run := filepath.Dir(runs[0])
	if table, err := exec.CommandContext(t.Context(), filepath.Join(dir, "siren"), "eval", run, "--grid", "2").Output(); strings.Count(string(table), "\n") != 5 {
		t.Errorf("eval gave %q, %v", table, err)
	}
	if err := Eval(t.Context(), os.Stdout, run, EvalOptions{Grid: "2"}); !IsBadInput(err) || !strings.Contains(err.Error(), `model family "siren"`) {
		t.Errorf("without the family, eval gave %v", err)
	}
}
