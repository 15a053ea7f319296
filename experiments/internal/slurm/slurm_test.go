package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestMaxTasksIsTheSmallerLimit(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 1001\nMaxJobCount = 10000\n":                       1001,
		"MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=50": 50,
		"MaxArraySize = 4\nSchedulerParameters = max_array_tasks=50":                  4,
		"MaxArraySize = 0\n": 1,
	} {
		if got, err := parseMaxTasks(config); got != want || err != nil {
			t.Errorf("%q: got %d, %v; want %d", config, got, err, want)
		}
	}
	if _, err := parseMaxTasks("ClusterName = x"); err == nil {
		t.Error("a configuration without MaxArraySize was accepted")
	}
}

func TestQueueListsArraysAndSingleJobs(t *testing.T) {
	got := parseQueue("CLUSTER: one\n3 /my work/slurm/a.sh\nN/A /my work/slurm/b.sh\n\n")
	if want := []Task{{"a.sh", 3}, {"b.sh", 0}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestScriptKeepsEveryWordAsText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the script needs a POSIX shell")
	}
	words := []string{"two words", "it's", `"$HOME"`, "$(echo no)", "`echo no`", "a\n#SBATCH --hold", `\`, "*", "; echo no", ""}
	script := filepath.Join(t.TempDir(), "job.sh")
	array := Array{Command: append([]string{"printf", "%s|"}, words...), Tasks: 9}
	if err := os.WriteFile(script, []byte(array.script()), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SLURM_ARRAY_TASK_ID", "7")
	got, err := exec.Command("sh", script).Output()
	if want := strings.Join(words, "|") + "|7|"; string(got) != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestOptionsReachSbatch(t *testing.T) {
	array := Array{Name: "n", Script: "/a/job.sh", Tasks: 5, AtOnce: 2, Options: Options{
		Partition: "short", Time: "5", Memory: "1G", Cores: 4, Extra: []string{"--comment=a b"},
	}}
	want := []string{"--array=0-4%2", "--cpus-per-task=4", "--partition=short", "--time=5", "--mem=1G", "--comment=a b", "/a/job.sh"}
	if got := array.arguments(); !slices.Equal(got[len(got)-len(want):], want) {
		t.Errorf("got %q, want it to end in %q", got, want)
	}
}

func TestQuietDoesNotSwallowTheJobsNumber(t *testing.T) {
	args := strings.Join(Array{Tasks: 1, Options: Options{Extra: []string{"--quiet", "-Q", "--hold"}}}.arguments(), " ")
	if strings.Contains(args, "--quiet") || strings.Contains(args, "-Q") || !strings.Contains(args, "--hold") {
		t.Error(args)
	}
}

func TestCheckRefusesWhatBreaksTheBookkeeping(t *testing.T) {
	for _, option := range []string{"--array=1-3", "-a3", "--wrap=ls", "-Mother", "--wait", "script.sh", "--", "--account physics", ""} {
		if (Options{Extra: []string{option}}).Check() == nil {
			t.Errorf("%q was accepted", option)
		}
	}
	if err := (Options{Extra: []string{"--account=a b", "-Aphysics", "--wait-all-nodes=1", "--exclusive"}}).Check(); err != nil {
		t.Error(err)
	}
}

func TestCoresIsTheSmallerGrant(t *testing.T) {
	for _, c := range []struct {
		task, node string
		want       int
	}{{"", "", 0}, {"", "8", 8}, {"2", "8", 2}, {"8", "1", 1}} {
		t.Setenv("SLURM_CPUS_PER_TASK", c.task)
		t.Setenv("SLURM_CPUS_ON_NODE", c.node)
		if got := Cores(); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
