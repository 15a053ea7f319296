package command

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/ritz-go/ritz/experiments"
)

// solveLine returns a command line for settings that are separated by spaces.
func solveLine(problem, dir, settings string) []string {
	args := []string{"solve", problem, "--out", dir}
	for _, setting := range strings.Fields(settings) {
		args = append(args, "--set", setting)
	}
	return args
}

func TestSummaryAndJSON(t *testing.T) {
	t.Chdir(t.TempDir())
	line := []string{"--set", "model.centers=12", "solve", "rod", "--set", "reference.exact=sin(pi*max(x,0))", "--set", "outputs.total=integral(u)"}
	r := ritz(t.Context(), line...)
	for _, want := range []string{"estimate", "L2 error", "stopped", "auto chose", "method=direct", "total", "0.63", filepath.Join("runs", "rod", "report.html")} {
		if r.status != statusDone || !strings.Contains(r.stdout, want) {
			t.Errorf("the summary lacks %q: %+v", want, r)
		}
	}
	if !strings.Contains(r.stderr, "warning: the tolerance") {
		t.Errorf("no warning that 12 centres miss the tolerance: %q", r.stderr)
	}
	printed := ritz(t.Context(), append(line, "--json")...).stdout
	if saved, err := os.ReadFile(filepath.Join("runs", "rod-2", "result.json")); err != nil || string(saved) != printed {
		t.Errorf("printed %s, saved %s (%v)", printed, saved, err)
	}
}

func TestDivergingLossFails(t *testing.T) {
	dir := t.TempDir()
	r := ritz(t.Context(), solveLine("smooth", dir, "model.centers=9 train.method=adam train.learning_rate=1e200")...)
	if r.status != statusFailed || r.stdout != "" || !strings.Contains(r.stderr, "learning rate") {
		t.Errorf("got %+v", r)
	}
	if exists(filepath.Join(dir, "result.json")) || !exists(filepath.Join(dir, "history.csv")) {
		t.Error("a failed run must leave its history and no result")
	}
}

func TestSignalsLeaveACheckpoint(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send these signals")
	}
	const endless = "model.centers=9 train.method=adam train.interior=64 train.steps=1e9 train.early_stop=false"
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		dir := t.TempDir()
		child := exec.CommandContext(t.Context(), os.Args[0], append(solveLine("rod", dir, endless), "--threads", "1")...)
		pipe, err := child.StderrPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := child.Start(); err != nil {
			t.Fatal(err)
		}
		stderr := bufio.NewReader(pipe)
		if line, _ := stderr.ReadString('\n'); !strings.Contains(line, "loss") {
			t.Errorf("the first line is no progress: %q", line)
		}
		if r := ritz(t.Context(), append(solveLine("rod", dir, ""), "--force")...); r.status != statusBadInput || !strings.Contains(r.stderr, "another ritz process") {
			t.Errorf("a second process in the folder gives %+v", r)
		}
		if err := child.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		var rest bytes.Buffer
		_, _ = rest.ReadFrom(stderr)
		_ = child.Wait()
		status := child.ProcessState.ExitCode()
		if status != statusInterrupted || !strings.Contains(rest.String(), "--resume") || !exists(filepath.Join(dir, "checkpoint.bin")) {
			t.Errorf("%v: status %d, %q", signal, status, rest.String())
		}
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var energies []float64
	for _, threads := range []string{"1", "3"} {
		line := solveLine("rod", t.TempDir(), "model.type=mlp model.width=4 train.method=adam train.steps=20 train.estimate=false")
		energies = append(energies, succeed[experiments.Result](t, append(line, "--threads", threads)...).Energy)
	}
	if runtime.GOMAXPROCS(0) != 3 || energies[0] != energies[1] {
		t.Errorf("%d threads; energies %v", runtime.GOMAXPROCS(0), energies)
	}
}
