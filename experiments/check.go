package experiments

import (
	"context"

	"github.com/ritz-go/ritz/experiments/internal/inspect"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
	"github.com/ritz-go/ritz/graph"
)

// CheckOptions says where a check's page goes.
type CheckOptions struct {
	// Dir is the folder, by default runs/NAME-check. Force lets it be one that holds other work.
	Dir   string
	Force bool
}

// Findings is what a check found. Its fields are those of check.json in docs/results.md.
type Findings = inspect.Findings

// Check validates a problem and its sweep without training, draws its boundary with the parts,
// conditions and normals, and compares the loss's gradient with finite differences. If the gradient
// is wrong, it returns both the findings and an error.
func Check(ctx context.Context, nameOrPath string, settings []string, options CheckOptions) (Findings, error) {
	return run.Promptly(ctx, func() (Findings, error) {
		file, err := load(nameOrPath, settings)
		if err == nil && len(file.Sweep.Axes)+len(file.Sweep.Cases) > 0 {
			_, err = sweep.Plan(file)
		}
		if err != nil {
			return Findings{}, err
		}
		return inspect.Check(ctx, file, options.Dir, options.Force)
	})
}

// LossGraph returns a problem's loss for its untrained model, to print with [graph.Text] or [graph.DOT].
func LossGraph(ctx context.Context, nameOrPath string, settings []string) (graph.Expr, error) {
	return run.Promptly(ctx, func() (graph.Expr, error) {
		file, err := load(nameOrPath, settings)
		if err != nil {
			return graph.Expr{}, err
		}
		return inspect.Graph(ctx, file)
	})
}
