package galerkin

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

const (
	// A round is a Gauss-Newton matrix and innerSteps of L-BFGS. The first state takes up to
	// firstRounds, and each later one, which starts close by, up to laterRounds.
	firstRounds, laterRounds, innerSteps = 60, 3, 20
	// trainedShare of the tolerance is a misfit that ends training.
	trainedShare = 0.3
	// A later state is trained until its misfit is within slip of the last one's.
	slip = 1.05
)

// trainer fits a nonlinear model to jets at the interior's points, in the Sobolev norm. It is an optim.Objective.
type trainer struct {
	space    *Space
	target   []graph.Source
	density  graph.Expr
	gradient objective.Program
	gram     *graph.Gram
	// inverse is that of the last damped matrix.
	inverse optim.Preconditioner
}

func newTrainer(s *Space) *trainer {
	set := graph.New().NewPointSet()
	x, weights := set.Input(s.Cell.X.Rows()), s.sobolev(interior)
	t := &trainer{space: s, density: x.Graph().Scalar(0)}
	for row, e := range jetOf(graph.Field(set.Each(s.model.Value(x))), x, s.Cell.Derivatives) {
		// Each component counts in the units of its own frame.
		weight := weights[row%len(weights)] / math.Pow(s.amplitude(row/len(weights)), 2)
		t.density = graph.Add(t.density, graph.Scale(weight/2, graph.Square(graph.Sub(e, set.Input(1)))))
	}
	t.gradient = objective.Lazily(s.options.Engine, func() []graph.Expr {
		loss := set.Integral(t.density)
		return append([]graph.Expr{loss}, graph.Gradient(loss, s.variables)...)
	})
	return t
}

func (t *trainer) Evaluate(x []float64) (optim.Evaluation, error) {
	t.space.variables.Set(x)
	results, err := t.gradient(t.target)
	if err != nil {
		return optim.Evaluation{}, err
	}
	return optim.Evaluation{Loss: results[0][0], Gradient: slices.Concat(results[1:]...)}, nil
}

// renew factors the Gauss-Newton matrix at x.
func (t *trainer) renew(ctx context.Context, x []float64) (err error) {
	s := t.space
	if t.gram == nil {
		if t.gram, err = graph.NewGram(s.options.Engine, s.variables, t.density); err != nil {
			return err
		}
	}
	s.variables.Set(x)
	m, err := t.gram.Run(ctx, nil, t.target...)
	if err != nil {
		return err
	}
	unit := mat.Trace(m) / float64(len(x))
	if s.memory.Damping == 0 {
		s.memory.Damping = optim.UsualDamping
	}
	t.inverse = s.memory.Damping.Factor(func(damping float64) optim.Preconditioner { return tangent.Inverse(tangent.Cholesky(m, damping*unit)) })
	return nil
}

// train takes the model from the latest snapshot to some jets. The first round keeps the last matrix.
func (s *Space) train(ctx context.Context, jets columns, rounds int) error {
	t, size := s.trainer, s.spread(jets)
	t.target = []graph.Source{slices.Concat(s.sites[interior].places(), jets)}
	at, trained := optim.Point{X: slices.Clone(s.memory.Latest)}, trainedShare*max(s.options.Tolerance, s.finest())
	misfit := func() float64 { return math.Sqrt(2*at.Loss) / size }
	if err := at.Evaluate(t); err != nil {
		return err
	}
	for round := 0; round < rounds && misfit() > trained && (round == 0 || misfit() > slip*s.memory.Misfit); round++ {
		renewed := round > 0 || t.inverse == nil
		if renewed {
			if err := t.renew(ctx, at.X); err != nil {
				return err
			}
		}
		const radius, enough = 0.1, 1e-3
		move, err := (&optim.LBFGS{Start: t.inverse, Radius: radius}).Descend(t, &at, innerSteps, enough*at.Loss, 0)
		if err != nil {
			return err
		}
		if renewed {
			s.memory.Damping.Update(move.Length)
		}
	}
	s.variables.Set(at.X)
	s.memory.Latest, s.memory.Misfit = at.X, misfit()
	return ctx.Err()
}

// spread is the size of jets about the initial means, in the norm of training. The amplitudes keep it above zero.
func (s *Space) spread(jets columns) float64 {
	const least = 1e-3
	square, weights := 0.0, s.sobolev(interior)
	for row, values := range jets {
		c, squares := row/len(weights), slices.Clone(values)
		if row%len(weights) == 0 {
			floats.AddConst(-s.memory.Means[c], squares)
		}
		floats.Mul(squares, squares)
		square += weights[row%len(weights)] * floats.Dot(squares, s.sites[interior].points[0]) / math.Pow(s.amplitude(c), 2)
	}
	return max(math.Sqrt(square), least)
}

func (s *Space) amplitude(component int) float64 { return s.options.Amplitudes[component] }
