package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/slurm"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// BatchOptions says where and how the many runs of a sweep, a comparison or the paper are made.
type BatchOptions struct {
	Dir         string // empty: a folder under runs/ that the same call finds again
	Force       bool   // write into a folder that holds other work
	DryRun      bool   // validate and list the cases, but write and run nothing
	RetryFailed bool   // start failed cases again

	// Worker is a command that passes its further arguments to [ServeWorker], such as {"ritz", "worker"} with the
	// program's full path. Each case then has a process of its own. If it is nil, they run in this one, in turn.
	Worker []string
	Jobs   int // the most cases at once; 0: one for each core

	Slurm *SlurmOptions // if set, what is missing is submitted instead of run; that needs a Worker
	Wait  bool          // return only when the submitted cases have left Slurm's queue

	Progress func(BatchProgress) // may be nil
}

// SlurmOptions is what each case asks of Slurm. Zero values leave the cluster's defaults. Its fields are:
//
//	Partition, Time, Memory string   // as sbatch takes them
//	Cores                   int
//	Extra                   []string // further options of sbatch, one word each
//	Gres                    string   // generic resources, such as "gpu:1"
type SlurmOptions = slurm.Options

// BatchProgress is the state of many runs. Its fields are:
//
//	Stage               string  // "checking", "running" or "ranking"
//	Total, Done, Failed int     // cases; Done includes Failed
//	Running, Elsewhere  int     // cases at work here, and those awaited from other processes
//	Fraction            float64 // of the stage's work
type BatchProgress = pool.Progress

// SweepOptions adds to a file's [sweep] table.
type SweepOptions struct {
	BatchOptions
	Lists []string // each "key=4,8,16" or "key=0..4" sweeps a key
	Cases []string // each "key=1, other=2" is an explicit case
}

// SweepResult is what a sweep or a comparison has found so far.
type SweepResult struct {
	Name     string      `json:"name"`
	Folder   string      `json:"folder"` // holds results.csv and report.html
	Keys     []string    `json:"keys"`
	Cases    []SweepCase `json:"cases"`
	Reused   int         `json:"reused"` // cases that had ended before this call
	Warnings []string    `json:"warnings,omitempty"`

	SlurmJobs []string `json:"slurm_jobs,omitempty"` // the arrays that this call submitted
	Submitted int      `json:"submitted,omitempty"`  // the cases in them
	Queued    int      `json:"queued,omitempty"`     // cases that Slurm's queue held already

	// Summary is the ranking, or for a dry run the list of cases, as plain text.
	Summary string `json:"-"`
}

// SweepCase is one run of a sweep.
type SweepCase struct {
	// Settings has the case's value of each swept key that has an effect, as --set takes it.
	Settings map[string]string `json:"settings"`
	Status   string            `json:"status"`           // "ok", "failed" or "pending"
	Reason   string            `json:"reason,omitempty"` // why it failed
	// Rank counts from 1 among the cases of one Group, which may be compared. It is 0 if there is none.
	Rank   int     `json:"rank,omitempty"`
	Group  int     `json:"group,omitempty"`
	Result *Result `json:"result,omitempty"`
}

