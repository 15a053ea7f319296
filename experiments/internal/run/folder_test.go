package run

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

func TestOtherWorkIsKept(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "notes.txt", "mine")
	mustRefuse(t, tiny(t, ""), Options{Dir: dir, Resume: true}, "other work (notes.txt)")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("a refused folder now holds %v", entries)
	}

	if _, err := Solve(t.Context(), tiny(t, ""), Options{Dir: dir, Force: true}); err != nil {
		t.Fatal(err)
	}
	first := read(t, dir, ResultFile)
	other := tiny(t, "model.centers=6")
	mustRefuse(t, other, Options{Dir: dir}, "it has model.centers = 5; this one has model.centers = 6")
	mustRefuse(t, other, Options{Dir: dir, Resume: true}, "different problem")
	mustRefuse(t, tiny(t, "equation.source=log(-x)"), Options{Dir: dir, Force: true}, "finite")
	mustSolve(t, tiny(t, ""), Options{Dir: dir, Resume: true})
	if read(t, dir, ResultFile) != first {
		t.Error("the finished run was changed")
	}

	if mustSolve(t, other, Options{Dir: dir, Force: true}).Parameters != 6 || read(t, dir, "notes.txt") != "mine" {
		t.Error("--force must replace the run and nothing else")
	}
	if _, err := os.Stat(filepath.Join(dir, ReportFile)); !errors.Is(err, fs.ErrNotExist) {
		t.Error("the report of the replaced run is still there")
	}
}

func TestAnInterruptedRepeatKeepsTheFinishedRun(t *testing.T) {
	dir, f := t.TempDir(), tiny(t, "train.method=adam train.interior=50 train.steps=5")
	mustSolve(t, f, Options{Dir: dir})
	result, model := read(t, dir, ResultFile), read(t, dir, ModelFile)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Solve(ctx, f, Options{Dir: dir, Progress: func(Progress) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupted run gives %v", err)
	}
	if c, _ := inspect(dir); c.checkpointed || read(t, dir, ResultFile) != result || read(t, dir, ModelFile) != model {
		t.Error("the folder has changed")
	}

	write(t, dir, ModelFile, "damaged")
	if mustSolve(t, f, Options{Dir: dir}); read(t, dir, ModelFile) != model {
		t.Error("a repeat that finishes must replace the run")
	}
}

func TestInputsAreNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	mustSolve(t, tiny(t, ""), Options{Dir: dir})
	mustRefuse(t, example(t, filepath.Join(dir, ProblemFile), ""), Options{Dir: dir, Force: true}, "is an input")
	from := problem.Override{Key: "model.from", Value: problem.Text(dir)}
	mustRefuse(t, example(t, "rod", "", from), Options{Dir: dir, Force: true}, "is an input")
}

func TestDefaultFolderReplacesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		settings string
		options  Options
		want     string
	}{
		{"", Options{}, "rod"},
		{"model.centers=6", Options{Force: true}, "rod-2"},
		{"", Options{}, "rod-3"},
		{"model.centers=6", Options{Resume: true}, "rod-2"},
		{"model.centers=7", Options{Resume: true}, "rod-4"},
	} {
		if got := mustSolve(t, tiny(t, c.settings), c.options).Folder; got != filepath.Join("runs", c.want) {
			t.Errorf("%+v went to %s", c, got)
		}
	}
}

// TestKilledAtAnyMoment resumes from what a kill leaves after each file that a run writes.
func TestKilledAtAnyMoment(t *testing.T) {
	whole := t.TempDir()
	mustSolve(t, tiny(t, ""), Options{Dir: whole})
	written := []string{lockFile, identityFile, ProblemFile, ModelFile, HistoryFile}
	for count := range len(written) + 1 {
		dir := t.TempDir()
		for _, name := range written[:count] {
			write(t, dir, name, read(t, whole, name))
		}
		write(t, dir, ".result.json.1f.ritz-tmp", "{")
		mustSolve(t, tiny(t, ""), Options{Dir: dir, Resume: true})
		if entries, _ := os.ReadDir(dir); len(entries) != len(written)+1 || read(t, dir, ModelFile) != read(t, whole, ModelFile) {
			t.Errorf("after %v the folder holds %v, or another model", written[:count], entries)
		}
	}
}

func TestOneProcessAtATime(t *testing.T) {
	dir := t.TempDir()
	var second error
	mustSolve(t, tiny(t, ""), Options{Dir: dir, Progress: func(Progress) {
		_, second = Solve(t.Context(), tiny(t, ""), Options{Dir: dir, Force: true})
	}})
	if !errors.Is(second, ErrLocked) {
		t.Errorf("a second run in the folder gives %v", second)
	}
}
