package slurm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Options are what a user asks of Slurm for each task. Zero values leave the cluster's defaults.
type Options struct {
	Partition string
	Time      string // as sbatch spells it: "90", "1:30:00", "2-0"
	Memory    string // "4G"
	Cores     int
	Extra     []string // further options of sbatch, one word each: "--account=physics"
	Gres      string   // "gpu:1"
}

// reserved holds the options of sbatch that would break the bookkeeping, with what to do instead.
var reserved = []struct{ long, short, advice string }{
	{"--array", "-a", "the array is made from the cases; limit how many run at once with --jobs"},
	{"--wrap", "", "the job's script is written for you"},
	{"--clusters", "-M", "set SLURM_CLUSTERS instead, which squeue reads too"},
	{"--wait", "-W", "give --wait to ritz instead"},
	{"--test-only", "", "give --dry-run to ritz instead"},
}

// Check refuses options that sbatch would misread or that would hide the tasks from [Queued].
func (o Options) Check() error {
	if o.Cores < 0 {
		return fmt.Errorf("the number of cores must be positive, not %d", o.Cores)
	}
	for _, option := range o.Extra {
		if !strings.HasPrefix(option, "-") || strings.Trim(option, "-") == "" {
			return fmt.Errorf("%q is no option of sbatch: write each as one word, such as --account=physics", option)
		}
		name, _, _ := strings.Cut(option, "=")
		if strings.ContainsAny(name, " \t") {
			return fmt.Errorf("%q holds a space: write each option of sbatch as one word, such as --account=physics", option)
		}
		for _, r := range reserved {
			if name == r.long || r.short != "" && strings.HasPrefix(name, r.short) {
				return fmt.Errorf("the sbatch option %s cannot be passed on: %s", r.long, r.advice)
			}
		}
	}
	return nil
}

// Array is a command to run once for each index below Tasks.
type Array struct {
	Name    string   // the job's name in squeue
	Script  string   // the absolute path to write the script to; each task logs beside it
	Command []string // the program and its arguments; the index is appended
	Tasks   int      // at most [MaxTasks]
	AtOnce  int      // the most tasks that run at once; 0: any number
	Options Options
}

// Submit writes the array's script, hands it to sbatch and returns the job's number.
func (a Array) Submit(ctx context.Context) (string, error) {
	if strings.Contains(a.Script, `\`) {
		return "", fmt.Errorf("%s: Slurm cannot write logs to a path with a backslash", filepath.Dir(a.Script))
	}
	if err := os.WriteFile(a.Script, []byte(a.script()), 0o666); err != nil {
		return "", err
	}
	out, err := call(ctx, "sbatch", a.arguments()...)
	if err != nil {
		return "", err
	}
	// Sites' plug-ins print banners before the last line, which is "number" or "number;cluster".
	out = strings.TrimSpace(out)
	job, _, _ := strings.Cut(out[strings.LastIndexByte(out, '\n')+1:], ";")
	if _, err := strconv.Atoi(job); err != nil {
		return "", fmt.Errorf("sbatch gave no job number, but %q", out)
	}
	return job, nil
}

// script replaces the shell by the command, so that Slurm's signals reach the command itself.
func (a Array) script() string {
	var script strings.Builder
	script.WriteString("#!/bin/sh\nexec")
	for _, word := range a.Command {
		script.WriteString(" '" + strings.ReplaceAll(word, "'", `'\''`) + "'")
	}
	if a.Tasks == 1 {
		// A single job inherits SLURM_ARRAY_TASK_ID if it was itself submitted from an array's task.
		return script.String() + " 0\n"
	}
	return script.String() + ` "$SLURM_ARRAY_TASK_ID"` + "\n"
}

// arguments puts the user's options after ours, because sbatch lets the last one win.
func (a Array) arguments() []string {
	logs := strings.ReplaceAll(filepath.Dir(a.Script), "%", "%%")
	args := []string{"--parsable", "--job-name=" + a.Name, "--nodes=1", "--ntasks=1", "--open-mode=append"}
	if a.Tasks == 1 {
		args = append(args, "--output="+filepath.Join(logs, "%j.log"))
	} else {
		indices := fmt.Sprintf("--array=0-%d", a.Tasks-1)
		if a.AtOnce > 0 {
			indices += "%" + strconv.Itoa(a.AtOnce)
		}
		args = append(args, "--output="+filepath.Join(logs, "%A_%a.log"), indices)
	}
	if a.Options.Cores > 0 {
		args = append(args, "--cpus-per-task="+strconv.Itoa(a.Options.Cores))
	}
	for _, option := range [][2]string{
		{"--partition=", a.Options.Partition}, {"--time=", a.Options.Time}, {"--mem=", a.Options.Memory}, {"--gres=", a.Options.Gres},
	} {
		if option[1] != "" {
			args = append(args, option[0]+option[1])
		}
	}
	// With --parsable it prints only the job's number, which --quiet would swallow.
	extra := slices.DeleteFunc(slices.Clone(a.Options.Extra), func(option string) bool { return option == "--quiet" || option == "-Q" })
	return slices.Concat(args, extra, []string{a.Script})
}
