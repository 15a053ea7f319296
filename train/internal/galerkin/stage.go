package galerkin

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/evolve"
)

// stages solves the stages of both levels, and keeps matrices and factors while they serve.
type stages struct {
	space           *Space
	fixed           evolve.Fixed
	mass, stiffness *mat.Dense
	// load is the variation at zero.
	load   []float64
	levels [2]stageLevel
}

// stageLevel is an evolve.System.
type stageLevel struct {
	*stages
	share, weight float64
	solve         func(load []float64) []float64
	chord         evolve.Chord
}

// System implements evolve.Space.
func (s *Space) System(level evolve.Level) evolve.System { return &s.stages.levels[level] }

// Forget implements evolve.Space.
func (s *Space) Forget() {
	if s.trainer.inverse = nil; !s.stages.fixed.Tangent {
		s.stages.dropMatrices()
	}
}

func (s *stages) dropMatrices() {
	if s.stiffness = nil; !s.fixed.Mass {
		s.mass = nil
	}
	for level := range s.levels {
		s.levels[level] = stageLevel{stages: s, share: shares[level], chord: evolve.Chord{Contraction: 1}}
	}
}

// prepare makes the matrices at x and the factor, unless they are at hand.
func (s *stageLevel) prepare(ctx context.Context, weight float64, x []float64) (err error) {
	t := s.space.table
	if s.fixed.Tangent {
		x = nil
	}
	if s.mass == nil {
		if s.mass, err = s.space.massAt(ctx, x); err != nil {
			return err
		}
	}
	if s.stiffness == nil {
		if s.stiffness, err = t.matrix(ctx, x, s.space.forms.loss...); err != nil {
			return err
		}
	}
	if s.solve != nil && s.weight == weight {
		return nil
	}
	kind, sum := dense.General, mat.DenseCopyOf(s.stiffness)
	if s.space.Symmetric {
		kind = dense.Definite
	}
	floats.AddScaled(sum.RawMatrix().Data, weight, s.mass.RawMatrix().Data)
	s.weight = weight
	s.solve, err = factor(sum, t.free(s.share), kind)
	return evolve.FactorFailure(err)
}

func (s *Space) massAt(ctx context.Context, x []float64) (*mat.Dense, error) {
	var jets columns
	if !s.stages.fixed.Mass {
		jets = s.table.jetsOf(x, interior)
	}
	capacities, err := s.forms.capacities.run(s.sites[interior], jets, s.options.Engine)
	if err != nil {
		return nil, err
	}
	unknowns := len(s.Cell.Unknowns)
	tangent, mass := make(columns, unknowns*unknowns), mat.NewDense(s.table.size, s.table.size, nil)
	for c, capacity := range capacities {
		tangent[c*len(s.Cell.Derivatives)*(unknowns+1)] = capacity
	}
	return mass, s.table.assemble(ctx, mass, interior, tangent, true)
}

// Damp implements evolve.System.
func (s *stageLevel) Damp(e []float64) []float64 {
	load := times(s.mass, e)
	floats.Scale(s.weight, load)
	return s.solve(load)
}

// Solve implements evolve.System.
func (s *stageLevel) Solve(ctx context.Context, t, weight float64, z, guess []float64, accuracy float64) (u []float64, err error) {
	s.space.Time.Clock.Set(t)
	correction := func() ([]float64, error) {
		residual, err := s.residual(weight, z, u)
		return s.solve(residual), errors.Join(err, ctx.Err())
	}
	for fresh := s.stiffness == nil || s.fixed.Tangent; ; fresh = true {
		u = s.space.table.keep(guess, s.share)
		if err = s.prepare(ctx, weight, u); err == nil && s.fixed.Tangent {
			return u, correctOnce(u, correction)
		} else if err == nil {
			err = s.chord.Solve(u, correction, s.space.Norm, accuracy, fresh)
		}
		if _, failed := errors.AsType[*evolve.Failure](err); !failed {
			return u, err
		}
		if s.dropMatrices(); fresh {
			return nil, err
		}
	}
}

func correctOnce(u []float64, correction func() ([]float64, error)) error {
	step, err := correction()
	if floats.Sub(u, step); err == nil && floats.HasNaN(u) {
		return &evolve.Failure{Cause: evolve.ErrNotFinite}
	}
	return err
}

func (s *stageLevel) residual(weight float64, z, u []float64) (residual []float64, err error) {
	t, change := s.space.table, floats.SubTo(make([]float64, len(u)), u, z)
	floats.Scale(weight, change)
	if residual = make([]float64, len(u)); s.fixed.Mass {
		residual = times(s.mass, change)
	}
	if s.fixed.Tangent {
		dense.AddMulVec(residual, 1, s.stiffness, u)
		return residual, s.addLoad(residual)
	}
	for _, f := range s.space.forms.loss {
		jets := t.jetsOf(u, f.site)
		if err = t.vary(residual, f, jets, s.share); err == nil && f.site == interior && !s.fixed.Mass {
			err = s.addInertia(residual, jets, change)
		}
		if err != nil {
			break
		}
	}
	return residual, err
}

func (s *stageLevel) addLoad(residual []float64) error {
	if t := s.space.table; s.load == nil || !s.fixed.Load {
		s.load = make([]float64, t.size)
		for _, f := range s.space.forms.loss {
			if err := t.vary(s.load, f, nil, 1); err != nil {
				return err
			}
		}
	}
	floats.Add(residual, s.load)
	return nil
}

// addInertia adds the capacity at some jets, times a change.
func (s *stageLevel) addInertia(residual []float64, jets columns, change []float64) error {
	t := s.space.table
	capacities, err := s.space.forms.capacities.run(t.sites[interior], jets, t.engine)
	changes, weighted := t.jetsOf(change, interior), make(columns, len(jets))
	for c, capacity := range capacities {
		if row := c * len(s.space.Cell.Derivatives); capacity != nil {
			weighted[row] = floats.MulTo(capacity, capacity, changes[row])
		}
	}
	t.test(residual, interior, weighted, s.share)
	return err
}
