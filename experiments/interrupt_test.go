package experiments

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/ritz-go/ritz/losses"
)

// stall is called whenever the loss "stalling" is built.
var stall func() error

func init() {
	RegisterLoss("stalling", struct{}{}, func(_ struct{}, p losses.Problem) (*losses.Loss, error) {
		if err := stall(); err != nil {
			return nil, err
		}
		return losses.Nitsche(p)
	})
}

// A command that waits for the loss never returns.
func TestCommandsStopWhileTheyValidate(t *testing.T) {
	t.Parallel()
	dir, settings := filepath.Join(t.TempDir(), "out"), []string{"loss.type=stalling"}
	batch := BatchOptions{Dir: dir}
	second := func(_ any, err error) error { return err }
	sweepOver := func(list string) func(context.Context) error {
		return func(ctx context.Context) error {
			return second(Sweep(ctx, "smooth", settings, SweepOptions{BatchOptions: batch, Lists: []string{list}}))
		}
	}
	for name, command := range map[string]func(context.Context) error{
		"solve": func(ctx context.Context) error { return second(Solve(ctx, "smooth", settings, SolveOptions{Dir: dir})) },
		"check": func(ctx context.Context) error { return second(Check(ctx, "smooth", settings, CheckOptions{Dir: dir})) },
		"graph": func(ctx context.Context) error { return second(LossGraph(ctx, "smooth", settings)) },
		"compare": func(ctx context.Context) error {
			return second(Compare(ctx, "smooth", settings, CompareOptions{BatchOptions: batch}))
		},
		"sweep":                sweepOver("train.tolerance=0.1,0.01"),
		"sweep that asks auto": sweepOver("model.width=4,8"),
	} {
		ctx, cancel := context.WithCancel(t.Context())
		stall = func() error { cancel(); <-t.Context().Done(); return errors.New("too late") }
		if err := command(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s gives %v", name, err)
		}
		cancel()
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a command wrote to its folder after it was stopped")
	}
}
