package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/fit"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/train"
	"github.com/ritz-go/ritz/train/interrupt"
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
	// Light leaves out report.html and solution.vtu.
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
	Time     float64 // simulated, in a problem that has one
}

const progressEvery = 100 * time.Millisecond

// Validate refuses, quickly, all that can be refused without training.
func Validate(ctx context.Context, f *problem.File) error {
	_, err := Promptly(ctx, func() (*setup.Setup, error) { return setup.Build(f) })
	return err
}

// Solve trains the problem's model and fills a run folder. Bad input gives a *problem.Error. When
// ctx ends, Solve saves a checkpoint and returns an error that matches ctx.Err().
func Solve(ctx context.Context, f *problem.File, o Options) (Result, error) {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	j := &job{options: o, cpuOffset: -train.CPUSeconds(), kinds: map[string]string{}}
	var err error
	if j.setup, err = interrupt.Run(ctx, finishGrace, func() (*setup.Setup, error) { return setup.Build(f) }); errors.Is(err, context.Canceled) {
		return Result{}, interruption{err, "interrupted before the first step"}
	} else if err != nil {
		return Result{}, err
	}
	if j.id, err = identify(f); err != nil {
		return Result{}, err
	}
	take := claim
	if o.Dir == "" {
		take = claimDefault
	}
	if j.folder, err = take(f, j.id, o); err != nil {
		return Result{}, err
	}
	defer j.release()
	if j.start == resumed {
		if result, done, err := j.finished(ctx); done {
			return result, err
		}
	}
	if err := j.begin(f, j.id); err != nil {
		return Result{}, err
	}
	return j.solve(ctx)
}

// job is one run in its folder.
type job struct {
	*folder
	setup   *setup.Setup
	id      identity
	options Options
	// cpuOffset turns this process's processor time into that of the run, over all its sittings.
	cpuOffset float64
	warnings  []string
	kinds     map[string]string
	fit       *fit.Result
}

func (j *job) warn(message string) {
	if !slices.Contains(j.warnings, message) {
		j.warnings = append(j.warnings, message)
		j.options.Warn(message)
	}
}

// warnAs also notes the warning's kind.
func (j *job) warnAs(kind, message string) {
	j.kinds[message] = kind
	j.warn(message)
}

const reportKind = "report"

// warningKinds counts what has no other kind as a fault in writing the report.
func (j *job) warningKinds() (kinds []string) {
	for _, message := range j.warnings {
		kinds = append(kinds, cmp.Or(j.kinds[message], reportKind))
	}
	return kinds
}

func (j *job) solve(ctx context.Context) (Result, error) {
	for _, warning := range j.setup.Warnings {
		j.warnAs("input", warning)
	}
	if err := j.fitConstants(ctx); err != nil {
		return Result{}, err
	}
	settings := j.setup.Settings
	settings.OnStep, settings.OnWarning = j.onStep(), j.warn
	if j.start != repeated { // or resuming would find a result beside the checkpoint
		settings.Save = j.saveCheckpoint
	}
	var err error
	if settings.Resume, err = j.readCheckpoint(); err != nil {
		return Result{}, err
	}
	trained, err := train.Solve(ctx, j.setup.Loss, j.setup.Ansatz, settings)
	if ended, ok := errors.AsType[*train.EndedError](err); ok {
		return Result{}, j.ended(ctx, ended)
	}
	if err != nil {
		return Result{}, j.explain(err)
	}
	// What is left mostly takes a moment, and stopping at once would waste the training.
	result, err := interrupt.Run(ctx, finishGrace, func() (Result, error) { return j.finish(context.WithoutCancel(ctx), trained) })
	if errors.Is(err, context.Canceled) {
		err = j.interrupted(err)
	}
	return result, err
}

func (j *job) onStep() func(train.Progress) {
	if j.options.Progress == nil {
		return nil
	}
	var last time.Time
	return func(p train.Progress) {
		if time.Since(last) >= progressEvery {
			last = time.Now()
			j.options.Progress(Progress{Fraction: p.Fraction, Method: string(p.Method), Step: p.Step, Loss: p.Loss, Time: p.Time})
		}
	}
}

func (j *job) saveCheckpoint(data []byte) error {
	if err := atomicfile.Write(j.path(CheckpointFile), data); err != nil {
		return err
	}
	j.id.CPUSeconds = train.CPUSeconds() + j.cpuOffset
	return j.writeIdentity(j.id)
}

// readCheckpoint returns nil if there is none.
func (j *job) readCheckpoint() ([]byte, error) {
	data, err := os.ReadFile(j.path(CheckpointFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var before identity
	err = store.ReadJSON(j.path(identityFile), identityFormat, &before)
	j.cpuOffset += before.CPUSeconds
	return data, err
}

// explain says what an error of training means for the user and for the folder.
func (j *job) explain(err error) error {
	var diverged *train.DivergedError
	switch {
	case errors.Is(err, context.Canceled):
		return j.interrupted(err)
	case j.start == repeated && errors.As(err, &diverged):
		return fmt.Errorf("%w; %s keeps its finished run", err, j.dir)
	case errors.Is(err, train.ErrCheckpoint):
		return &problem.Error{File: j.path(CheckpointFile), Cause: fmt.Errorf("%w; start again with --force and without --resume", err)}
	case errors.As(err, &diverged):
		j.recordFailure(diverged)
		if diverged.Saved < 0 {
			return fmt.Errorf("%w; see %s", err, j.dir)
		}
		return fmt.Errorf("%w; %s has the history and the last good checkpoint, of step %d", err, j.dir, diverged.Saved)
	}
	return j.setup.Place(err)
}
