//go:build opencl

package command

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

// onlyPoCL hides any real GPU from tests that set PoCL's variables.
const onlyPoCL = "OCL_ICD_VENDORS=pocl.icd"

// devicesOf returns the distinct devices of a sweep's runs, all of which must have finished.
func devicesOf(t *testing.T, dir string, runs int) (devices []string) {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(dir, "runs/*/result.json"))
	if len(files) != runs {
		t.Fatalf("%d runs have a result, want %d", len(files), runs)
	}
	for _, file := range files {
		var result experiments.Result
		if data, err := os.ReadFile(file); err != nil || json.Unmarshal(data, &result) != nil {
			t.Fatalf("%s cannot be read", file)
		}
		devices = append(devices, result.Device)
	}
	slices.Sort(devices)
	return slices.Compact(devices)
}

func TestOpenCLSweepSharesOutTheDevices(t *testing.T) {
	two := []string{onlyPoCL, "POCL_DEVICES=basic pthread", "GOMAXPROCS=2"}
	for choice, want := range map[string]int{"": 2, "1": 1} {
		dir := t.TempDir()
		if r := withDriver(t, append(two, "RITZ_DEVICE="+choice), append(sweepLine(dir, "--sweep", "train.seed=1,2,3"), onDevice...)...); r.status != statusDone {
			t.Fatalf("got %+v", r)
		}
		if devices := devicesOf(t, dir, 3); len(devices) != want {
			t.Errorf("with RITZ_DEVICE=%s the cases ran on %q", choice, devices)
		}
	}
}

// With 1 GB PoCL allows buffers of 256 MB. Adam fits, and the Gram matrix of 6,000 centres does not.
func TestOpenCLOutOfMemoryKeepsTheCheckpoint(t *testing.T) {
	dir := t.TempDir()
	line := slices.Concat([]string{"solve", "--out", dir}, onDevice, strings.Fields(`rod --set model.type=kernel --set model.layout=grid
		--set model.centers=6000 --set model.basis=plain --set loss.type=penalty --set train.method=adam,direct --set train.steps=5,1
		--set train.learning_rate=1e-9 --set train.quadrature=fixed --set train.interior=64 --set train.estimate=false`))
	r := withDriver(t, []string{onlyPoCL, "POCL_MEMORY_LIMIT=1"}, line...)
	_, missing := os.Stat(filepath.Join(dir, "checkpoint.bin"))
	if r.status == statusDone || missing != nil || !strings.Contains(r.stderr, "is out of memory") || !strings.Contains(r.stderr, "checkpoint of step 5 is kept") {
		t.Errorf("got %+v, %v", r, missing)
	}
}

func TestOpenCLEvolvesAGlobalModel(t *testing.T) {
	line := strings.Fields(`solve burgers --set equation.diffusion=1 --set time.end=0.02 --set train.tolerance=1e-2
		--set model.type=kernel --set model.layout=grid --set model.centers=8 --set train.estimate=false`)
	want := succeed[experiments.Result](t, append(line, "--out", t.TempDir())...)
	got := succeed[experiments.Result](t, slices.Concat(line, onDevice, []string{"--out", t.TempDir()})...)
	if got.Device == want.Device || !(math.Abs(got.Outputs["slope"]/want.Outputs["slope"]-1) < 1e-6) {
		t.Errorf("%s gives %v, and %s %v", got.Device, got.Outputs, want.Device, want.Outputs)
	}
}
