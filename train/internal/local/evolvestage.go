package local

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// stages solves the stages of both levels, and keeps matrices and factors while they serve.
type stages struct {
	space   *Evolving
	inertia *hybrid.Operator
	// These say what stays as it is at all times and states.
	fixedMass, fixedTangent, fixedLoad bool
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
	// contraction is by how much the chord method last shrank its steps.
	contraction float64
}

func newStages(e *Evolving) *stages {
	form, s := e.steady.form, &stages{space: e}
	values := make([]graph.Expr, form.Components)
	for c := range values {
		values[c] = form.Cell.Unknowns[c*len(form.Cell.Derivatives)]
	}
	capacities := componentsOf(form, e.time.Capacity, graph.Stack(values[0], values[1:]...))
	s.inertia = form.NewInertia(func(*losses.JetSite) []graph.Expr { return capacities })
	timed := func(x graph.Expr) bool { return e.time.Clock.Moves(x) }
	s.fixedMass = !slices.ContainsFunc(capacities, func(c graph.Expr) bool { return timed(c) || slices.ContainsFunc(values, c.DependsOn) })
	s.fixedTangent, s.fixedLoad = form.Linear && s.fixedMass, true
	for _, site := range append([]*losses.JetSite{form.Cell, form.Face, form.Boundary}, form.Points...) {
		for row, variation := range site.Variation {
			for unknown := 0; unknown < len(site.Unknowns) && timed(variation) && s.fixedTangent; unknown++ {
				s.fixedTangent = !timed(site.Tangent(row, unknown))
			}
			s.fixedLoad = s.fixedLoad && !timed(variation)
		}
	}
	return s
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
	return s.fixedTangent && !slices.Contains(s.space.steady.form.Multiplier, true)
}

func (s *stages) leaveMesh() {
	if s.load = nil; !s.fixedTangent {
		s.pencil = nil
	}
	s.dropFactors()
}

func (s *stages) dropFactors() {
	for level := range s.levels {
		s.levels[level] = stageLevel{stages: s, level: hybrid.Level(level), contraction: 1}
	}
}

// prepare makes the pencil at x and the factor, unless they are at hand.
func (s *stageLevel) prepare(ctx context.Context, weight float64, x []float64) (err error) {
	m := s.space.steady.mesh
	if s.pencil == nil || s.pencil.Mesh() != m {
		if s.fixedTangent {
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
	switch {
	case errors.Is(err, dense.ErrIndefinite):
		return &evolve.Failure{Cause: errors.New("a step's energy has no minimum, as if a diffusion or a capacity were negative")}
	case errors.Is(err, dense.ErrSingular):
		return &evolve.Failure{Cause: errors.New("a step's matrix is singular or not finite")}
	}
	return err
}

// Damp implements evolve.System.
func (s *stageLevel) Damp(e []float64) []float64 { return s.solve(s.pencil.Mass(s.weight, e)) }

var errNotFinite = errors.New("the equation is not finite")

// Solve implements evolve.System.
func (s *stageLevel) Solve(ctx context.Context, t, weight float64, z, guess []float64, accuracy float64) (u []float64, err error) {
	s.space.time.Clock.Set(t)
	if s.isDirect() {
		return s.solveDirectly(ctx, weight, z)
	}
	for fresh := s.pencil == nil || s.fixedTangent; ; fresh, s.pencil = true, nil {
		if err = s.prepare(ctx, weight, guess); err == nil {
			u, err = s.iterate(ctx, weight, z, guess, accuracy, fresh)
		}
		if _, failed := errors.AsType[*evolve.Failure](err); !failed {
			return u, err
		}
		if fresh {
			s.leaveMesh()
			return nil, err
		}
	}
}

func (s *stageLevel) solveDirectly(ctx context.Context, weight float64, z []float64) (u []float64, err error) {
	if err := s.prepare(ctx, weight, nil); err != nil {
		return nil, err
	}
	if m := s.space.steady.mesh; s.load == nil || !s.fixedLoad {
		if _, s.load, err = m.Evaluate(ctx, m.Loss, nil); err != nil {
			return nil, err
		}
	}
	load := s.pencil.Mass(weight, z)
	floats.Sub(load, s.load)
	if u = s.solve(load); notFinite(floats.Sum(u)) {
		return nil, &evolve.Failure{Cause: errNotFinite}
	}
	return u, nil
}

// iterate is the chord method. It gives up an old matrix sooner than a fresh one.
func (s *stageLevel) iterate(ctx context.Context, weight float64, z, guess []float64, accuracy float64, fresh bool) ([]float64, error) {
	const most, slow, hopeless, rounding = 12, 0.15, 0.8, 1e-13
	u, last := slices.Clone(s.space.coarse.keep(guess, evolve.Level(s.level))), 0.0
	// A rate that is not measured again is trusted less and less (Hairer and Wanner).
	s.contraction = math.Pow(max(s.contraction, 1e-8), 0.8)
	for k := range most {
		residual, err := s.residual(ctx, weight, z, u)
		if err != nil {
			return nil, err
		}
		step := s.solve(residual)
		size := s.space.Norm(step)
		if notFinite(size) {
			return nil, &evolve.Failure{Cause: errNotFinite}
		}
		if floats.Sub(u, step); k > 0 {
			s.contraction = min(size/last, 1)
		}
		if last = size; size*min(s.contraction/(1-s.contraction), 10) <= accuracy || k > 0 && size <= rounding*s.space.Norm(u) || size == 0 {
			s.space.centre(u)
			return u, nil
		}
		if k > 0 && (s.contraction > hopeless || s.contraction > slow && !fresh) {
			break
		}
	}
	return nil, &evolve.Failure{Cause: errors.New("Newton's method does not converge")} //nolint:staticcheck // a name
}

func (s *stageLevel) residual(ctx context.Context, weight float64, z, u []float64) ([]float64, error) {
	m := s.space.steady.mesh
	_, residual, err := m.Evaluate(ctx, m.Loss, u)
	if err != nil {
		return nil, err
	}
	change := floats.SubTo(make([]float64, len(u)), u, z)
	if s.fixedMass {
		change = s.pencil.Mass(1, change)
	} else if change, err = m.InertiaTimes(ctx, s.inertia, u, change); err != nil {
		return nil, err
	}
	floats.AddScaled(residual, weight, change)
	return residual, nil
}
