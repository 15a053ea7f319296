package run

import (
	"encoding/json"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var addSamples = flag.Bool("add-samples", false, "store the runs of each problem in testdata/format-2 that has none yet")

// valuesFile holds what a sample's model gave at samplePoint when it was stored.
const valuesFile = "values.json"

var samplePoint = []float64{0.3, 0.35, 0.6, 0.8}

func valuesOf(t *testing.T, dir string) []float64 {
	t.Helper()
	saved, evaluator := mustOpen(t, dir)
	u, gradient, err := evaluator.At(samplePoint[:len(saved.Inputs)])
	if err != nil {
		t.Fatal(err)
	}
	return append(u[:len(u):len(u)], gradient...)
}

// addSample stores a finished run, and one that was interrupted after its first step.
func addSample(t *testing.T, name string) {
	t.Helper()
	f, unfinished := example(t, name+".toml", ""), filepath.Join(name, "unfinished")
	mustSolve(t, f, Options{Dir: name})
	values, err := json.Marshal(valuesOf(t, name))
	if err != nil {
		t.Fatal(err)
	}
	write(t, name, valuesFile, string(values))
	interruptSolve(t, f, unfinished)
}

// Never remake a sample: users have folders like it. A new kind of model gets a new one.
func TestRunsOfFormat2StillOpenAndResume(t *testing.T) {
	files, err := filepath.Glob("testdata/format-2/*.toml")
	if err != nil || len(files) == 0 {
		t.Fatalf("no samples: %v", err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(file, ".toml")
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			if _, err := os.Stat(name); errors.Is(err, os.ErrNotExist) && *addSamples {
				addSample(t, name)
			}
			dir, f := stored(t, filepath.Join("format-2", filepath.Base(name)))
			var want []float64
			if err := json.Unmarshal([]byte(read(t, dir, valuesFile)), &want); err != nil {
				t.Fatal(err)
			}
			off := func(dir string) float64 { return floats.Distance(valuesOf(t, dir), want, 2) / floats.Norm(want, 2) }
			if gap := off(dir); !(gap < 1e-9) {
				t.Errorf("the stored model is off by %.1e", gap)
			}
			finished, first := mustSolve(t, f, Options{Dir: dir, Resume: true}), math.MaxInt
			dir = filepath.Join(dir, "unfinished")
			mustSolve(t, f, Options{Dir: dir, Resume: true, Progress: func(p Progress) { first = min(first, p.Step) }})
			// A later solver may refine otherwise, but must end as near the solution.
			if gap := off(dir); first < 2 || !(gap < 10**finished.Estimate) {
				t.Errorf("resumed at step %d, the run ends %.1e off, with an estimate of %.1e", first, gap, *finished.Estimate)
			}
		})
	}
}
