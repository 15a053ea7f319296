package sweep

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/slurm"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/graph"
)

// Options says where and how [Run] solves cases.
type Options struct {
	// Dir is the sweep's folder. Runs go to Dir/runs/ID; beside them, any files may be written after Run.
	Dir string
	// Owner is recorded in the folder. A folder of another owner is refused unless Force is set.
	Owner pool.Owner
	Force bool
	// DryRun validates the cases and reads what the folder has, but writes and runs nothing.
	DryRun bool
	// RetryFailed runs failed cases again.
	RetryFailed bool
	// Light leaves report.html and solution.vtu out of the run folders.
	Light bool

	// Worker is a command that calls [Serve]. If it is nil, the cases run in this process, one at a time.
	Worker []string
	// Jobs is the most cases at once, which share runtime.GOMAXPROCS cores. Zero means one for each core.
	Jobs int
	// Slurm, if set, submits what is missing instead of running it. That needs a Worker.
	Slurm *slurm.Options
	// Wait makes Run return only when the submitted cases have left Slurm's queue.
	Wait bool

	// Progress may be nil. Its stages are "checking", "running" and "ranking".
	Progress func(pool.Progress)
}

// Outcome is what one call of [Run] did, in distinct cases.
type Outcome struct {
	Opened bool // the folder is this sweep's, and the rows hold what it has, even if Run ended with an error
	Cases  int
	Reused int // cases that had ended before the call
	pool.Submission
}

// Run solves the rows of the tables that the folder does not hold yet, and fills in every row's status and result.
// They are validated, or of very many a sample, before the first one starts. A case that fails is no error: its row has the reason.
// Rows stay pending if ctx ends, or while Slurm has them.
func Run(ctx context.Context, o Options, tables ...*Table) (Outcome, error) {
	if err := o.check(); err != nil {
		return Outcome{}, err
	}
	cases, ids := distinct(tables)
	p, err := pool.Inspect(o.Dir, o.Owner, ids, o.Force)
	if err != nil {
		return Outcome{}, err
	}
	open := slices.DeleteFunc(cases, func(c entry) bool {
		record := p.Record(c.row.ID)
		return record.Settled() && !o.spoilt(p, c.row.ID, record)
	})
	outcome := Outcome{Cases: len(ids), Reused: len(ids) - len(open)}
	if err := validate(ctx, sample(open), o.Progress); err != nil {
		return outcome, err
	}
	if !o.DryRun {
		onDevice := map[string]bool{}
		if err := o.prepare(p, open, onDevice); err != nil {
			return outcome, err
		}
		if outcome.Opened = true; p.Lockless() && len(tables) > 0 {
			tables[0].Warnings = append(tables[0].Warnings, "the folder's file system has no locks: do not start a second command in it")
		}
		outcome.Submission, err = o.execute(ctx, p, ids, onDevice)
	}
	for _, t := range tables {
		t.collect(p)
	}
	return outcome, err
}

func (o Options) check() error {
	switch {
	case o.Jobs < 0:
		return problem.Invalid("the number of jobs cannot be negative")
	case o.Slurm == nil:
		return nil
	case o.Worker == nil:
		return errors.New("a sweep on Slurm needs a worker command")
	}
	err := o.Slurm.Check()
	if err == nil && !o.DryRun {
		err = slurm.Available()
	}
	if err != nil {
		return problem.Invalid("--slurm: %w", err)
	}
	return nil
}

// entry is a row with the table that can make its problem.
type entry struct {
	table *Table
	row   *Row
}

func distinct(tables []*Table) (cases []entry, ids []string) {
	seen := map[string]bool{}
	for _, t := range tables {
		for i := range t.Rows {
			if id := t.Rows[i].ID; !seen[id] {
				seen[id] = true
				cases, ids = append(cases, entry{t, &t.Rows[i]}), append(ids, id)
			}
		}
	}
	return cases, ids
}

