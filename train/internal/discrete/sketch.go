package discrete

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

const (
	// DenseMetric is the most parameters of a nonlinear model for which its metric is formed.
	DenseMetric = 3000
	// denseWork is the most products that go into a metric on a step's own points: a second's worth.
	denseWork = 3e10
	// sketchColumns bounds the rank of a sketch. Damping stands in for the rest of the
	// spectrum, and the work grows with the square of this.
	sketchColumns = 2048
)

func (p *Problem) sketches() bool {
	size, terms := float64(p.Variables.Size()), 0
	if p.Sample != nil {
		terms = (p.Sample[0].Len()*p.Form.Interior.Dim + p.Sample[1].Len()) * p.Loss.Components()
	}
	return (size > DenseMetric || size*size*float64(terms) > denseWork) && p.CanSketch()
}

// sketchedCurvature takes S S^T for the metric, with a random S of few columns. If those are
// fewer than the parameters, it solves in their space by Woodbury's identity.
func (p *Problem) sketchedCurvature() (optim.Curvature, error) {
	sources, err := p.MetricPoints()
	if err == nil && p.sketch == nil {
		p.sketch, err = graph.NewSketch(p.Variables, p.Densities(objective.Convex)...)
	}
	if err != nil {
		return nil, err
	}
	// The seed must change with the step, and be the same in a resumed run.
	s, err := p.sketch.Run(p.Context, sketchColumns, math.Float64bits(floats.Sum(p.Variables.Get())), sources...)
	if err != nil {
		return nil, err
	}
	size, rows := p.Variables.Size(), s
	if size > sketchColumns {
		rows = mat.DenseCopyOf(s.T())
	}
	m := mat.NewDense(min(size, sketchColumns), min(size, sketchColumns), nil)
	dense.AddLower(m, rows, rows)
	unit := mat.Trace(m) / float64(size)
	return func(damping float64) optim.Preconditioner {
		inverse := tangent.Inverse(tangent.Cholesky(m, damping*unit))
		if inverse == nil || size <= sketchColumns {
			return inverse
		}
		return func(v []float64) []float64 {
			small, rest := make([]float64, sketchColumns), slices.Clone(v)
			dense.AddMulVec(small, 1, rows, v)
			dense.AddMulVecT(rest, -1, rows, inverse(small))
			floats.Scale(1/(damping*unit), rest)
			return rest
		}
	}, nil
}
