package command

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// withDriver runs a command line in a process of its own, since a driver reads its environment once.
func withDriver(t *testing.T, environment []string, args ...string) reply {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), environment...), &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return reply{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

var onDevice = []string{"--set", "train.engine=opencl"}

func TestWithoutADriverTheMessageSaysWhatToInstall(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux's loader can be given an empty list of drivers")
	}
	t.Parallel()
	none := []string{"OCL_ICD_VENDORS=" + t.TempDir(), "OCL_ICD_FILENAMES="}
	solve := slices.Concat([]string{"solve", "--out", t.TempDir()}, tinyNetwork, onDevice)
	for _, line := range [][]string{solve, append(sweepLine(t.TempDir(), "--sweep", "train.seed=1,2"), onDevice...)} {
		r := withDriver(t, none, line...)
		if r.status == statusDone || !strings.Contains(r.stderr, "pocl-opencl-icd") && !strings.Contains(r.stderr, "noopencl") {
			t.Errorf("ritz %s gave %+v", line[0], r)
		}
	}
	// A login node has no driver either.
	if r := withDriver(t, none, append(sweepLine(t.TempDir(), "--sweep", "train.seed=1,2", "--dry-run"), onDevice...)...); r.status != statusDone {
		t.Errorf("a dry run gave %+v", r)
	}
}

func TestALocalModelInTimeRefusesADevice(t *testing.T) {
	r := ritz(t.Context(), append([]string{"solve", "burgers", "--set", "model.type=local", "--out", t.TempDir()}, onDevice...)...)
	if r.status != statusBadInput || !strings.Contains(r.stderr, "a local model solves its own systems on the processor") {
		t.Errorf("got %+v", r)
	}
}
