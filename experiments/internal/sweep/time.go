package sweep

import "github.com/ritz-go/ritz/experiments/internal/problem"

// planPieces is the comparison of a problem in time, which local models solve. It sets their three
// kinds of piece against each other at one tolerance, since each chooses its own size as it goes.
func planPieces(f *problem.File, sizes []int, seeds int) (*Table, error) {
	if len(sizes) > 0 {
		return nil, problem.Invalid("--sizes: a model in time chooses its own size; set train.tolerance instead")
	}
	over := problem.Sweep{Axes: []problem.Axis{
		{Key: "model.piece", Values: []problem.Value{problem.Text("polynomial"), problem.Text("kernel"), problem.Text("mlp")}},
	}}
	if seeds > 1 {
		axis := problem.Axis{Key: seedKey}
		for i := range seeds {
			axis.Values = append(axis.Values, problem.Int(int(f.Train.Seed)+i))
		}
		over.Axes = append(over.Axes, axis)
	}
	return PlanOver(f, over)
}
