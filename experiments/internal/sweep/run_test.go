package sweep

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

func options(dir string) Options {
	return Options{Dir: dir, Owner: pool.Owner{Command: "sweep", Title: "rod"}, Light: true}
}

// solve runs and writes a sweep in this process.
func solve(t *testing.T, o Options, text string) (*Table, Outcome) {
	t.Helper()
	table := must(Plan(parse(text)))
	outcome := must(Run(t.Context(), o, table))
	if err := table.Write(t.Context(), o.Dir, nil); err != nil {
		t.Fatal(err)
	}
	return table, outcome
}

// The first case fits eight points, on which its loss is far below the true minimum.
const honestAndLucky = `
[model]
type = "kernel"
layout = "grid"
[loss]
penalty = 1000
[[sweep.cases]]
"model.centers" = 7
"train.method" = "direct"
"train.quadrature" = "fixed"
"train.interior" = 8
[[sweep.cases]]
"model.centers" = [5, 9, 17]
`

func TestCommonEnergyOrdersRunsAsTheirTrueErrorsDo(t *testing.T) {
	known, _ := solve(t, options(t.TempDir()), rod+exact+honestAndLucky)
	blind, _ := solve(t, options(t.TempDir()), rod+honestAndLucky)
	const minimum = -math.Pi * math.Pi / 4
	for i, row := range blind.Rows {
		if row.Status != OK || row.CommonEnergy == nil || row.Rank != 4-i || known.Rows[i].Rank != 4-i {
			t.Fatalf("row %d is %+v, and has rank %d by its error", i, row, known.Rows[i].Rank)
		}
		if excess := *row.CommonEnergy - minimum; excess < 0 || i == 3 && excess > 1e-4 {
			t.Errorf("row %d has a common energy %g above the minimum", i, excess)
		}
	}
}

func TestDifferentLossesAreRankedApart(t *testing.T) {
	table, _ := solve(t, options(t.TempDir()), rod+`[model]
		layout = "grid"
		[sweep]
		"equation.diffusion" = [1, 100]
		"model.centers" = [5, 9]`)
	for i, want := range [][2]int{{1, 2}, {1, 1}, {2, 2}, {2, 1}} {
		if row := table.Rows[i]; [2]int{row.Group, row.Rank} != want {
			t.Errorf("row %d has group %d and rank %d, want %v", i, row.Group, row.Rank, want)
		}
	}
	for _, m := range table.measures() {
		if m.name == commonEnergy.name {
			t.Error("energies of different losses are plotted together")
		}
	}
}

func TestOnlyAToleranceThatWasAskedForIsMissedAloud(t *testing.T) {
	const text = rod + exact + "[model]\nlayout = \"grid\"\ncenters = 4\n"
	for setting, want := range map[string]int{"": 0, "[train]\ntolerance = 1e-9": 1} {
		table, _ := solve(t, options(t.TempDir()), text+setting)
		if warnings := table.Rows[0].Result.Warnings; len(warnings) != 1 || len(table.Notices()) != want {
			t.Errorf("with %q the run warns %q, and the sweep %q", setting, warnings, table.Notices())
		}
	}
}

func TestAnUntrustworthyResultIsNamedInASweepButNotInAComparison(t *testing.T) {
	table, _ := solve(t, options(t.TempDir()), rod+"[model]\nlayout = \"grid\"\ncenters = 2\n")
	row := table.Rows[0]
	if got := row.notableWarnings(); len(got) != 1 || !strings.Contains(got[0], "should not be trusted") {
		t.Errorf("the sweep shows %q of %q", got, row.Result.Warnings)
	}
	row.Size = 2
	for _, c := range []struct {
		warning string
		kinds   []string
		shown   int
	}{
		{row.Result.Warnings[0], row.Result.WarningKinds, 0},
		{row.Result.Warnings[0], nil, 0},
		{"mode 2: " + row.Result.Warnings[0], row.Result.WarningKinds, 0},
		{row.Result.Warnings[0], []string{"estimate"}, 1},
	} {
		row.Result.Warnings, row.Result.WarningKinds = []string{c.warning}, c.kinds
		if got := row.notableWarnings(); len(got) != c.shown {
			t.Errorf("of %q with the kinds %q a comparison shows %q", c.warning, c.kinds, got)
		}
	}
}

