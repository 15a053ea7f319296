package galerkin

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// The shares of the functions that each level has.
var shares = [...]float64{evolve.Coarse: 0.5, evolve.Rich: 1}

// Start implements evolve.Space.
func (s *Space) Start(ctx context.Context, _ float64) (states [2]evolve.State, err error) {
	s.Time.Clock.Set(0)
	starts, err := s.initialJets()
	if err != nil {
		return states, err
	}
	s.memory = memory{Origin: s.memory.Origin, Latest: s.memory.Origin}
	weights := s.sites[interior].points[0]
	for c := range s.Components {
		s.memory.Means = append(s.memory.Means, floats.Dot(weights, starts[0][c*len(s.Cell.Derivatives)])/floats.Sum(weights))
	}
	if s.linear {
		err = s.measureMeans()
	} else if err = s.train(ctx, starts[0], firstRounds); err == nil {
		s.memory.Origin = s.memory.Latest
		err = s.recentre(ctx)
	}
	if err != nil {
		return states, err
	}
	project, err := s.projector(ctx, s.table, 0)
	for k := 0; k < len(starts) && err == nil; k++ {
		for level := range states {
			states[level].Y = append(states[level].Y, project(starts[k], float64(1-k), evolve.Level(level)))
		}
	}
	return states, err
}

// initialJets are those of the initial value and velocity.
func (s *Space) initialJets() (starts []columns, err error) {
	for k, given := range s.Starts() {
		rows := s.Rows(given, graph.Expr{})
		jet := jetOf(s.Cell.Each(graph.Stack(rows[0], rows[1:]...)), s.Cell.X, s.Cell.Derivatives)
		for i := range jet {
			jet[i] = s.Cell.Each(jet[i])
		}
		jets, err := objective.Compute(s.sites[interior].with(nil), jet...)
		if err != nil {
			return nil, err
		}
		if starts = append(starts, jets); !finite.All(slices.Concat(jets...)...) {
			return nil, &losses.Error{Term: []losses.Term{losses.TermInitial, losses.TermVelocity}[k], Err: errors.New("is not finite everywhere")}
		}
	}
	return starts, nil
}

// projector returns the projection of jets into a level of a table, with a given coefficient of the origin.
// It matches the derivatives up to an order. Those of the initial values say nothing of their jumps.
func (s *Space) projector(ctx context.Context, t *table, order int) (func(jets columns, origin float64, level evolve.Level) []float64, error) {
	weights, count := s.sobolev(interior)[:len(losses.MultiIndices(s.Dim, order))], len(s.Cell.Derivatives)
	tangent, unknowns := make(columns, len(s.Cell.Unknowns)*len(s.Cell.Unknowns)), len(s.Cell.Unknowns)
	for row := range unknowns {
		if k, points := row%count, s.sites[interior].points; k < len(weights) {
			tangent[row*unknowns+row] = floats.ScaleTo(make([]float64, points.Len()), weights[k], points[0])
		}
	}
	gram := mat.NewDense(t.size, t.size, nil)
	err := t.assemble(ctx, gram, interior, tangent, true)
	var inverses [2]func([]float64) []float64
	for level := 0; level < len(inverses) && err == nil; level++ {
		inverses[level], err = factor(gram, t.free(shares[level]), dense.General)
	}
	if errors.Is(err, dense.ErrSingular) {
		err = fault.Setting("train.interior", "the points do not tell the model's functions apart: give more, or make the model smaller")
	}
	return func(jets columns, origin float64, level evolve.Level) []float64 {
		x, load, weighted := make([]float64, t.size), make([]float64, t.size), make(columns, unknowns)
		for _, b := range t.blocks {
			x[b.first] = origin
		}
		for row, own := range t.jetsOf(x, interior) {
			if w := tangent[row*unknowns+row]; w != nil {
				weighted[row] = floats.MulTo(own, floats.SubTo(own, jets[row], own), w)
			}
		}
		t.test(load, interior, weighted, shares[level])
		return floats.AddTo(x, x, inverses[level](load))
	}, err
}

// drift is how far, relative to itself, a model may get from its origin. Less costs more tables.
const drift = 0.15

// Adapt implements evolve.Space. It moves the tangent space to the latest snapshot.
func (s *Space) Adapt(ctx context.Context, rich evolve.State, _ float64, _ bool) (*evolve.Change, error) {
	s.Time.Clock.Set(rich.T)
	if err := s.checkDiffusion(rich.Y[0]); err != nil {
		return nil, err
	}
	size := s.Size(rich.Y...)
	s.memory.Floor = [2]float64{evolve.Coarse: s.tail(rich, shares[evolve.Coarse], size), evolve.Rich: max(lastGain*s.tail(rich, lastShare, size), s.memory.Misfit)}
	change := slices.Clone(rich.Y[0])
	for _, b := range s.table.blocks {
		change[b.first] = 0
	}
	if s.linear || !(s.Norm(change) > drift*size) || slices.Equal(s.memory.Origin, s.memory.Latest) {
		return nil, nil
	}
	old, origin := s.table, s.memory.Latest
	s.variables.Set(origin)
	next, err := s.tabulate(ctx)
	if err != nil {
		return nil, err
	}
	project, err := s.projector(ctx, next, s.Order)
	return &evolve.Change{
		Adopt: func(ctx context.Context) error {
			s.memory.Origin = origin
			return s.adopt(ctx, next)
		},
		Transfer: func(x []float64, level evolve.Level) []float64 {
			return project(old.jetsOf(x, interior), math.Round(x[0]), level)
		},
	}, err
}

// Snapshot implements evolve.Space.
func (s *Space) Snapshot(ctx context.Context, _ float64, u []float64) (models.Model, int, error) {
	if s.linear {
		s.move(u)
	} else if err := s.train(ctx, s.table.jetsOf(u, interior), laterRounds); err != nil {
		return nil, 0, err
	}
	data, err := models.Encode(s.model)
	if err != nil {
		return nil, 0, fault.Setting("model.type", "%w", err)
	}
	inputs := s.Cell.X.Rows()
	snapshot, err := models.Decode(data, inputs)
	return snapshot, models.Size(s.model) + inputs*len(models.Describe(s.model).Centers), err
}
