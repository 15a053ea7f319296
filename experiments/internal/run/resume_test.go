package run

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestResumingSolvesAgainForADamagedModel(t *testing.T) {
	f, dir := tiny(t, ""), t.TempDir()
	mustSolve(t, f, Options{Dir: dir})
	good := read(t, dir, ModelFile)
	if err := os.WriteFile(filepath.Join(dir, ModelFile), []byte(good[:len(good)/2]), 0o600); err != nil {
		t.Fatal(err)
	}
	if mustSolve(t, f, Options{Dir: dir, Resume: true}); read(t, dir, ModelFile) != good {
		t.Error("the model is still damaged")
	}
}

func TestResumingWritesALostReport(t *testing.T) {
	f, dir := tiny(t, ""), t.TempDir()
	first := mustSolve(t, f, Options{Dir: dir})
	again, err := Solve(t.Context(), f, Options{Dir: dir, Resume: true})
	if err != nil || again.Seconds != first.Seconds || !strings.Contains(read(t, dir, ReportFile), "<svg") {
		t.Errorf("%v, after %v and then %v seconds of training", err, first.Seconds, again.Seconds)
	}
}
