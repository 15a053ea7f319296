package global

import (
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/optim"
)

// Method is a way to train, as far as a Training must tell them apart.
type Method int

const (
	// Direct solves the Galerkin system.
	Direct Method = iota
	// Interpolate matches the exact solution at the centres.
	Interpolate
	// Natural takes an *optim.LevenbergMarquardt.
	Natural
	// CG takes an *optim.CG, and assembles its system.
	CG
	// Stochastic takes any optimiser, and may give it new points at each step.
	Stochastic
	// Descent takes any optimiser, and gives it fixed points that the monitor checks.
	Descent
)

// Step takes a method's step of the given number, from 1. It reports the loss, and
// perhaps its terms, an estimate and a reason to stop.
type Step func(count int) (adapt.Stage, error)

// Start returns the steps of a method that has already taken some, after earlier ones of
// other methods.
func (t *Training) Start(method Method, optimizer optim.Optimizer, taken, earlier int) (Step, error) {
	if t.options.Weak {
		return t.solve, nil
	}
	t.guard.hasRate, t.resident = method == Stochastic, nil
	if taken == 0 && (method == Natural || method == Descent) {
		if err := t.monitor.begin(); err != nil {
			return nil, err
		}
	}
	switch method {
	case Direct:
		return t.solve, nil
	case Interpolate:
		return t.interpolate, nil
	case CG:
		return t.conjugateGradients(optimizer)
	case Stochastic:
		if taken == 0 {
			t.monitor.Checks = Checks{Parameters: t.Variables.Get()}
		}
		return t.stochastic(optimizer, earlier)
	case Descent:
		return t.descent(optimizer)
	}
	if marquardt, ok := optimizer.(*optim.LevenbergMarquardt); ok {
		return t.natural(marquardt), nil
	}
	return nil, fmt.Errorf("the natural gradient cannot run %T", optimizer)
}

// Solve minimises the loss on the way to another solve: with the method that suits it,
// no history, and no check of a linear system's rule. It takes the place of Begin.
func (t *Training) Solve(steps int) error {
	method, optimizer := Natural, optim.Optimizer(&optim.LevenbergMarquardt{})
	if t.Inputs() > discrete.GramDim {
		method, optimizer = Descent, &optim.LBFGS{}
	} else if t.Linear && t.Quadratic() || t.options.Weak {
		method = Direct
	}
	if t.options.Methods = []Method{method}; method == Direct { // it finds by itself whether the loss is bounded
		if err := t.prepare(); err != nil {
			return err
		}
		return t.guard.explain(t.direct.solve())
	}
	if err := t.Begin(); err != nil {
		return err
	}
	step, err := t.Start(method, optimizer, 0, 0)
	for count, last := 1, false; err == nil && !last; count++ {
		var stage adapt.Stage
		if stage, err = step(count); err == nil {
			last = stage.Stop != "" || count >= steps
			err = t.Guard(stage.Loss, count, last)
		}
	}
	return err
}

// advance takes an optimiser's step, and leaves the model where that ended.
func (t *Training) advance(optimizer optim.Optimizer, f optim.Objective, at *optim.Point, sources []graph.Source) (optim.Status, error) {
	status, err := optimizer.Step(f, at)
	if t.Variables.Set(at.X); errors.Is(err, optim.ErrNotFinite) {
		err = t.guard.trace(sources)
	}
	return status, err
}

// stochasticCheck is the number of steps between two looks at the penalty.
const stochasticCheck = 100

func (t *Training) stochastic(optimizer optim.Optimizer, earlier int) (Step, error) {
	if _, err := t.Points(t.Level); err != nil {
		return nil, err
	}
	if t.Form.Balance != nil && t.Rules.Settings.Kind == rules.Random {
		clear(t.Form.Balance.Data()) // fresh points balance on average
	}
	advance, err := t.stochasticStep(optimizer)
	if err != nil {
		return nil, err
	}
	batch, err := t.Rules.Batches(t.Level)
	at := optim.Point{X: t.Variables.Get()}
	return func(count int) (adapt.Stage, error) {
		sources, err := batch(earlier + count - 1)
		if err != nil {
			return adapt.Stage{}, err
		}
		at.Gradient = nil
		status, err := advance(&at, sources)
		if err == nil && !t.Linear && count%stochasticCheck == 0 {
			_, err = t.monitor.followPenalty()
			t.monitor.Checks.Parameters = t.Variables.Get()
		}
		return adapt.StageOf(at.Evaluation, status), err
	}, err
}

func (t *Training) descent(optimizer optim.Optimizer) (Step, error) {
	var norm optim.Preconditioner
	if t.Linear && !t.options.OwnBasis && t.affordsSpace() {
		s, err := t.Space()
		if err != nil {
			return nil, err
		}
		norm = s.InverseNorm()
	}
	var at optim.Point
	var sources []graph.Source
	return func(count int) (_ adapt.Stage, err error) {
		if at.Gradient == nil {
			if sources, err = t.Points(t.Level); err != nil {
				return adapt.Stage{}, err
			}
			at.X = t.Variables.Get()
		}
		if lbfgs, ok := optimizer.(*optim.LBFGS); ok {
			lbfgs.Start, lbfgs.Radius, lbfgs.Magnitude = norm, t.radius(), t.monitor.Checks.Magnitude
		}
		status, err := t.advance(optimizer, t.On(sources), &at, sources)
		if err != nil {
			return adapt.Stage{}, err
		}
		stage, level := adapt.StageOf(at.Evaluation, status), t.Level
		if stage.Stop != "" || count%descentPace.check == 0 {
			at.Gradient = nil // the check may change the loss or the model
		}
		err = t.monitor.review(&stage, count, descentPace)
		if memory, ok := optimizer.(interface{ Forget() }); ok && level != t.Level {
			memory.Forget()
		}
		return stage, err
	}, nil
}

// radius bounds the steps of a nonlinear model. One long step can saturate a network for
// good, and a quotient does not even grow along it.
func (t *Training) radius() float64 {
	if t.Linear {
		return 0
	}
	return 0.1
}
