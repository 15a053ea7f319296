package run

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/ritz-go/ritz/train"
	"github.com/ritz-go/ritz/train/interrupt"
)

// finishGrace lets a run write its report after a signal, if that takes only a moment.
const finishGrace = time.Second

// interruption puts a context's error into words for users.
type interruption struct {
	cause   error
	message string
}

func (e interruption) Error() string { return e.message }
func (e interruption) Unwrap() error { return e.cause }

// Promptly does work that need not watch ctx, and gives up on it within a second of ctx's end. The work
// then runs out in the background, so it must look at ctx before it writes anything.
func Promptly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	value, err := interrupt.Run(ctx, finishGrace, work)
	if errors.Is(err, context.Canceled) {
		err = interruption{err, "interrupted"}
	}
	return value, err
}

// interrupted leaves the history and the latest model to look at, and says what the folder holds.
func (j *job) interrupted(err error) error {
	if j.start == repeated {
		return interruption{err, fmt.Sprintf("interrupted; %s keeps its finished run", j.dir)}
	}
	holds := "a checkpoint"
	if latest := new(train.InterruptedError); errors.As(err, &latest) && latest.Model != nil {
		if errors.Join(j.saveHistory(latest.Terms, latest.History), j.saveModel(latest.Model)) == nil {
			holds = "the history, the latest model and a checkpoint"
		}
	}
	if _, missing := os.Stat(j.path(CheckpointFile)); missing == nil {
		return interruption{err, fmt.Sprintf("interrupted; %s has %s, and the same command with --resume goes on from it", j.dir, holds)}
	}
	if _, missing := os.Stat(j.path(ModelFile)); missing == nil {
		return interruption{err, fmt.Sprintf("interrupted; %s has the history and the trained model, but no result", j.dir)}
	}
	return interruption{err, "interrupted before the first step"}
}
