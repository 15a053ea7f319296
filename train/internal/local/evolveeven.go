package local

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// A kink that travels converges so slowly in the energy norm that cells and steps would chase it for
// ever. Cells of one size that stay as they are do better in less time.

// evenCells is about how many there are, by dimension. Twice as many along an axis gain a factor
// of three in u, and take twice the steps.
var evenCells = [MaxInputs]float64{64, 256, 128, 32, 32}

// Freeze implements evolve.Space.
func (e *Evolving) Freeze() bool {
	done := e.memory.Even
	e.memory.Even = true
	return !done
}

// Resolution implements evolve.Space.
func (e *Evolving) Resolution() float64 {
	if !e.memory.Even {
		return 0
	}
	return e.steady.form.Length / e.evenSize() * float64(e.memory.FirstDegree)
}

func (e *Evolving) evenSize() float64 {
	m, volume := e.steady.mesh, 0.0
	for i := range m.Degrees {
		volume += m.Volume(i)
	}
	return math.Pow(volume/evenCells[m.Inputs()-1], 1/float64(m.Inputs()))
}

// Floor implements evolve.Space.
func (e *Evolving) Floor() [2]float64 { return [2]float64{e.memory.Floor, e.memory.Floor} }

// divideEvenly halves the cells until all have about one size.
func (e *Evolving) divideEvenly(ctx context.Context) error {
	s, size := e.steady, e.evenSize()
	for {
		var splits []partition.Split
		for i, cell := range s.mesh.Partition.Cells {
			split := partition.Split{Cell: i}
			for k, reach := range boxOf(s.mesh, i).Reach {
				if 2*reach > math.Sqrt2*size {
					split.Axes |= cell.Splittable & (1 << k)
				}
			}
			if split.Axes != 0 {
				splits = append(splits, split)
			}
		}
		cells, err := s.mesh.Partition.Refine(ctx, splits)
		if err != nil || len(cells.Cells) <= len(s.mesh.Partition.Cells) {
			return err
		}
		next, err := e.ofOneDegree(ctx, cells)
		if err == nil {
			err = e.adopt(ctx, next)
		}
		if err != nil {
			return err
		}
	}
}

// noteFloor takes the place of Adapt on even cells.
func (e *Evolving) noteFloor(rich evolve.State) {
	e.gain, e.memory.Floor = 1, ratio(e.Norm(e.tails(rich)...), e.Size(rich.Y...))
}

// tails are what the rich level has beyond the coarse one.
func (e *Evolving) tails(rich evolve.State) (tails [][]float64) {
	for _, y := range rich.Y {
		tails = append(tails, floats.SubTo(make([]float64, len(y)), y, e.coarse.keep(y, evolve.Coarse)))
	}
	return tails
}

// degenerates reports whether the diffusion vanishes in a whole cell, as ahead of the front of the porous medium equation.
func (e *Evolving) degenerates(ctx context.Context, u []float64) (bool, error) {
	const vanishing = 1e-9
	form := e.steady.form
	if form.Cell.Softness == (graph.Expr{}) || form.Linear {
		return false, nil
	}
	cells, err := e.steady.mesh.IntegrateCells(ctx, form.NewOperator(form.Broken, func(s *losses.JetSite) hybrid.Weak {
		if s != form.Cell {
			return hybrid.Weak{}
		}
		return hybrid.Weak{Densities: []graph.Expr{graph.Abs(s.Softness), graph.Abs(s.Stiffness)}}
	}), u)
	for _, sums := range cells {
		if err == nil && sums[0] <= vanishing*sums[1] {
			return true, nil
		}
	}
	return false, err
}
