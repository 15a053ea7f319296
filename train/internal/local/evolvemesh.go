package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

const (
	// A step whose error in space exceeds what is allowed by this factor is taken again.
	repeatAbove = 1.8
	// headroom is the share of the allowed error that refinement aims at. Less keeps a mesh for more steps.
	headroom = 0.4
	// Cells are refined as if the rich level had at least boldestGain of the coarse one's error.
	boldestGain = 0.3
	// A mesh is made anew after restSteps, or twice as many for each try that failed to save
	// leastSaving of the unknowns. A try costs about two steps.
	restSteps, leastSaving = 6, 0.2
)

// Adapt implements evolve.Space.
func (e *Evolving) Adapt(ctx context.Context, rich evolve.State, allowed float64, shrink bool) (*evolve.Change, error) {
	old := e.steady.mesh
	e.time.Clock.Set(rich.T)
	fault, err := e.steady.negativeDiffusion(ctx, old, rich.Y[0])
	if err != nil {
		return nil, err
	}
	if e.weighFields(rich); e.memory.Even {
		if e.noteFloor(rich); fault != nil {
			return nil, &evolve.Failure{Cause: fault}
		}
		return nil, nil
	}
	excess, err := e.inspect(ctx, rich, allowed, true)
	if err != nil {
		return nil, err
	}
	repeat := excess > repeatAbove
	var next *remeshing
	if fault != nil && !repeat {
		return nil, &evolve.Failure{Cause: fault}
	}
	if !repeat {
		// Only while a step is repeated do divisions tell how the error of one solution falls.
		clear(e.steady.state.Descents)
		if e.memory.Rested++; shrink && e.memory.Rested > restSteps<<min(e.memory.Refusals, 20) && e.hasIdleCells() {
			next, err = e.rebuild(ctx, rich, allowed)
		}
	}
	if err == nil && next == nil && excess > 1 {
		next, err = e.refine(ctx, excess)
	}
	if err != nil || next == nil {
		return nil, err
	}
	if !repeat {
		clear(next.Descents)
	}
	transfer, err := next.mesh.TransferFrom(ctx, old)
	coarse := coarseEntries(next.mesh)
	return &evolve.Change{
		Repeat:   repeat,
		Adopt:    func(ctx context.Context) error { return e.adopt(ctx, next) },
		Transfer: func(x []float64, level evolve.Level) []float64 { return coarse.keep(transfer.Apply(x), level) },
	}, err
}

// remeshing is a mesh with the state that describes it.
type remeshing struct {
	state
	mesh *hybrid.Mesh
}

// inspect reads the error that the coarse level adds in each cell, from the rich one's highest
// degrees and, unless they are yet to be smoothed, its jumps. It returns their sum over what is allowed.
func (e *Evolving) inspect(ctx context.Context, rich evolve.State, allowed float64, jumps bool) (excess float64, err error) {
	m, found := e.steady.mesh, &solution{mesh: e.steady.mesh}
	tails := e.tails(rich)
	found.shares = e.byCell(tails...)
	if found.readings, err = m.Inspect(ctx, e.balanced(rich.Y[0]), nil); err != nil {
		return 0, err
	}
	// A second inspection is dear, and needed only to refine, or where u says nothing of the velocity.
	const outweighs = 10
	if len(rich.Y) > 1 && floats.Sum(found.shares) > min(allowed*allowed, outweighs*floats.Sum(e.byCell(tails[0]))) {
		moving, err := m.Inspect(ctx, e.balanced(rich.Y[1]), nil)
		if err != nil {
			return 0, err
		}
		for i, share := range e.byCell(tails[0]) {
			if r := found.readings[i]; found.shares[i] > 2*share {
				found.readings[i] = moving[i]
				found.readings[i].Jumps, found.readings[i].Offset = r.Jumps, r.Offset
			}
		}
	}
	for i := range found.readings {
		r := &found.readings[i]
		if r.Tail = found.shares[i] / e.gauge.weights[i]; !jumps {
			r.Jumps = 0
		}
		found.shares[i] = ratio(found.shares[i]+e.gauge.weights[i]*r.Jumps, allowed*allowed)
	}
	e.steady.last, e.gain = found, gainOf(found)
	// Where the rich level gains much, the coarse one may be further off.
	floats.Scale(math.Pow(max(e.gain, boldestGain), 2), found.shares)
	e.time.Clock.Set(e.time.End) // at which all cells are made, whenever that is
	return math.Sqrt(floats.Sum(found.shares)), nil
}

// gainOf extrapolates the decay of the coefficients, with a margin. Jumps that outweigh a tail tell of none.
func gainOf(found *solution) float64 {
	const margin = 2
	var square float64
	for i, r := range found.readings {
		if share := found.shares[i]; margin*r.Decay < 1 && r.Jumps <= r.Tail {
			square += share * margin * margin * r.Decay * r.Decay
		} else {
			square += share
		}
	}
	return math.Sqrt(ratio(square, floats.Sum(found.shares)))
}

// Gain implements evolve.Space.
func (e *Evolving) Gain() float64 { return e.gain }

// refine carries out the plans of a steady problem for the last inspection.
func (e *Evolving) refine(ctx context.Context, excess float64) (*remeshing, error) {
	s := e.steady
	plans := s.plan(threshold(s.last.shares, math.Pow(max(headroom, excess/gain), 2)))
	s.keepRound(plans)
	if !slices.ContainsFunc(plans, func(p plan) bool { return p.singular || p.raise > 0 || p.split.Axes != 0 }) {
		return nil, nil
	}
	next, mesh, err := s.carryOut(ctx, plans)
	if e.memory.Crowded = e.memory.Crowded || err == nil && mesh == nil; mesh == nil {
		return nil, err
	}
	return &remeshing{next, mesh}, nil
}

// keepRound divides a cell at a singular point along its longest sides. Its error lies in a spot
// that no degree and no thin cell can follow.
func (s *Space) keepRound(plans []plan) {
	for i, p := range plans {
		own, cell := boxOf(s.last.mesh, i), s.last.mesh.Partition.Cells[i]
		for _, b := range s.state.Singular {
			across := slices.Clone(own.Reach)
			for k, reach := range b.Reach {
				if reach > pointlike*s.form.Length*1e3 {
					across[k] = 0 // an edge runs along this axis
				}
			}
			longest := floats.Max(across)
			if p.raise == 0 && p.split.Axes == 0 || own.distance(b) > longest/2 {
				continue
			}
			plans[i] = plan{split: partition.Split{Cell: i}}
			for k, reach := range across {
				if reach > 0.7*longest {
					plans[i].split.Axes |= cell.Splittable & (1 << k)
				}
			}
		}
	}
}
