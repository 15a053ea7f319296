package train

import (
	"context"
	"errors"
	"time"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/interrupt"
)

// Fit trains a model in place, and with it the parameters that the loss owns.
//
// It returns a *SettingError or a *losses.Error for what the caller got wrong, a
// *DivergedError if training failed, and an *InterruptedError if the context ended first.
func Fit(ctx context.Context, loss *losses.Loss, model models.Model, settings Settings) (*Result, error) {
	r, err := newRun(ctx, loss, settings.Resume)
	if err != nil {
		return nil, err
	}
	settings.asFirstReleased = !r.state.Anchors
	if r.plan, err = planFit(loss, model, settings); err != nil {
		return nil, err
	}
	return r.conclude(r.fit(model, r.globalOptions()))
}

// Solve makes a model from an ansatz and trains it. Its errors are those of Fit, and
// an *EndedError for a problem in time that does not reach its end.
//
// It returns within a second of the context's end. A long computation that is under
// way then runs out in the background, and calls none of the settings' functions.
func Solve(ctx context.Context, loss *losses.Loss, ansatz Ansatz, settings Settings) (*Result, error) {
	r, err := newRun(ctx, loss, settings.Resume)
	if err != nil {
		return nil, err
	}
	settings.asFirstReleased = !r.state.Anchors
	ansatz.resumesWithoutStages = settings.Resume != nil && r.state.Space == nil
	// To choose a model, auto may cut the domain into cells.
	r.plan, err = interrupt.Run(ctx, grace, func() (plan, error) { return planSolve(loss, ansatz, settings, r.state.Type) })
	if err != nil && errors.Is(err, ctx.Err()) {
		return r.conclude(nil, err)
	} else if err != nil {
		return nil, err
	}
	if r.state.Type = r.ansatz.Type; loss.Problem().Time != nil {
		return r.conclude(r.interruptibly(r.solveInTime))
	}
	if r.kind != nil {
		return r.conclude(r.interruptibly(r.solveStaged))
	}
	if loss.Problem().Count > 1 {
		ansatz.Type = r.ansatz.Type
		return solveModes(ctx, loss, ansatz, settings)
	}
	if r.searchesShape() {
		return solveWithBestShape(ctx, loss, ansatz, settings)
	}
	return r.conclude(r.interruptibly(func() (*Result, error) {
		r.warnIfUnseparated(ansatz, settings)
		return r.solveGlobal()
	}))
}

func newRun(ctx context.Context, loss *losses.Loss, checkpoint []byte) (*run, error) {
	r := &run{ctx: ctx, loss: loss}
	if r.state.Anchors = checkpoint == nil; checkpoint != nil {
		if err := r.state.decode(checkpoint); err != nil {
			return nil, err
		}
	}
	r.keeper.savedAt = time.Now()
	r.started = r.keeper.savedAt.Add(-time.Duration(r.state.Seconds * float64(time.Second)))
	r.cpuStarted = CPUSeconds() - r.state.CPUSeconds
	return r, nil
}