func TestModelsThatStopAtTheToleranceAreNotRankedInSilence(t *testing.T) {
	for over, want := range map[string]bool{
		`"model.smoothness" = [1, 2]`: true,
		`"equation.source" = [1, 2]`:  false,
		`"model.smoothness" = [1, 2]` + "\n" + `"train.tolerance" = [1e-2, 1e-3]`: false,
	} {
		table, _ := solve(t, options(t.TempDir()), rod+"[sweep]\n"+over)
		if got := strings.Contains(strings.Join(table.Notices(), " "), "stopped at the tolerance"); got != want {
			t.Errorf("a sweep over %s has the notices %q", over, table.Notices())
		}
	}
}

func TestTablesShareTheirCommonCases(t *testing.T) {
	const text = rod + "[model]\nlayout = \"grid\"\n[sweep]\n\"model.centers\" = "
	a, b := must(Plan(parse(text+"[4, 5]"))), must(Plan(parse(text+"[5, 6]")))
	outcome := must(Run(t.Context(), options(t.TempDir()), a, b))
	if outcome.Cases != 3 || a.Count(OK)+b.Count(OK) != 4 || a.Rows[1].Result.Folder != b.Rows[0].Result.Folder {
		t.Errorf("got %+v, %+v and %+v", outcome, a.Rows, b.Rows)
	}
}

func TestADamagedResultIsKeptUntilARetryIsAskedFor(t *testing.T) {
	const text = rod + exact + "[model]\nlayout = \"grid\"\ncenters = 4"
	o := options(t.TempDir())
	table, _ := solve(t, o, text)
	file := filepath.Join(table.Rows[0].Result.Folder, run.ResultFile)
	if err := os.WriteFile(file, []byte(`{"format": 99}`), 0o600); err != nil {
		t.Fatal(err)
	}
	if table, _ = solve(t, o, text); !strings.Contains(table.Rows[0].Reason, "newer ritz") || len(must(os.ReadFile(file))) != 14 {
		t.Errorf("got %+v", table.Rows[0])
	}
	o.RetryFailed = true
	if table, _ = solve(t, o, text); table.Rows[0].Status != OK {
		t.Errorf("got %+v", table.Rows[0])
	}
}

// The folder in testdata was written by the first version, and is never made anew: later versions must find its
// cases by the same fingerprints, and read its records, results and models.
func TestAFolderOfFormat1StillOpens(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	table, outcome := solve(t, options(dir), string(must(os.ReadFile("testdata/format-1.toml"))))
	if outcome.Reused != 3 || table.Count(OK) != 2 || table.Count(Failed) != 1 {
		t.Fatalf("got %+v and %+v", outcome, table.Rows)
	}
	if best := table.Rows[0]; best.Rank != 1 || math.Abs(*best.CommonEnergy+math.Pi*math.Pi/4) > 0.01 || table.Rows[1].Rank != 2 {
		t.Errorf("got %+v", table.Rows)
	}
	if err := os.WriteFile(filepath.Join(dir, "sweep.json"), []byte(`{"format": 2}`), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Run(t.Context(), options(dir), table); !problem.IsInvalid(err) {
		t.Errorf("a newer folder gave %v", err)
	}
}

func TestASampleOfManyCasesHasEveryValue(t *testing.T) {
	var cases []entry
	for i := range 10_000 {
		settings := []problem.Override{{Key: "a", Value: problem.Int(i / 100)}, {Key: "b", Value: problem.Int(i % 100)}}
		cases = append(cases, entry{row: &Row{settings: settings}})
	}
	seen, chosen := map[string]bool{}, sample(cases)
	for _, c := range chosen {
		seen[c.row.settings[0].String()], seen[c.row.settings[1].String()] = true, true
	}
	if len(chosen) > mostValidated || len(seen) != 200 {
		t.Errorf("%d cases with %d values", len(chosen), len(seen))
	}
}

func TestACaseWithADamagedModelRunsAgain(t *testing.T) {
	o := options(t.TempDir())
	table, _ := solve(t, o, rod+"[model]\nlayout = \"grid\"\ncenters = 5\n")
	model := filepath.Join(o.Dir, "runs", table.Rows[0].ID, run.ModelFile)
	if err := os.WriteFile(model, []byte("{"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, outcome := solve(t, o, rod+"[model]\nlayout = \"grid\"\ncenters = 5\n"); outcome.Reused != 0 {
		t.Error("the case counted as finished")
	}
	if _, err := run.Open(model); err != nil {
		t.Error(err)
	}
}
