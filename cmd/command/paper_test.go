package command

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

// paperLine makes Figure 4 and Table 2, from three very short runs.
func paperLine(dir string, more ...string) []string {
	return append([]string{
		"paper", "--quick", "--only", "figure-4,table-2", "--set", "train.steps=20", "--set", "train.interior=2500", "--out", dir,
	}, more...)
}

func TestPaperRunsOnceAndDrawsWhatWasPicked(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "paper")
	if listed := succeed[experiments.PaperResult](t, paperLine(dir, "--dry-run")...); listed.Cases != 3 || listed.Studies[0].Done != 0 {
		t.Errorf("dry run: %+v", listed)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a dry run made the folder")
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if r := ritz(ended, paperLine(dir)...); r.status != statusInterrupted {
		t.Errorf("interrupted: %+v", r)
	}
	for _, reused := range []int{0, 3} {
		if r := succeed[experiments.PaperResult](t, paperLine(dir)...); r.Reused != reused || r.Studies[0].Done != 3 {
			t.Errorf("want %d runs from before, got %+v", reused, r)
		}
	}
	for pattern, want := range map[string]int{"figure-*.svg": 1, "figure-4.svg": 1, "table-2.csv": 1, "report.html": 1, "studies/*": 2} {
		if found, _ := filepath.Glob(filepath.Join(dir, pattern)); len(found) != want {
			t.Errorf("%s: found %v", pattern, found)
		}
	}

	// The printed study, run as a sweep, has the very same cases.
	file := writeTemp(t, "study.toml", ritz(t.Context(), paperLine(dir, "--print", "smooth-matern-solvers")...).stdout)
	if r := succeed[experiments.SweepResult](t, "sweep", file, "--out", dir, "--force", "--dry-run"); len(r.Cases) != 3 || r.Reused != 3 {
		t.Errorf("the printed study differs: %+v", r)
	}
}

func TestPaperRefusals(t *testing.T) {
	for line, want := range map[string]string{
		"4":                          "--only picks figures",
		"--only 17":                  "from 1 to 16",
		"--quick --short-appendix":   "leave out",
		"--print smooth-matern-adan": `did you mean "smooth-matern-adam"?`,
		"--published absent":         "needs a folder",
		"--set model.centers=9":      "--print",
		"--set train.sed=1":          `did you mean "seed"?`,
	} {
		dir := filepath.Join(t.TempDir(), "paper")
		r := ritz(t.Context(), append([]string{"paper", "--out", dir}, strings.Fields(line)...)...)
		if _, err := os.Stat(dir); err == nil || r.status != statusBadInput || !strings.Contains(r.stderr, want) {
			t.Errorf("ritz paper %s: want %q and no folder, got %+v", line, want, r)
		}
	}
}
