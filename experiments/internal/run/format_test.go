package run

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/models"
)

// stored returns a copy of a run folder that an earlier ritz wrote, and the problem that it was
// given. Never remake these folders: users have ones like them. A new format gets new ones.
func stored(t *testing.T, name string) (dir string, f *problem.File) {
	t.Helper()
	dir, source := t.TempDir(), filepath.Join("testdata", name)
	if err := os.CopyFS(dir, os.DirFS(source)); err != nil {
		t.Fatal(err)
	}
	return dir, example(t, source+".toml", "")
}

func mustOpen(t *testing.T, dir string) (*store.Model, *models.Evaluator) {
	t.Helper()
	saved, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	evaluator, err := models.NewEvaluator(saved.Model, len(saved.Inputs))
	if err != nil {
		t.Fatal(err)
	}
	return saved, evaluator
}

func TestStoredRunsStillOpen(t *testing.T) {
	for _, c := range []struct {
		name      string
		point     []float64
		u, energy float64
	}{
		{"format-1/adaptive", []float64{1.3, 0.35}, 1.475846395904572, 8.017791467126411},
		{"format-1/two-layer", []float64{0.3, 0.35}, -0.747143244037142, -8.827371062197638},
		{"format-1/network", []float64{0.3, 0.35, 7}, -0.06103028548718065, 11.681989506100795},
	} {
		dir, f := stored(t, c.name)
		saved, evaluator := mustOpen(t, dir)
		if u, _, err := evaluator.At(c.point); err != nil || math.Abs(u[0]-c.u) > 1e-9 || !saved.Domain.Contains(c.point) {
			t.Errorf("%s: u = %v (%v), want %v inside the domain", c.name, u, err, c.u)
		}
		if result := mustSolve(t, f, Options{Dir: dir, Resume: true}); result.Energy != c.energy {
			t.Errorf("%s: the stored result reads as %+v", c.name, result)
		}
		if err := Validate(t.Context(), example(t, filepath.Join(dir, ProblemFile), "")); err != nil {
			t.Error(err)
		}
	}
}

func TestStoredCheckpointStillResumes(t *testing.T) {
	dir, f := stored(t, "format-1/unfinished")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var first Progress
	_, err := Solve(ctx, f, Options{Dir: dir, Resume: true, Progress: func(p Progress) { first = p; cancel() }})
	if !errors.Is(err, context.Canceled) || first.Step < 100 {
		t.Errorf("went on at %+v, and ended with %v", first, err)
	}
}

func TestNewerFolderIsRefused(t *testing.T) {
	for _, name := range []string{identityFile, ResultFile} {
		dir, f := stored(t, "format-1/network")
		write(t, dir, name, strings.Replace(read(t, dir, name), `"format": 1`, `"format": 99`, 1))
		mustRefuse(t, f, Options{Dir: dir, Resume: true}, "newer ritz")
	}
}
