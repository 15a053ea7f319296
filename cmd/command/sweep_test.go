package command

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ritz-go/ritz/experiments"
)

// TestMain lets the test program stand in for ritz: as a sweep's worker, and as a process to be killed.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		Main()
	}
	os.Exit(m.Run())
}

// tinyNetwork trains in a moment, on fresh random points at each step.
var tinyNetwork = strings.Fields(`rod --set reference.exact=sin(pi*x) --set model.type=mlp --set model.depth=1
	--set train.method=adam --set train.quadrature=random --set train.interior=64 --set train.boundary=8
	--set train.steps=50 --set train.early_stop=false --set train.estimate=false --set loss.penalty=100`)

func sweepLine(dir string, more ...string) []string {
	return slices.Concat([]string{"sweep", "--out", dir}, tinyNetwork, more)
}

// succeed runs a command line with --json, and decodes what it prints.
func succeed[T any](t *testing.T, args ...string) (printed T) {
	t.Helper()
	r := ritz(t.Context(), append(args, "--json")...)
	if err := json.Unmarshal([]byte(r.stdout), &printed); r.status != statusDone || err != nil {
		t.Fatalf("ritz %q: %v, %+v", args, err, r)
	}
	return printed
}

// timelessResults returns the rows of a sweep's results.csv without the columns of times.
func timelessResults(t *testing.T, dir string) []map[string]string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, "results.csv"))
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]map[string]string, len(lines)-1)
	for i := range rows {
		rows[i] = map[string]string{}
		for k, name := range lines[0] {
			if !strings.HasSuffix(name, "seconds") {
				rows[i][name] = lines[i+1][k]
			}
		}
	}
	return rows
}

func requireSameResults(t *testing.T, dir, reference string, rows int) {
	t.Helper()
	got, want := timelessResults(t, dir), timelessResults(t, reference)
	if len(got) != rows || !slices.EqualFunc(got, want, maps.Equal) || slices.ContainsFunc(got, func(row map[string]string) bool { return row["status"] != "ok" }) {
		t.Errorf("want %d rows, all ok and the same:\n%v\n%v", rows, got, want)
	}
}

// awaitFiles returns once so many files match the pattern below dir.
func awaitFiles(t *testing.T, dir, pattern string, count int) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if found, _ := filepath.Glob(filepath.Join(dir, pattern)); len(found) >= count {
			return
		}
	}
	t.Errorf("%d files %s did not appear in %s", count, pattern, dir)
}

func TestSweepEqualsSingleRunsAndRunsOnlyWhatIsNew(t *testing.T) {
	dir := t.TempDir()
	first := succeed[experiments.SweepResult](t, sweepLine(dir, "--sweep", "model.width=2,3", "--sweep", "model.centers=5,6")...)
	second := succeed[experiments.SweepResult](t, sweepLine(dir, "--sweep", "model.width=2..4")...)
	if len(first.Cases) != 2 || len(second.Cases) != 3 || second.Reused != 2 || second.Cases[1].Result.Seconds != first.Cases[1].Result.Seconds {
		t.Fatalf("got %+v, and then %+v", first, second)
	}
	swept := second.Cases[2].Result
	alone := succeed[experiments.Result](t, slices.Concat([]string{"solve", "--out", t.TempDir(), "--set", "model.width=4"}, tinyNetwork)...)
	if *alone.L2 != *swept.L2 || alone.Energy != swept.Energy || swept.CPUSeconds <= 0 {
		t.Errorf("alone %+v, swept %+v", alone, swept)
	}
	if err := os.RemoveAll(swept.Folder); err != nil {
		t.Fatal(err)
	}
	third := succeed[experiments.SweepResult](t, sweepLine(dir, "--sweep", "model.width=2..4")...)
	if third.Reused != 2 || !exists(filepath.Join(swept.Folder, "report.html")) {
		t.Errorf("a deleted run was not made again: %+v", third)
	}
}

