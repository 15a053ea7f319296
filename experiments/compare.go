package experiments

import (
	"context"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// CompareOptions says at which sizes the models are compared.
type CompareOptions struct {
	BatchOptions
	Sizes []int // parameter counts to come near; none: three from about 50 to 500
	// Seconds, instead of Sizes, are budgets of processor time.
	Seconds []float64
	// Models are values of model.type; none: kernel, two-layer and mlp.
	Models []string
	Seeds  int // runs of each model at each size; 0 means 1
}

// Compare is a [Sweep] over families of models, at matched parameter counts or at equal times.
// The summary of its result names the best at each size.
func Compare(ctx context.Context, nameOrPath string, settings []string, options CompareOptions) (SweepResult, error) {
	file, err := load(nameOrPath, settings)
	if err != nil {
		return SweepResult{}, err
	}
	table, err := run.Promptly(ctx, func() (*sweep.Table, error) {
		switch {
		case len(options.Seconds) == 0:
			return sweep.PlanComparison(file, options.Sizes, options.Seeds, options.Models...)
		case len(options.Sizes) == 0:
			return sweep.PlanRace(file, options.Seconds, options.Seeds, options.Models...)
		}
		return nil, problem.Invalid("give --sizes or --seconds, not both")
	})
	if err != nil {
		return SweepResult{}, err
	}
	return runTable(ctx, table, options.internal("compare", file.Name, file.Stem()+"-compare"))
}
