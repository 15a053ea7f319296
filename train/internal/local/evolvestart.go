package local

import (
	"context"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// Start implements evolve.Space.
func (e *Evolving) Start(ctx context.Context, tolerance float64) (states [2]evolve.State, err error) {
	if e.memory.Sizes != nil {
		fresh, err := OpenEvolving(ctx, e.steady.given, e.steady.Options, nil)
		if err != nil {
			return states, err
		}
		fresh.memory.Even = e.memory.Even
		*e = *fresh
		e.stages.space = e
	}
	if e.memory.Even {
		if err := e.divideEvenly(ctx); err != nil {
			return states, err
		}
	}
	// Values of infinite energy never fit, and are left to the first steps.
	const rounds = 24
	for round := 0; ; round++ {
		rich, err := e.project(ctx)
		if err != nil {
			return states, err
		}
		e.memory.Means, e.memory.Sizes = meansOf(e.steady.mesh, rich.Y[0]), make([]float64, slices.Max(e.steady.form.Field)+1)
		e.weighFields(rich)
		allowed := tolerance * e.Size(rich.Y...)
		excess, err := e.inspect(ctx, rich, allowed, false)
		var next *remeshing
		if err == nil && excess > 1 && round < rounds && !e.memory.Even {
			next, err = e.refine(ctx, excess)
		}
		if next != nil {
			err = e.adopt(ctx, next)
		}
		if err == nil && next == nil && !e.memory.Even {
			if e.memory.Even, err = e.degenerates(ctx, rich.Y[0]); e.memory.Even {
				return e.Start(ctx, tolerance)
			}
		}
		if err != nil || next == nil {
			states[evolve.Rich] = rich
			for _, y := range rich.Y {
				states[evolve.Coarse].Y = append(states[evolve.Coarse].Y, e.coarse.keep(y, evolve.Coarse))
			}
			clear(e.steady.state.Descents)
			return states, err
		}
	}
}

func (e *Evolving) project(ctx context.Context) (s evolve.State, err error) {
	e.time.Clock.Set(0)
	for k, load := range e.initial {
		y, err := e.steady.mesh.ProjectLoad(ctx, load)
		if err != nil {
			return s, err
		}
		if !finite.All(y...) {
			return s, &losses.Error{Term: []losses.Term{losses.TermInitial, losses.TermVelocity}[k], Err: errors.New("is not finite everywhere")}
		}
		s.Y = append(s.Y, y)
	}
	return s, nil
}

// loadOf is the operator whose variation integrates a function against each of the cell's.
func (e *Evolving) loadOf(function losses.Density) *hybrid.Operator {
	form := e.steady.form
	return form.NewOperator(form.Broken, func(s *losses.JetSite) hybrid.Weak {
		if s != form.Cell {
			return hybrid.Weak{}
		}
		variation := slices.Repeat([]graph.Expr{s.X.Graph().Scalar(0)}, len(s.Unknowns))
		for c, row := range e.equation.Rows(function, graph.Expr{}) {
			variation[c*len(s.Derivatives)] = row
		}
		return hybrid.Weak{Variation: variation}
	})
}
