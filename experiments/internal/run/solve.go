package run

import (
	"context"
	"errors"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// Options says where a run goes and who hears of it.
type Options struct {
	// Dir is the run folder. If it is empty, the run takes runs/NAME, runs/NAME-2, ... and never
	// replaces anything.
	Dir string
	// Resume goes on from the folder's checkpoint. It returns the stored result of a finished run,
	// and starts afresh if there is neither.
	Resume bool
	// Force lets the run replace ritz's own files in a folder that holds other work.
	Force bool
	// Light leaves out report.html and solution.vtu. A later run with Resume and without Light adds
	// them without training.
	Light bool
	// Progress, if set, is called at most a few times a second.
	Progress func(Progress)
	// Warn, if set, hears each warning as it arises. The result lists them too.
	Warn func(string)
}

// Progress is the state of a run in training.
type Progress struct {
	Fraction float64 // of the work, from 0 to 1; a run that converges ends sooner
	Method   string
	Step     int
	Loss     float64
}

// Solve trains the problem's model and fills a run folder. Bad input gives a *problem.Error. When
// ctx ends, Solve saves a checkpoint and returns an error that matches ctx.Err().
func Solve(ctx context.Context, f *problem.File, o Options) (Result, error) {
	return Result{}, errors.New("training is not connected yet")
}

// Validate refuses, quickly, all that can be refused without training.
func Validate(f *problem.File) error {
	_, err := f.Fingerprint()
	return err
}