func TestSweepSurvivesBeingKilledInterruptedAndShared(t *testing.T) {
	whole, broken := t.TempDir(), t.TempDir()
	lists := []string{"--sweep", "train.seed=0..5", "--set", "model.width=3", "--set", "train.steps=300", "--threads", "2"}
	succeed[experiments.SweepResult](t, sweepLine(whole, lists...)...)
	start := func() *exec.Cmd {
		process := exec.CommandContext(t.Context(), os.Args[0], sweepLine(broken, lists...)...)
		if err := process.Start(); err != nil {
			t.Fatal(err)
		}
		return process
	}

	killed := start()
	awaitFiles(t, broken, "runs/*/run.json", 1)
	_ = killed.Process.Kill() // if it has ended already, the tables must agree all the same
	_ = killed.Wait()

	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		awaitFiles(t, broken, "runs/*/run.json", 3)
		interrupt()
	}()
	if r := ritz(ctx, sweepLine(broken, lists...)...); r.status != statusInterrupted || !strings.Contains(r.stderr, "same command goes on") {
		t.Errorf("an interruption gave %+v", r)
	}

	rival := start()
	succeed[experiments.SweepResult](t, sweepLine(broken, lists...)...)
	if err := rival.Wait(); err != nil {
		t.Error(err)
	}
	requireSameResults(t, broken, whole, 6)
}

func TestAFailedCaseIsARow(t *testing.T) {
	dir := t.TempDir()
	line := sweepLine(dir, "--set", "model.width=3", "--set", "model.activation=relu", "--sweep", "train.learning_rate=1e200,0.01")
	for _, c := range []struct {
		flags  []string
		reused int
	}{{nil, 0}, {nil, 2}, {[]string{"--retry-failed"}, 1}} {
		result := succeed[experiments.SweepResult](t, slices.Concat(line, c.flags)...)
		rows := timelessResults(t, dir)
		if result.Reused != c.reused || rows[0]["status"] != "failed" || rows[0]["reason"] == "" || rows[1]["rank"] != "1" {
			t.Errorf("with %q: %d reused, and %v", c.flags, result.Reused, rows)
		}
	}
	if r := ritz(t.Context(), append(line, "--sweep", "train.learning_rate=1e200")...); r.status != statusFailed {
		t.Errorf("with nothing but failures: %+v", r)
	}
}

func TestNothingIsWrittenBeforeEveryCaseIsValid(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "sweep")
	for line, want := range map[string]string{
		"":                                     "nothing to sweep",
		"--sweep model.widht=2":                `did you mean "width"`,
		"--sweep model.width=2,3,0":            "model.width=0",
		"--sweep equation.source=1,sinn(x)":    "sinn",
		"--sweep equation.diffusion=1,x-0.5":   "equation.diffusion=x-0.5",
		"--sweep model.width=2 --partition a":  "needs --slurm",
		"--sweep model.width=2 --jobs 0":       "at least 1",
		"--case model.width":                   "between commas",
		"--case name=a --slurm --sbatch=-a1-3": "cannot be passed on",
	} {
		if r := ritz(t.Context(), sweepLine(dir, strings.Fields(line)...)...); r.status != statusBadInput || !strings.Contains(r.stderr, want) {
			t.Errorf("%s: want %q, got %+v", line, want, r)
		}
	}
	r := ritz(t.Context(), sweepLine(dir, "--sweep", "model.width=2,3", "--dry-run")...)
	if r.status != statusDone || strings.Count(r.stdout, "pending") != 2 || exists(dir) {
		t.Errorf("the folder exists: %v; a dry run gave %+v", exists(dir), r)
	}
}

func TestCompareStopsAtNoToleranceButTheUsers(t *testing.T) {
	for _, asked := range [][]string{nil, {"--set", "train.tolerance=1e-4"}} {
		line := append([]string{"compare", "rod", "--out", t.TempDir(), "--sizes", "50"}, asked...)
		for _, c := range succeed[experiments.SweepResult](t, line...).Cases {
			if c.Settings["model.type"] == "mlp" && (c.Result.Stop == "tolerance reached") != (asked != nil) {
				t.Errorf("with %q the network stops for: %s", asked, c.Result.Stop)
			}
		}
	}
}

func TestCompareMatchesTheParameterCounts(t *testing.T) {
	line := []string{"compare", "smooth", "--out", t.TempDir(), "--sizes", "20", "--set", "train.steps=5", "--set", "train.estimate=false"}
	var best string
	result := succeed[experiments.SweepResult](t, line...)
	for _, c := range result.Cases {
		if c.Status != "ok" || c.Result.Parameters != 21 {
			t.Fatalf("got %+v with %+v", c, c.Result)
		}
		if c.Rank == 1 {
			best = c.Settings["model.type"]
		}
	}
	if r := ritz(t.Context(), line...); len(result.Cases) != 3 || !strings.HasSuffix(r.stdout, " "+best+"\n") {
		t.Errorf("the last word should be %q: %+v", best, r)
	}
}