// Sweep solves every case of a problem's [sweep] table that the folder does not hold yet, and writes results.csv
// and report.html there. A key that one of the "key=value" settings fixes is not swept.
//
// A case that fails is a row with its reason; Sweep returns an error only if all fail. When ctx ends, the running
// cases save checkpoints, and the result so far comes with an error that matches ctx.Err().
func Sweep(ctx context.Context, nameOrPath string, settings []string, options SweepOptions) (SweepResult, error) {
	fixed, err := problem.ParseOverrides(settings...)
	if err != nil {
		return SweepResult{}, err
	}
	file, err := problem.Load(nameOrPath, fixed...)
	if err != nil {
		return SweepResult{}, err
	}
	over, err := sweep.Amend(file.Sweep, fixed, options.Lists, options.Cases)
	if err != nil {
		return SweepResult{}, err
	}
	if len(over.Axes)+len(over.Cases)+len(file.Sweep.Axes) == 0 {
		return SweepResult{}, file.Errorf("", "there is nothing to sweep; add a [sweep] table, or give --sweep model.centers=50,100,200")
	}
	table, err := run.Promptly(ctx, func() (*sweep.Table, error) { return sweep.PlanOver(file, over) })
	if err != nil {
		return SweepResult{}, err
	}
	for _, axis := range file.Sweep.Axes {
		if !slices.Contains(table.Keys, axis.Key) {
			table.Warnings = append(table.Warnings, axis.Key+" is not swept, because --set fixes it")
		}
	}
	return runTable(ctx, table, options.internal("sweep", file.Name, file.Stem()+"-sweep"))
}

// ServeWorker does the work of a process that a sweep has started. worker is the command of [BatchOptions],
// and args are the arguments that followed it.
func ServeWorker(ctx context.Context, worker, args []string) error {
	return sweep.Serve(ctx, worker, args)
}

// internal returns the options for a command's work on a problem, which by default goes to runs/folder.
func (o BatchOptions) internal(command, title, folder string) sweep.Options {
	return sweep.Options{
		Dir: cmp.Or(o.Dir, filepath.Join("runs", folder)), Owner: pool.Owner{Command: command, Title: title},
		Force: o.Force, DryRun: o.DryRun, RetryFailed: o.RetryFailed,
		Worker: o.Worker, Jobs: o.Jobs, Slurm: o.Slurm, Wait: o.Wait, Progress: o.Progress,
	}
}

func runTable(ctx context.Context, table *sweep.Table, options sweep.Options) (SweepResult, error) {
	outcome, err := sweep.Run(ctx, options, table)
	if options.DryRun && err == nil {
		return sweepResult(table, options.Dir, outcome, table.Listing(), table.Warnings), nil
	}
	if !outcome.Opened {
		return SweepResult{}, err
	}
	if failure := table.Write(ctx, options.Dir, options.Progress); failure != nil {
		return SweepResult{}, errors.Join(err, failure)
	}
	switch pending := table.Count(sweep.Pending); {
	case ctx.Err() != nil:
		err = fmt.Errorf("interrupted; the same command goes on from here (%w)", ctx.Err())
	case err != nil:
	case table.Count(sweep.Failed) == len(table.Rows) && (options.Wait || outcome.Submitted+outcome.Queued == 0):
		err = errors.New("every case failed")
	case pending > 0 && options.Wait:
		err = fmt.Errorf("%d cases left Slurm's queue without ending; their logs are in %s", pending, filepath.Join(options.Dir, "slurm"))
	}
	return sweepResult(table, options.Dir, outcome, table.Summary(), table.Notices()), err
}

func sweepResult(table *sweep.Table, dir string, outcome sweep.Outcome, summary string, warnings []string) SweepResult {
	result := SweepResult{
		Name: table.Title, Folder: dir, Keys: table.Keys, Reused: outcome.Reused, Warnings: warnings, Summary: summary,
		SlurmJobs: outcome.Jobs, Submitted: outcome.Submitted, Queued: outcome.Queued,
	}
	for i, row := range table.Rows {
		c := SweepCase{Settings: map[string]string{}, Status: string(row.Status), Reason: row.Reason, Rank: row.Rank, Group: row.Group}
		for k, key := range table.Keys {
			if row.Values[k] != "" {
				c.Settings[key] = row.Values[k]
			}
		}
		if row.Status == sweep.OK {
			c.Result = &table.Rows[i].Result
		}
		result.Cases = append(result.Cases, c)
	}
	return result
}

// GrantedCores returns the cores that Slurm granted to this process, or 0 outside a job.
func GrantedCores() int { return slurm.Cores() }
