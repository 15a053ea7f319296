package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// Known modes are first moved to deflation times the last one's eigenvalue. The ratio of neighbours
// is below 4 for a membrane, and a larger factor lets a known mode's error count for more.
const deflation, deflationTries = 6, 3

// firstMode leaves out the rows of a model's further modes.
type firstMode struct {
	models.Model
	components int
}

func (m firstMode) Value(x graph.Expr) graph.Expr {
	return graph.Slice(m.Model.Value(x), 0, m.components)
}

// solveModes trains a global model for each eigenvalue in turn, with the earlier ones deflated.
// The result's model has the rows of each mode in turn. It keeps no checkpoints.
func solveModes(ctx context.Context, loss *losses.Loss, ansatz Ansatz, settings Settings) (*Result, error) {
	count := loss.Problem().Count
	var results []*Result
	var known []losses.Mode
	each := settings
	each.Resume, each.Save, each.OnWarning, each.Seconds = nil, nil, nil, settings.Seconds/float64(count)
	for len(results) < count {
		next, err := nextMode(ctx, loss, known, ansatz, each)
		if interrupted := new(InterruptedError); errors.As(err, &interrupted) {
			interrupted.Model = nil // it lacks the other modes
		}
		if err != nil {
			return nil, err
		}
		results, known = append(results, next), append(known, losses.Mode{Value: next.Model.Value, Eigenvalue: *next.Eigenvalue})
		// Within a multiple eigenvalue, the same start would find the same function's remainder.
		each.Exact, each.Seed = nil, each.Seed+1
	}
	all := joinModes(results)
	for i := 0; settings.OnWarning != nil && i < len(all.Warnings); i++ {
		settings.OnWarning(all.Warnings[i])
	}
	return all, nil
}

func nextMode(ctx context.Context, loss *losses.Loss, known []losses.Mode, ansatz Ansatz, settings Settings) (*Result, error) {
	for try := range deflationTries {
		result, err := Solve(ctx, loss.Deflated(known, deflation*math.Pow(10, float64(try))), ansatz, settings)
		if err != nil {
			return nil, err
		}
		// The last terms are the overlaps and half the mass.
		terms := result.History[len(result.History)-1].Terms
		if overlaps := terms[len(terms)-1-len(known) : len(terms)-1]; floats.Dot(overlaps, overlaps) <= 0.1*terms[len(terms)-1] {
			return result, nil
		}
	}
	return nil, badSetting("loss.count", "training found only %d different modes: use a larger model", len(known))
}

// joinModes reports the first mode's figures, with the largest estimate and all steps. Only the worst mode
// warns of the tolerance.
func joinModes(results []*Result) *Result {
	all := *results[0]
	all.History, all.Warnings, all.WarningKinds, all.Steps, all.Seconds, all.Parameters = nil, nil, nil, 0, 0, 0
	for _, r := range results {
		for _, record := range r.History {
			if last := len(record.Terms) - 1; last >= len(all.Terms) {
				record.Terms = append(slices.Clip(record.Terms[:len(all.Terms)-1]), record.Terms[last])
			}
			record.Step, record.Seconds = record.Step+all.Steps, record.Seconds+all.Seconds
			all.History = append(all.History, record)
		}
		all.Steps, all.Seconds, all.Parameters = all.Steps+r.Steps, all.Seconds+r.Seconds, all.Parameters+r.Parameters
	}
	slices.SortStableFunc(results, func(a, b *Result) int { return cmp.Compare(*a.Eigenvalue, *b.Eigenvalue) })
	modes := make([]models.Model, len(results))
	all.Eigenvalues = make([]float64, len(results))
	for k, r := range results {
		if modes[k], all.Eigenvalues[k] = r.Model, *r.Eigenvalue; r.Estimate == nil || all.Estimate != nil && *r.Estimate > *all.Estimate {
			all.Estimate, all.Stop = r.Estimate, r.Stop
		}
	}
	for k, r := range results {
		for i, text := range r.Warnings {
			if r.Estimate == all.Estimate || r.WarningKinds[i] != string(adapt.Tolerance) {
				all.Warnings, all.WarningKinds = append(all.Warnings, fmt.Sprintf("mode %d: %s", k+1, text)), append(all.WarningKinds, r.WarningKinds[i])
			}
		}
	}
	all.Model, all.Eigenvalue, all.Energy = models.Stacked(modes), &all.Eigenvalues[0], all.Eigenvalues[0]
	return &all
}
