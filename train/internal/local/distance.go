package local

import (
	"context"
	"errors"
	"fmt"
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

// Comparison is what a local solution says of another model.
type Comparison struct {
	// Distance is between the two, measured as the estimate is, and Uncertainty is the local
	// solution's own estimate.
	Distance, Uncertainty float64
	// Worst is a point in the cell where they differ most.
	Worst []float64
	// Warnings are about the problem, and so hold for any model.
	Warnings []adapt.Warning
}

// ErrNoComparison is matched if a local model cannot solve the problem.
var ErrNoComparison = errors.New("no local solution to compare with")

// A comparison's solve ends at these limits, which trade its time against the size of the
// features that it finds.
const comparedStages, comparedUnknowns, comparedMemory = 40, 6000, 3e8

// Compare solves a problem to a tolerance, as far as a small budget allows, and measures a model
// against that, or its eigenvalues if there are any. Any error but ErrNoComparison and the
// context's says that the problem has no solution.
func Compare(ctx context.Context, loss *losses.Loss, model models.Model, eigenvalues []float64, tolerance float64) (c Comparison, err error) {
	s, err := solveNear(ctx, loss.Consistent(), model, tolerance)
	if err == nil && s.last.refusal != nil {
		return c, s.last.refusal
	}
	if err == nil {
		c, err = s.distanceTo(ctx, model, eigenvalues)
	}
	if err == nil {
		c.Warnings, err = s.problemWarnings(ctx)
	}
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w: %w", ErrNoComparison, err)
	}
	return c, err
}

// solveNear starts a nonlinear problem from the model: of several solutions, the nearest is meant.
func solveNear(ctx context.Context, loss *losses.Loss, model models.Model, tolerance float64) (*Space, error) {
	if err := Check(loss); err != nil {
		return nil, err
	}
	s, err := Open(ctx, loss, Options{Tolerance: tolerance, Memory: comparedMemory, Engine: graph.Compiled}, nil)
	if err == nil && s.form.Modes == 0 && (!s.form.Linear || s.form.Weights != nil) {
		s.state.Starts = make([][]float64, 1)
		s.state.Starts[0], err = s.mesh.Project(ctx, functionOf(s.form, model))
	}
	for count := 1; err == nil; count++ {
		var stage adapt.Stage
		if stage, err = s.Solve(ctx); err != nil || stage.Stop != "" || !(stage.Estimate > tolerance) ||
			count == comparedStages || stage.Parameters > comparedUnknowns {
			break
		}
		if stage.Stop, err = s.Refine(ctx); stage.Stop != "" {
			break
		}
	}
	return s, err
}

func (s *Space) distanceTo(ctx context.Context, model models.Model, eigenvalues []float64) (Comparison, error) {
	last := s.last
	c := Comparison{Uncertainty: last.relative}
	// Modes of one eigenvalue can differ at will, and an eigenvalue's error is the square of its mode's.
	for k, own := range last.eigenvalues[:min(len(eigenvalues), len(last.eigenvalues))] {
		c.Distance = max(c.Distance, math.Sqrt(math.Abs(eigenvalues[k]-own)/max(math.Abs(own), last.norm)))
	}
	if s.form.Modes > 0 {
		return c, nil
	}
	mt := newMeter(s.form, func(p losses.Point) graph.Expr { return model.Value(p.X) })
	if _, err := s.compare(ctx, mt, last.coarse[0], false); err != nil { // matches a free offset
		return c, err
	}
	cells := make([]int, len(last.mesh.Partition.Cells))
	for i := range cells {
		cells[i] = i
	}
	u, degree := s.model().onCellsOf(last.mesh.Partition, s.form.Components)
	sums, err := s.form.IntegratePieces(ctx, mt.squares, last.mesh.Partition, cells, degree, u)
	if err != nil {
		return c, err
	}
	shares, weights := make([]float64, len(cells)), s.awayFromSingularities(last.mesh)
	for i, sum := range sums {
		if shares[i] = ratio(sum.Values[energyGap], last.norm); len(last.spreads) == 1 {
			shares[i] += ratio(sum.Values[valueGap], last.spreads[0])
		}
	}
	floats.Mul(shares, weights)
	c.Distance = math.Sqrt(floats.Sum(shares))
	// By shares alone a large cell would win, and by densities any tiny one at a corner.
	for i := range shares {
		shares[i] /= math.Sqrt(last.mesh.Volume(i))
	}
	c.Worst = last.mesh.Partition.Cells[floats.MaxIdx(shares)].Inside
	return c, nil
}

func (s *Space) problemWarnings(ctx context.Context) ([]adapt.Warning, error) {
	all, err := s.warnings(ctx)
	all = slices.DeleteFunc(all, func(w adapt.Warning) bool { return w.Kind != adapt.IllPosed && w.Kind != adapt.Residual })
	if places := s.state.Singular; len(places) > 0 {
		all = append(all, adapt.Warning{Kind: adapt.Singular, Text: fmt.Sprintf("the solution's energy is infinite at %s, as at a point load "+
			"or where boundary data jump: the estimate stays large, however good the solution is elsewhere", s.place(places[0].Center))})
	}
	return all, err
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
