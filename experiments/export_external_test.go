//go:build external

package experiments_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

// exported lists a built-in problem and its settings for each kind of model, operation and domain.
var exported = [][]string{
	{"rod", "model.type=kernel", "model.kernel=wendland", "name=\"\\\"\\\"\\\" é\\nimport os\""},
	{"l-shape", "model.type=kernel", "model.centers=60"},
	{"singular", "model.type=two-layer", "model.centers=20", "train.steps=2"},
	{"fin", "model.type=mlp", "model.width=3", "train.steps=2"},
	{"ring-mesh", "model.type=mlp", "model.width=3", "train.steps=1", "model.activation=softplus(t) + erf(t)*atan(t) + floor(t/99 + 0.5)"},
	{"cylinder", "model.type=kernel", "model.centers=20", "model.layout=greedy"},
	{"rod", "model.type=local"},
	{"cylinder", "model.type=local"},
	{"singular", "model.type=local", "train.tolerance=1e-2"},
	{"l-shape", "model.type=local", "train.tolerance=1e-2", "model.piece=kernel"},
	{"fin", "model.type=local", "train.tolerance=0.1", "model.piece=mlp"},
	{"charge", "model.type=local", "train.tolerance=0.3"},
	{"cook", "model.type=local", "train.tolerance=0.1"},
	{"rod", "time.initial=x*(1 - x)", "time.end=0.1", "train.tolerance=1e-2"},
	{"highdim", "model.type=separable", "domain.dim=4", "train.tolerance=1e-2"},
	{"ring-mesh", "model.hard=true", "model.fourier=3", "model.skip=1", "model.ansatz=model + a*x", "trainable.a=1", "train.steps=1"},
}

func TestNumPyComputesWhatEvalDoes(t *testing.T) {
	for _, c := range exported {
		t.Run(c[0], func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			run := filepath.Join(dir, "run")
			if _, err := experiments.Solve(t.Context(), c[0], append(c[1:], "train.estimate=false"), experiments.SolveOptions{Dir: run, Light: true}); err != nil {
				t.Fatal(err)
			}
			for _, name := range []string{"solution.py", "weights.npz"} {
				if err := experiments.Export(run, experiments.ExportOptions{File: filepath.Join(dir, name)}); err != nil {
					t.Fatal(err)
				}
			}
			var table bytes.Buffer
			if err := experiments.Eval(t.Context(), &table, run, experiments.EvalOptions{Grid: "9", JSON: true}); err != nil {
				t.Fatal(err)
			}
			python := exec.CommandContext(t.Context(), "/usr/bin/python3", "-W", "error", "testdata/exported.py", dir)
			python.Stdin, python.Env = &table, append(os.Environ(), "PYTHONPATH="+dir)
			if output, err := python.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
}