// spoilt reports whether a case that has ended must start again: its run was deleted, its model is damaged, or the user asks for it.
// A damaged or newer result is not deleted unasked. It shows as a failure.
func (o Options) spoilt(p *pool.Pool, id string, record pool.Record) bool {
	if record.Status != OK {
		return record.Status == Failed && o.RetryFailed
	}
	_, err := run.ReadResult(p.RunDir(id))
	return errors.Is(err, fs.ErrNotExist) || err != nil && o.RetryFailed ||
		err == nil && errors.Is(store.CheckModel(filepath.Join(p.RunDir(id), run.ModelFile)), store.ErrDamaged)
}

// mostValidated bounds the wait before the first case to about a second.
const mostValidated = 200

// sample returns the cases to validate in full. Of too many, it takes those that bring a new value of
// some key, and of too many again the first, the last and an even share between.
func sample(cases []entry) []entry {
	if len(cases) <= mostValidated {
		return cases
	}
	seen := map[string]bool{}
	var novel, chosen []entry
	for _, c := range cases {
		before := len(seen)
		for _, setting := range c.row.settings {
			seen[setting.String()] = true
		}
		if len(seen) > before {
			novel = append(novel, c)
		}
	}
	if len(novel) <= mostValidated {
		return novel
	}
	for i := range mostValidated {
		chosen = append(chosen, novel[i*(len(novel)-1)/(mostValidated-1)])
	}
	return chosen
}

func validate(ctx context.Context, cases []entry, progress func(pool.Progress)) error {
	for i, c := range cases {
		if c.row.validated {
			continue
		}
		if progress != nil {
			progress(pool.Progress{Stage: "checking", Total: len(cases), Done: i, Fraction: float64(i) / float64(len(cases))})
		}
		f, err := c.table.Problem(*c.row)
		if err == nil {
			err = run.Validate(ctx, f)
		}
		if err != nil {
			return c.row.explain(err)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// prepare adds the cases to the pool, and notes those that need a device.
func (o Options) prepare(p *pool.Pool, cases []entry, onDevice map[string]bool) error {
	if err := p.Claim(o.Owner); err != nil {
		return err
	}
	for _, c := range cases {
		id := c.row.ID
		f, err := c.table.Problem(*c.row)
		if err != nil {
			return err
		}
		if graph.Engine(f.Train.Engine) == graph.OpenCL {
			onDevice[id] = true
		}
		if err := p.Add(id, f.TOML()); err != nil {
			return err
		}
		if err := p.ResetIf(id, func(record pool.Record) bool { return o.spoilt(p, id, record) }); err != nil {
			return err
		}
	}
	return nil
}

func (o Options) execute(ctx context.Context, p *pool.Pool, ids []string, onDevice map[string]bool) (pool.Submission, error) {
	if o.Light && o.Worker != nil {
		o.Worker = append(slices.Clip(o.Worker), lightWord)
	}
	if o.Slurm == nil {
		devices, err := devicesFor(onDevice)
		if err != nil {
			return pool.Submission{}, err
		}
		schedule := pool.Schedule{Worker: o.Worker, Solver: solver(o.Light), Jobs: o.Jobs, Progress: o.Progress, Devices: devices}
		return pool.Submission{}, p.Run(ctx, ids, schedule)
	}
	submission, err := p.Submit(ctx, ids, o.Worker, *o.Slurm, o.Jobs)
	if err == nil && o.Wait {
		err = p.Await(ctx, ids, o.Progress)
	}
	return submission, err
}

func (t *Table) collect(p *pool.Pool) {
	for i := range t.Rows {
		row := &t.Rows[i]
		record := p.Record(row.ID)
		row.Status, row.Reason, row.Result = record.Status, record.Reason, run.Result{}
		if row.Status != OK {
			_, err := os.Stat(filepath.Join(p.RunDir(row.ID), run.ReportFile))
			row.hasReport = err == nil
			continue
		}
		switch result, err := run.ReadResult(p.RunDir(row.ID)); {
		case err == nil:
			row.Result = result
		case errors.Is(err, fs.ErrNotExist):
			row.Status = Pending
		default:
			row.Status, row.Reason = Failed, err.Error()+"; --retry-failed runs the case again"
		}
	}
}
