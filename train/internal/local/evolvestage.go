package local

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// stages solves the stages of both levels, and keeps matrices and factors while they serve.
type stages struct {
	space   *Evolving
	inertia *hybrid.Operator
	fixed   evolve.Fixed
	// pencil may be of an earlier mesh.
	pencil *hybrid.Pencil
	load   []float64
	levels [2]stageLevel
}

// stageLevel is an evolve.System.
type stageLevel struct {
	*stages
	level  hybrid.Level
	weight float64
	solve  func(load []float64) []float64
	chord  evolve.Chord
}

func newStages(e *Evolving) *stages {
	inertia := e.steady.form.NewInertia(func(*losses.JetSite) []graph.Expr { return e.equation.Capacities() })
	return &stages{space: e, inertia: inertia, fixed: e.equation.Fixed()}
}

// System implements evolve.Space.
func (e *Evolving) System(level evolve.Level) evolve.System { return &e.stages.levels[level] }

// Forget implements evolve.Space.
func (e *Evolving) Forget() {
	if s := e.stages; !s.isDirect() {
		s.leaveMesh()
	}
}

// isDirect reports whether one solve with the factor finishes a stage.
func (s *stages) isDirect() bool {
	return s.fixed.Tangent && !slices.Contains(s.space.steady.form.Multiplier, true)
}

func (s *stages) leaveMesh() {
	if s.load = nil; !s.fixed.Tangent {
		s.pencil = nil
	}
	s.dropFactors()
}

func (s *stages) dropFactors() {
	for level := range s.levels {
		s.levels[level] = stageLevel{stages: s, level: hybrid.Level(level), chord: evolve.Chord{Contraction: 1}}
	}
}

// prepare makes the pencil at x and the factor, unless they are at hand.
func (s *stageLevel) prepare(ctx context.Context, weight float64, x []float64) (err error) {
	m := s.space.steady.mesh
	if s.pencil == nil || s.pencil.Mesh() != m {
		if s.fixed.Tangent {
			x = nil
		}
		pencil, err := m.NewPencil(ctx, s.inertia, x, s.pencil)
		if err != nil {
			return err
		}
		s.pencil = pencil
		s.dropFactors()
	}
	if s.solve != nil && s.weight == weight {
		return nil
	}
	kind := dense.General
	if m.Symmetric {
		kind = dense.Definite
	}
	s.weight = weight
	s.solve, err = s.pencil.Solver(ctx, weight, kind, s.level)
	return evolve.FactorFailure(err)
}

// Damp implements evolve.System.
func (s *stageLevel) Damp(e []float64) []float64 { return s.solve(s.pencil.Mass(s.weight, e)) }

// Solve implements evolve.System.
func (s *stageLevel) Solve(ctx context.Context, t, weight float64, z, guess []float64, accuracy float64) (u []float64, err error) {
	s.space.time.Clock.Set(t)
	if s.isDirect() {
		return s.solveDirectly(ctx, weight, z)
	}
	// Where the diffusion vanishes a shorter step is no easier, and the matrix must follow the iterates.
	const mostRenewals = 8
	for fresh, renewals := s.pencil == nil || s.fixed.Tangent, 0; ; fresh, s.pencil = true, nil {
		if err = s.prepare(ctx, weight, guess); err == nil {
			u, err = s.iterate(ctx, weight, z, guess, accuracy, fresh)
		}
		if _, failed := errors.AsType[*evolve.Failure](err); !failed {
			return u, err
		}
		if renewals++; s.space.memory.Even && !s.fixed.Tangent && renewals < mostRenewals && u != nil && finite.All(u...) {
			guess = u
		} else if fresh {
			s.leaveMesh()
			return nil, err
		}
	}
}

func (s *stageLevel) solveDirectly(ctx context.Context, weight float64, z []float64) (u []float64, err error) {
	if err := s.prepare(ctx, weight, nil); err != nil {
		return nil, err
	}
	if m := s.space.steady.mesh; s.load == nil || !s.fixed.Load {
		if _, s.load, err = m.Evaluate(ctx, m.Loss, nil); err != nil {
			return nil, err
		}
	}
	load := s.pencil.Mass(weight, z)
	floats.Sub(load, s.load)
	if u = s.solve(load); !finite.All(u...) {
		return nil, &evolve.Failure{Cause: evolve.ErrNotFinite}
	}
	return u, nil
}

func (s *stageLevel) iterate(ctx context.Context, weight float64, z, guess []float64, accuracy float64, fresh bool) ([]float64, error) {
	u := slices.Clone(s.space.coarse.keep(guess, evolve.Level(s.level)))
	err := s.chord.Solve(u, func() ([]float64, error) {
		residual, err := s.residual(ctx, weight, z, u)
		if err != nil {
			return nil, err
		}
		return s.solve(residual), nil
	}, s.space.Norm, accuracy, fresh)
	s.space.centre(u)
	return u, err
}

func (s *stageLevel) residual(ctx context.Context, weight float64, z, u []float64) ([]float64, error) {
	m := s.space.steady.mesh
	_, residual, err := m.Evaluate(ctx, m.Loss, u)
	if err != nil {
		return nil, err
	}
	change := floats.SubTo(make([]float64, len(u)), u, z)
	if s.fixed.Mass {
		change = s.pencil.Mass(1, change)
	} else if change, err = m.InertiaTimes(ctx, s.inertia, u, change); err != nil {
		return nil, err
	}
	floats.AddScaled(residual, weight, change)
	return residual, nil
}
