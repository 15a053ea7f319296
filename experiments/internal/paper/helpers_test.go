package paper

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// solve runs those cases of a study that keep accepts.
func solve(t *testing.T, s study, scale Scale, keep func(entry) bool, settings ...string) []entry {
	t.Helper()
	p := must(plan(s, Options{Scale: scale, Settings: must(problem.ParseOverrides(settings...))}))
	entries := filter(p.entries, keep)
	p.table.Rows = make([]sweep.Row, len(entries))
	for i := range entries {
		p.table.Rows[i] = *entries[i].row
		entries[i].row = &p.table.Rows[i]
	}
	must(sweep.Run(t.Context(), sweep.Options{Dir: t.TempDir(), Light: true}, p.table))
	for _, e := range entries {
		if e.row.Status != sweep.OK {
			t.Fatalf("%v: %s %s", e.variant, e.row.Status, e.row.Reason)
		}
	}
	return entries
}

// folderOf returns a new folder with the given files.
func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
