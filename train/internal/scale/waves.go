package scale

import (
	"context"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// affine is a constant plus a linear function of a frame's inputs.
type affine struct {
	frame   models.Frame
	weights *graph.Variable
}

func (a affine) Parameters() []*graph.Variable { return []*graph.Variable{a.weights} }

func (a affine) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	return a.frame.Output(graph.Dot(g.Use(a.weights), graph.Stack(a.frame.Inputs(x), g.Scalar(1))))
}

// MeasureWaves raises the amplitude of a scalar solution to that which a sum of the frame's Fourier
// features finds. A polynomial of low degree misses most of one that oscillates.
func (s *Scales) MeasureWaves(ctx context.Context, loss *losses.Loss, frame models.Frame) error {
	const steps, tolerance = 3, 1e-2
	owned := objective.Parameters(loss.Parameters())
	defer owned.Set(owned.Get())
	model := affine{frame, graph.NewVariable("weights", frame.Width(len(s.Unit))+1, 1)}
	t, err := global.New(ctx, loss.Consistent(), model, global.Options{Tolerance: tolerance})
	if err != nil || t.Solve(steps) != nil {
		return ctx.Err() // training reports any other cause
	}
	sources, err := t.Rules.Sources(t.Level)
	if err != nil {
		return err
	}
	variance, err := t.Means(sources, graph.Square(graph.Shift(-s.Offset, t.Form.Interior.U)))
	if err == nil && finite.All(variance...) {
		s.Amplitude = max(s.Amplitude, 2*math.Sqrt(variance[0]))
	}
	return err
}
