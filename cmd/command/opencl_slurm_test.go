//go:build opencl && slurm

package command

import (
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments"
	"github.com/ritz-go/ritz/graph"
)

func TestSlurmGivesEachCaseAGPU(t *testing.T) {
	awaitEmptyQueue(t)
	dir := t.TempDir()
	line := slices.Concat(sweepLine(dir, "--sweep", "train.seed=1,2", "--slurm", "--gres", "gpu:1"), onDevice)
	held := succeed[experiments.SweepResult](t, append(line, "--sbatch=--hold")...)
	if queue := slurmSays(t, "squeue", "--array", "--noheader", "--format=%b"); strings.Count(queue, "gpu:1\n") != 2 {
		t.Errorf("the tasks ask for %q", queue)
	}
	slurmSays(t, "scontrol", "release", held.SlurmJobs[0])
	awaitEmptyQueue(t)
	name, err := graph.OpenCL.Device()
	if devices := devicesOf(t, dir, 2); err != nil || !slices.Equal(devices, []string{name}) {
		t.Errorf("the cases ran on %q, want %q: %v\n%s", devices, name, err, logs(t, dir))
	}
}
