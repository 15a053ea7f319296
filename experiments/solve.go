package experiments

import (
	"context"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

// SolveOptions says where a run goes and who hears of it. Its fields are:
//
//	Dir      string         // the run folder; empty: a new one under runs/
//	Resume   bool           // go on from the folder's checkpoint
//	Force    bool           // replace ritz's own files in a folder that holds other work
//	Light    bool           // leave out report.html and solution.vtu
//	Progress func(Progress) // called a few times a second
//	Warn     func(string)   // called for each warning
type SolveOptions = run.Options

// Progress is the state of a run in training: the Fraction of its work that is done, and its
// Method, Step and Loss.
type Progress = run.Progress

// Result is what a finished run found. Its fields are those of result.json in docs/commands.md.
type Result = run.Result

// Solve trains one model for the problem in a file, or the built-in one of that name, after
// applying the "key=value" settings. When ctx ends, it saves a checkpoint and returns an error that
// matches ctx.Err().
func Solve(ctx context.Context, nameOrPath string, settings []string, options SolveOptions) (Result, error) {
	file, err := load(nameOrPath, settings)
	if err != nil {
		return Result{}, err
	}
	return run.Solve(ctx, file, options)
}

// IsBadInput reports whether err is a fault in a file, a setting or a folder that the caller gave.
func IsBadInput(err error) bool { return problem.IsInvalid(err) }

func load(nameOrPath string, settings []string) (*problem.File, error) {
	overrides, err := problem.ParseOverrides(settings...)
	if err != nil {
		return nil, err
	}
	return problem.Load(nameOrPath, overrides...)
}
