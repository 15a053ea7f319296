package train

import (
	"context"
	"time"

	"github.com/ritz-go/ritz/losses"
)

// searchesShape reports whether the model is a Gaussian whose shape parameter is left open, and is
// cheap to try. The best one depends on the solution: wide for a smooth one, narrow for a rough one.
func (r *run) searchesShape() bool {
	a, s := r.ansatz, r.settings
	return a.Type == Kernel && a.Kernel == "gaussian" && a.Shape == 0 && a.narrowing == 0 && a.From == nil && !a.hasAdaptiveCenters() &&
		r.loss.Problem().Domain.Dim() <= lowDim && len(s.Methods) == 1 && s.uses(Direct) && !s.NoEstimate && s.Resume == nil
}

// solveWithBestShape narrows the kernel for as long as that lowers an estimate which misses the tolerance.
// Each try is a single step, so it needs no checkpoint.
func solveWithBestShape(ctx context.Context, loss *losses.Loss, ansatz Ansatz, settings Settings) (best *Result, err error) {
	const ratio, narrowest = 1.6, 10
	quiet, started := settings, time.Now()
	quiet.OnWarning, quiet.Save = nil, nil
	for ansatz.narrowing = 1; ansatz.narrowing < narrowest; ansatz.narrowing *= ratio {
		result, err := Solve(ctx, loss, ansatz, quiet)
		if err != nil {
			return nil, err
		}
		if best != nil && (result.Estimate == nil || *result.Estimate > *best.Estimate) {
			break
		}
		if best = result; best.Estimate == nil || *best.Estimate <= max(best.Settings.Tolerance, defaultTolerance) {
			break
		}
	}
	best.Seconds, best.Settings.OnWarning, best.Settings.Save = time.Since(started).Seconds(), settings.OnWarning, settings.Save
	for i := 0; i < len(best.Warnings) && settings.OnWarning != nil; i++ {
		settings.OnWarning(best.Warnings[i])
	}
	return best, nil
}
