package run

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/train"
)

// finished returns the result of a run that need not be solved again. One whose model is lost starts afresh.
func (j *job) finished(ctx context.Context) (result Result, done bool, err error) {
	if result, err = ReadResult(j.dir); err != nil {
		return result, !errors.Is(err, fs.ErrNotExist), err
	}
	if err := store.CheckModel(j.path(ModelFile)); errors.Is(err, store.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		j.options.Warn(err.Error() + "; solving again")
		j.start = afresh
		return Result{}, false, nil
	}
	_, missing := os.Stat(j.path(ReportFile))
	if !j.options.Light && (missing != nil || slices.Contains(result.WarningKinds, reportKind)) {
		return result, true, j.redraw(ctx, &result)
	}
	for _, warning := range result.Warnings {
		j.options.Warn(warning)
	}
	return result, true, nil
}

// redraw writes the report and the VTU file from what the folder holds, and forgets that they failed.
func (j *job) redraw(ctx context.Context, result *Result) error {
	saved, err := store.ReadModel(j.path(ModelFile))
	if err != nil {
		return err
	}
	text, err := os.ReadFile(j.path(ProblemFile))
	if err != nil {
		return err
	}
	for i, warning := range result.Warnings {
		if i >= len(result.WarningKinds) { // a result of an earlier release has no kinds
			j.warnAs("input", warning)
		} else if result.WarningKinds[i] != reportKind {
			j.warnAs(result.WarningKinds[i], warning)
		}
	}
	j.draw(ctx, *result, &train.Result{Model: saved.Model, History: ReadHistory(j.dir)}, string(text))
	result.Warnings, result.WarningKinds = j.warnings, j.warningKinds()
	data, err := result.JSON()
	if err != nil {
		return err
	}
	return atomicfile.Write(j.path(ResultFile), data)
}
