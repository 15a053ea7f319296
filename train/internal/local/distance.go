package local

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Verdict is what a local solution shows of another model.
type Verdict struct {
	// Distance is relative, and in the norm of the local model's own estimate.
	Distance float64
	// Doubt is the local solution's estimate. Unless it is well below the distance, their sum is
	// all that is known of the model's error.
	Doubt float64
	// Worst is a point near which most of the distance lies.
	Worst []float64
	// Warnings are about the problem.
	Warnings []adapt.Warning
}

// Distance estimates the error of any model, by solving on cells until that solution is clearly the
// better one. The cells know the domain's slits, holes and layers, so they share no blind spot with a
// global model. A problem that has no solution gives a *losses.Error that does not blame the model.
func Distance(ctx context.Context, loss *losses.Loss, model models.Model) (v Verdict, err error) {
	const (
		// clearly is how many times smaller than the distance the doubt should be.
		clearly = 3
		// These bound the work to some seconds.
		stages, memory = 16, 400e6
		// A first distance is sought on cells that see the data as the default tolerance asks.
		first, least = 1e-4, 1e-11
	)
	if err := Check(loss); err != nil {
		return v, err
	}
	s, err := Open(ctx, loss.Consistent(), Options{Tolerance: first, Memory: memory}, nil)
	if err != nil {
		return v, err
	}
	if !s.form.Linear || s.form.Weights != nil { // of several solutions, the nearest is meant
		start, err := s.mesh.Project(ctx, functionOf(s.form, model))
		if err != nil {
			return v, err
		}
		s.state.Starts = [][]float64{start}
	}
	mt := newMeter(s.form, func(p losses.Point) graph.Expr { return model.Value(p.X) })
	for stage := 1; ; stage++ {
		if _, err := s.Solve(ctx); err != nil {
			return v, err
		}
		if v.Distance, err = s.distance(ctx, mt, false); err != nil {
			return v, err
		}
		if v.Doubt = s.last.relative; v.Doubt < max(min(v.Distance, 0.1)/clearly, least) || stage == stages {
			break
		}
		s.Tolerance = max(min(v.Distance, v.Doubt)/gain, least)
		if stop, err := s.Refine(ctx); err != nil {
			return v, err
		} else if stop != "" {
			break
		}
	}
	s.Tolerance = max(s.Tolerance, v.Doubt)
	summary, err := s.Finish(ctx)
	if err != nil {
		return v, err
	}
	v.Warnings = summary.Warnings
	if v.Distance, err = s.distance(ctx, mt, true); err != nil {
		return v, err
	}
	cells, err := s.last.mesh.IntegrateCells(ctx, mt.squares, s.last.coarse[0])
	if err != nil {
		return v, err
	}
	densities := make([]float64, len(cells))
	for i, squares := range cells {
		// Between the share of a cell, which favours large ones, and the density, which favours tiny ones.
		densities[i] = s.relativeSquare(squares) / math.Sqrt(s.last.mesh.Volume(i))
	}
	v.Worst = s.last.mesh.Partition.Cells[floats.MaxIdx(densities)].Inside
	return v, nil
}

func (s *Space) distance(ctx context.Context, mt *meter, thorough bool) (float64, error) {
	squares, err := s.compare(ctx, mt, s.last.coarse[0], thorough)
	if err != nil {
		return 0, err
	}
	return math.Sqrt(s.relativeSquare(squares)) / math.Abs(mt.match.Data()[s.form.Components]), nil
}

func (s *Space) relativeSquare(squares []float64) float64 {
	square := ratio(squares[energyGap], s.last.norm)
	if len(s.last.spreads) == 1 {
		square += ratio(squares[valueGap], s.last.spreads[0])
	}
	return square
}

// functionOf evaluates a model's first rows, with one program for each list of derivatives.
func functionOf(form *hybrid.Form, model models.Model) hybrid.Function {
	var lock sync.Mutex
	programs := map[int]*graph.Program{}
	return func(_ int, derivatives [][]int, points []float64) []float64 {
		lock.Lock()
		defer lock.Unlock()
		count := len(points) / form.Inputs()
		if programs[len(derivatives)] == nil {
			set := graph.New().NewPointSet()
			x := set.Input(form.Inputs())
			u := set.Each(model.Value(x))
			var rows []graph.Expr
			for c := range form.Components {
				for _, index := range derivatives {
					rows = append(rows, set.Each(derivative(graph.Row(u, c), x, index)))
				}
			}
			program, err := graph.Compile(graph.Compiled, rows...)
			if err != nil {
				return slices.Repeat([]float64{math.NaN()}, len(rows)*count)
			}
			programs[len(derivatives)] = program
		}
		results, _ := programs[len(derivatives)].Run(piece.Source(points, count)) // its one set has a source
		return slices.Concat(results...)
	}
}
