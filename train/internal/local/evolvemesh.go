package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

const (
	// A step whose error in space exceeds what is allowed by this factor is taken again.
	repeatAbove = 2.5
	// headroom is the share of the allowed error that refinement aims at. Less keeps a mesh for more steps.
	headroom = 0.4
	// restSteps pass between two tries to join cells, and a try must save leastSaving of them.
	restSteps, leastSaving = 4, 0.1
)

// Adapt implements evolve.Space.
func (e *Evolving) Adapt(ctx context.Context, rich evolve.State, allowed float64, shrink bool) (*evolve.Change, error) {
	old := e.steady.mesh
	e.time.Clock.Set(rich.T)
	fault, err := e.steady.negativeDiffusion(ctx, old, rich.Y[0])
	if err != nil {
		return nil, err
	}
	e.weighFields(rich)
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
		if e.memory.Rested++; shrink && e.memory.Rested > restSteps && excess < (1+repeatAbove)/2 {
			next, err = e.coarsen(ctx, rich, allowed)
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
	tails := make([][]float64, len(rich.Y))
	for k, y := range rich.Y {
		tails[k] = floats.SubTo(make([]float64, len(y)), y, e.coarse.keep(y, evolve.Coarse))
	}
	found.shares = e.byCell(tails...)
	if found.readings, err = m.Inspect(ctx, e.balanced(rich.Y[0]), nil); err != nil {
		return 0, err
	}
	if len(rich.Y) > 1 && floats.Sum(found.shares) > allowed*allowed {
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
	floats.Scale(math.Pow(max(e.gain, 0.5), 2), found.shares)
	e.time.Clock.Set(e.time.End) // at which all cells are made, whenever that is
	return math.Sqrt(floats.Sum(found.shares)), nil
}

// gainOf extrapolates the decay of the coefficients, with a margin. Jumps that outweigh a tail tell of none.
func gainOf(found *solution) float64 {
	const margin = 2
	var square float64
	for i, r := range found.readings {
		if share := found.shares[i]; margin*r.Decay < 1 && r.Jumps <= r.Tail {
			square += share * math.Pow(margin*r.Decay, 2)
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
	if !slices.ContainsFunc(plans, func(p plan) bool { return p.singular || p.raise > 0 || p.split.Axes != 0 }) {
		return nil, nil
	}
	next, mesh, err := s.carryOut(ctx, plans)
	if e.memory.Crowded = e.memory.Crowded || err == nil && mesh == nil; mesh == nil {
		return nil, err
	}
	return &remeshing{next, mesh}, nil
}

// coarsen joins cells and lowers degrees where the solution has become simple. It keeps only those
// changes that lose little of it.
func (e *Evolving) coarsen(ctx context.Context, rich evolve.State, allowed float64) (*remeshing, error) {
	old, shares := e.steady.mesh, e.steady.last.shares
	level := headroom * headroom / float64(len(shares))
	join, lower := make([]bool, len(shares)), make([]bool, len(shares))
	for i, share := range shares {
		// Twice the size multiplies the error by about two to the degree, and a degree less by the decay.
		join[i] = share*math.Pow(4, float64(old.Degrees[i]-1)) < level
		lower[i] = e.steady.Degree == 0 && old.Degrees[i] > firstDegree+old.Order-1 && share < level*min(e.steady.last.readings[i].Decay, 0.1)
	}
	e.memory.Rested = 0
	const tries = 3
	for range tries {
		mesh, err := e.simplified(ctx, join, lower)
		if mesh == nil {
			return nil, err
		}
		there, err := mesh.TransferFrom(ctx, old)
		if err != nil {
			return nil, err
		}
		back, err := old.TransferFrom(ctx, mesh)
		if err != nil {
			return nil, err
		}
		var lost [][]float64
		for _, y := range rich.Y {
			kept := there.Apply(y)
			lost = append(lost, floats.SubTo(make([]float64, len(y)), y, back.Apply(kept)))
		}
		fits := true
		for i, loss := range e.byCell(lost...) {
			if (join[i] || lower[i]) && loss > level*allowed*allowed {
				join[i], lower[i], fits = false, false, false
			}
		}
		if fits {
			next := e.steady.state
			next.Tree, next.Degrees, next.Descents = mesh.Partition.Tree(), mesh.Degrees, make([]descent, len(mesh.Degrees))
			return &remeshing{next, mesh}, nil
		}
	}
	return nil, nil
}

// simplified returns nil if the mesh would not be much smaller.
func (e *Evolving) simplified(ctx context.Context, join, lower []bool) (*hybrid.Mesh, error) {
	old := e.steady.mesh
	var listed []int
	for i, wanted := range join {
		if wanted {
			listed = append(listed, i)
		}
	}
	cells, err := old.Partition.Coarsen(ctx, listed)
	if err != nil {
		return nil, err
	}
	degrees, locator := make([]int, len(cells.Cells)), cells.Locator()
	var before, after int64
	for i, cell := range old.Partition.Cells {
		j, degree := locator.Locate(cell.Inside), old.Degrees[i]
		if before += old.CellBytes(degree); lower[i] && cells.Cells[j].ID == cell.ID {
			degree--
		}
		degrees[j] = max(degrees[j], degree)
	}
	for j, cell := range cells.Cells {
		if degrees[j] == 0 {
			degrees[j] = old.Degrees[cell.Origin]
		}
		if e.steady.Degree == 0 {
			degrees[j] = min(degrees[j], e.steady.maxDegree(cell.Whole))
		}
		after += old.CellBytes(degrees[j])
	}
	if float64(after) > (1-leastSaving)*float64(before) {
		return nil, nil
	}
	return old.NewMesh(ctx, cells, degrees, old)
}
