package global

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/optim"
)

// residentAdam is an optim.Adam whose step is part of the gradient's graph. On a device, the
// gradient and the running averages then stay there.
type residentAdam struct {
	training     *Training
	adam         *optim.Adam
	program      *graph.Program
	mean, square objective.Parameters
	// factors holds the rate and the square's bias.
	factors *graph.Variable
}

func (t *Training) newResidentAdam(adam *optim.Adam) (_ *residentAdam, err error) {
	r := &residentAdam{training: t, adam: adam, mean: t.Variables.Twins(), square: t.Variables.Twins(), factors: graph.NewVariable("factors", 2, 1)}
	r.mean.Set(adam.Mean)
	r.square.Set(adam.Square)
	summary, gradient := t.GradientGraph()
	g, f := summary[0].Graph(), adam.Factors()
	rate, bias := graph.Row(g.Use(r.factors), 0), graph.Row(g.Use(r.factors), 1)
	average := func(decay float64, old *graph.Variable, value graph.Expr) graph.Expr {
		return graph.Add(graph.Scale(decay, g.Use(old)), graph.Scale(1-decay, value))
	}
	var updates []graph.Update
	for i, v := range t.Variables {
		mean, square := average(f.MeanDecay, r.mean[i], gradient[i]), average(f.SquareDecay, r.square[i], graph.Square(gradient[i]))
		step := graph.Div(graph.Mul(rate, mean), graph.Shift(f.Floor, graph.Sqrt(graph.Mul(square, bias))))
		updates = append(updates, graph.Update{Variable: v, Value: graph.Sub(g.Use(v), step)},
			graph.Update{Variable: r.mean[i], Value: mean, Resident: true}, graph.Update{Variable: r.square[i], Value: square, Resident: true})
	}
	r.program, err = graph.CompileUpdates(t.Engine, updates, summary...)
	return r, err
}

// advance is Training.advance.
func (r *residentAdam) advance(at *optim.Point, sources []graph.Source) (optim.Status, error) {
	t, f := r.training, r.adam.Factors()
	if err := t.Weigh(sources); err != nil {
		return optim.Running, err
	}
	copy(r.factors.Data(), []float64{f.Rate, f.SquareBias})
	results, err := r.program.Run(sources...)
	if err != nil {
		return optim.Running, err
	}
	// A gradient that is not finite leaves its parameter so.
	moved := t.Variables.Get()
	if !finite.All(moved...) || !finite.All(results[0]...) {
		t.Variables.Set(at.X)
		return optim.Running, t.guard.trace(sources)
	}
	at.X, at.Evaluation = moved, optim.Evaluation{Loss: results[0][0], Terms: slices.Clone(results[1])}
	return r.adam.Schedule.Advance(at.Loss), nil
}

// stochasticStep returns Training.advance for an optimiser and fresh points.
func (t *Training) stochasticStep(optimizer optim.Optimizer) (func(*optim.Point, []graph.Source) (optim.Status, error), error) {
	adam, isAdam := optimizer.(*optim.Adam)
	if !isAdam || t.Engine != graph.OpenCL {
		return func(at *optim.Point, sources []graph.Source) (optim.Status, error) {
			return t.advance(optimizer, t.On(sources), at, sources)
		}, nil
	}
	resident, err := t.newResidentAdam(adam)
	if err != nil {
		return nil, err
	}
	t.resident = resident
	return resident.advance, nil
}

// Fetch gives the optimiser what a device has of its state, as for a checkpoint.
func (t *Training) Fetch() error {
	r := t.resident
	if r == nil {
		return nil
	}
	err := r.program.Fetch()
	r.adam.Mean, r.adam.Square = r.mean.Get(), r.square.Get()
	return err
}
