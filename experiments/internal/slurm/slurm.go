// Package slurm submits job arrays through sbatch and asks squeue what became of them.
//
// An [Array] is one command, run once for each index from zero up. It is known by the file name of its
// script, which exists before sbatch is called. So [Queued] finds its tasks even if the submitting
// process was killed before it learned the job's number, and users remain free to name their jobs.
//
// No word ever passes through a shell unquoted: options go to sbatch as arguments, not as #SBATCH lines.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ErrMissing reports that Slurm's commands are not on the PATH.
var ErrMissing = errors.New("no Slurm here")

// Available returns an error that wraps [ErrMissing] unless every command this package calls is installed.
func Available() error {
	for _, name := range []string{"sbatch", "squeue", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%w: %s is not on the PATH; run this on a login node of the cluster", ErrMissing, name)
		}
	}
	return nil
}

// MaxTasks returns the most tasks that the cluster accepts in one array; 1 if it has arrays switched off.
func MaxTasks(ctx context.Context) (int, error) {
	config, err := call(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	return parseMaxTasks(config)
}

var (
	maxArraySize  = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`)
	maxArrayTasks = regexp.MustCompile(`(?mi)^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)`)
)

func parseMaxTasks(config string) (int, error) {
	size := maxArraySize.FindStringSubmatch(config)
	if size == nil {
		return 0, errors.New("scontrol show config does not give MaxArraySize")
	}
	limit, err := strconv.Atoi(size[1])
	if err != nil {
		return 0, fmt.Errorf("MaxArraySize: %w", err)
	}
	if tasks := maxArrayTasks.FindStringSubmatch(config); tasks != nil {
		if n, err := strconv.Atoi(tasks[1]); err == nil {
			limit = min(limit, n)
		}
	}
	return max(limit, 1), nil
}

// Task is one index of an array.
type Task struct {
	Script string // the file name of the array's script, without its folder
	Index  int
}

// Queued returns this user's tasks that are pending, running or still ending.
func Queued(ctx context.Context) ([]Task, error) {
	queue, err := call(ctx, "squeue", "--user="+strconv.Itoa(os.Getuid()), "--all", "--array", "--noheader", "--format=%K %o")
	if err != nil {
		return nil, err
	}
	return parseQueue(queue), nil
}

func parseQueue(queue string) []Task {
	var tasks []Task
	for line := range strings.Lines(queue) {
		index, script, _ := strings.Cut(strings.TrimSpace(line), " ")
		if index == "N/A" { // a single job, not an array
			index = "0"
		}
		if n, err := strconv.Atoi(index); err == nil {
			tasks = append(tasks, Task{Script: filepath.Base(script), Index: n})
		}
	}
	return tasks
}

// Cores returns the cores that Slurm granted to this process, or 0 outside a job.
func Cores() int {
	cores := 0
	// The smaller counts, because a job that was submitted from another one may inherit the first.
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"} {
		if n, err := strconv.Atoi(os.Getenv(name)); err == nil && n > 0 && (cores == 0 || n < cores) {
			cores = n
		}
	}
	return cores
}

// call runs one of Slurm's commands and returns what it printed.
func call(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	// A user's SQUEUE_PARTITION or SQUEUE_STATES would hide tasks, and they would be submitted twice.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "SQUEUE_") })
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	switch {
	case err == nil:
		return string(out), nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	case complaint.Len() > 0:
		return "", fmt.Errorf("%s failed: %s", name, strings.Join(strings.Fields(complaint.String()), " "))
	}
	return "", fmt.Errorf("%s failed: %w", name, err)
}
