package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/evolve"
)

// rebuild fits a new mesh to the solution, from the coarsest. Joining cells would not do: the planes
// that an earlier front called for lie at the root of the tree. It returns nil unless that saves much.
func (e *Evolving) rebuild(ctx context.Context, rich evolve.State, allowed float64) (*remeshing, error) {
	old, steady, trial := e.steady.mesh, *e.steady, *e
	trial.steady, trial.stages = &steady, &stages{}
	e.memory.Rested, e.memory.Refusals = 0, e.memory.Refusals+1
	next, err := e.coarsest(ctx)
	for err == nil && next != nil && float64(next.mesh.Len()) < (1-leastSaving)*float64(old.Len()) {
		if err := trial.adopt(ctx, next); err != nil {
			return nil, err
		}
		excess, err := trial.inspectProjection(ctx, e, rich, allowed)
		if err != nil || excess <= (1+headroom)/2 {
			e.memory.Refusals = 0
			return next, err
		}
		if next, err = trial.refine(ctx, excess); err != nil {
			return nil, err
		}
	}
	return nil, err
}

// coarsest is the mesh that the geometry and the data need.
func (e *Evolving) coarsest(ctx context.Context) (_ *remeshing, err error) {
	s := e.steady
	if e.first == nil {
		if e.first, err = partition.Restore(ctx, domain.Base(s.given.Problem().Domain), optionsFor(s.given), e.memory.First); err != nil {
			return nil, err
		}
	}
	return e.ofOneDegree(ctx, e.first)
}

func (e *Evolving) ofOneDegree(ctx context.Context, cells *partition.Partition) (next *remeshing, err error) {
	next = &remeshing{state: e.steady.state}
	next.Tree, next.Descents = cells.Tree(), make([]descent, len(cells.Cells))
	next.Degrees = slices.Repeat([]int{e.memory.FirstDegree}, len(cells.Cells))
	next.mesh, err = e.steady.form.NewMesh(ctx, cells, next.Degrees, e.steady.mesh)
	return next, err
}

// inspectProjection is inspect for a state of another space. If the tails are small, it also looks
// for what has slipped between the points of its larger cells.
func (e *Evolving) inspectProjection(ctx context.Context, other *Evolving, rich evolve.State, allowed float64) (float64, error) {
	mesh, old := e.steady.mesh, other.steady.mesh
	there, err := mesh.TransferFrom(ctx, old)
	if err != nil {
		return 0, err
	}
	projected := evolve.State{T: rich.T}
	for _, y := range rich.Y {
		projected.Y = append(projected.Y, there.Apply(y))
	}
	excess, err := e.inspect(ctx, projected, allowed, false)
	if err != nil || excess > 1 {
		return excess, err
	}
	back, err := old.TransferFrom(ctx, mesh)
	if err != nil {
		return 0, err
	}
	var lost [][]float64
	for k, y := range rich.Y {
		lost = append(lost, floats.SubTo(make([]float64, len(y)), y, back.Apply(projected.Y[k])))
	}
	found, locator := e.steady.last, mesh.Partition.Locator()
	for i, loss := range other.byCell(lost...) {
		j := locator.Locate(old.Partition.Cells[i].Inside)
		found.shares[j] += loss / (allowed * allowed)
		found.readings[j].Jumps += loss / e.gauge.weights[j]
	}
	return math.Sqrt(floats.Sum(found.shares)), nil
}

// hasIdleCells reports whether many cells have far less than their share of the error.
func (e *Evolving) hasIdleCells() bool {
	const idle = 0.01
	shares := e.steady.last.shares
	count := floats.Count(func(share float64) bool { return share*float64(len(shares)) < idle*headroom*headroom }, shares)
	return float64(count) > leastSaving*float64(len(shares))
}
