//go:build slurm

package command

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ritz-go/ritz/experiments"
)

// slurmSays runs one of Slurm's commands on the private cluster of .ci/slurm, which has MaxArraySize = 4.
func slurmSays(t *testing.T, name string, args ...string) string {
	t.Helper()
	if os.Getenv("RITZ_TEST_SLURM") != "private" {
		t.Fatal("these tests submit and cancel jobs: run them through .ci/slurm")
	}
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v: %s", name, args, err, out)
	}
	return string(out)
}

func awaitEmptyQueue(t *testing.T) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); slurmSays(t, "squeue", "--noheader") != ""; time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the queue did not empty")
		}
	}
}

func logs(t *testing.T, dir string) string {
	t.Helper()
	entries, err := os.ReadDir(filepath.Join(dir, "slurm"))
	if err != nil {
		t.Fatal(err)
	}
	var all strings.Builder
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".log" {
			data, _ := os.ReadFile(filepath.Join(dir, "slurm", entry.Name()))
			all.Write(data)
		}
	}
	return all.String()
}

func TestSlurmGivesTheLocalTable(t *testing.T) {
	awaitEmptyQueue(t)
	local, dir := t.TempDir(), filepath.Join(t.TempDir(), `it's "100%j" $HOME; x`)
	lists := []string{"--sweep", "model.width=2,3,4", "--sweep", "model.activation=tanh,sin,max(t, 0)^3"}
	line := append(sweepLine(dir, lists...), "--slurm")

	held := succeed[experiments.SweepResult](t, slices.Concat(line,
		[]string{"--partition", "other", "--time", "7", "--mem", "500M", "--sbatch=--hold", "--sbatch", "--comment=two words", "--sbatch=--job-name=mine"})...)
	queue := slurmSays(t, "squeue", "--array", "--noheader", "--format=%P|%l|%m|%k|%j")
	if len(held.SlurmJobs) != 3 || held.Submitted != 9 || queue != strings.Repeat("other|7:00|500M|two words|mine\n", 9) {
		t.Fatalf("nine cases should be three arrays with these options: %+v\n%s", held, queue)
	}
	if again := succeed[experiments.SweepResult](t, line...); again.Submitted != 0 || again.Queued != 9 {
		t.Errorf("queued cases were submitted again: %+v", again)
	}
	slurmSays(t, "scancel", held.SlurmJobs[0]+"_1", held.SlurmJobs[2])
	if again := succeed[experiments.SweepResult](t, line...); again.Submitted != 2 || again.Queued != 7 {
		t.Errorf("two cancelled cases should be submitted again: %+v", again)
	}
	slurmSays(t, "scontrol", "release", held.SlurmJobs[0]+","+held.SlurmJobs[1])
	awaitEmptyQueue(t)

	if collected := succeed[experiments.SweepResult](t, line...); collected.Submitted != 0 || collected.Reused != 9 {
		t.Errorf("got %+v\n%s", collected, logs(t, dir))
	}
	succeed[experiments.SweepResult](t, sweepLine(local, lists...)...)
	requireSameResults(t, dir, local, 9)
	if text := logs(t, dir); strings.Count(text, "cores granted: 1\n") != 9 {
		t.Errorf("each case should have run once, on one core:\n%s", text)
	}
}

func TestSlurmCancelsToACheckpointAndResubmits(t *testing.T) {
	awaitEmptyQueue(t)
	local, dir := t.TempDir(), t.TempDir()
	lists := []string{"--sweep", "model.width=8", "--set", "train.interior=4000", "--set", "train.steps=20000"}
	line := append(sweepLine(dir, lists...), "--slurm", "--cores", "2")

	first := succeed[experiments.SweepResult](t, line...)
	awaitFiles(t, dir, "runs/*/problem.toml", 1)
	time.Sleep(time.Second / 2) // into the training, and short of the first checkpoint that is due
	slurmSays(t, "scancel", first.SlurmJobs[0])
	awaitEmptyQueue(t)
	checkpoints, _ := filepath.Glob(filepath.Join(dir, "runs/*/checkpoint.bin"))
	if text := logs(t, dir); len(checkpoints) != 1 || !strings.Contains(text, "stopped at a checkpoint") || !strings.Contains(text, "cores granted: 2") {
		t.Fatalf("SIGTERM left %q and the log:\n%s", checkpoints, text)
	}

	if second := succeed[experiments.SweepResult](t, append(line, "--wait")...); second.Submitted != 1 {
		t.Errorf("got %+v", second)
	}
	succeed[experiments.SweepResult](t, sweepLine(local, lists...)...)
	requireSameResults(t, dir, local, 1)
}

func TestSlurmRefusalsAndFailuresAreReported(t *testing.T) {
	awaitEmptyQueue(t)
	dir := t.TempDir()
	line := sweepLine(dir, "--set", "model.activation=relu", "--sweep", "train.learning_rate=1e200,0.01", "--slurm")
	if r := ritz(t.Context(), append(line, "--partition", "none")...); r.status == statusDone || !strings.Contains(r.stderr, "partition") {
		t.Errorf("an unknown partition gave %+v", r)
	}
	succeed[experiments.SweepResult](t, append(line, "--wait", "--jobs", "1")...)
	again := succeed[experiments.SweepResult](t, line...)
	if again.Submitted != 0 || again.Cases[0].Status != "failed" || again.Cases[1].Status != "ok" {
		t.Errorf("got %+v", again)
	}
}
