// Package folds finds the surfaces along which a kernel model may bend, and puts kernels
// that do so on a tree of cells.
package folds

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/finite"
)

// Fold is a models.Fold that crosses the domain.
type Fold struct {
	models.Fold
	// slope is the size of the level's gradient along each axis, near the surface.
	slope []float64
	// widest, if set, bounds the kernels' spacing along the fold's axis.
	widest float64
}

const (
	// mostFolds bounds the work, as each is one more coordinate for every kernel.
	mostFolds = 16
	// foldSample is the number of points at which a fold is examined.
	foldSample = 1 << 14
)

// level lets a fold be evaluated like a model.
type level struct{ models.Fold }

func (level) Parameters() []*graph.Variable   { return nil }
func (l level) Value(x graph.Expr) graph.Expr { return l.At(x) }

func (l level) at(dim int, points []float64) (values, gradients []float64, err error) {
	evaluator, err := models.NewEvaluator(l, dim)
	if err != nil {
		return nil, nil, err
	}
	return evaluator.At(points)
}

// Usable keeps the candidates that part the domain, each surface once. It keeps none
// for a loss that needs a model without kinks.
func Usable(loss *losses.Loss, candidates []models.Fold) []Fold {
	d := loss.Problem().Domain
	if len(candidates) == 0 || d.Dim() > cells.MaxDim {
		return nil
	}
	sampler, err := quadrature.NewSampler(d, foldSample, 1)
	if err != nil {
		return nil
	}
	inside := quadrature.Collect(sampler.Sobol(0).Interior, d.Dim(), false).X
	// Centres lie anywhere in the bounding box.
	box := boxLattice(cells.NewChart(d, nil))
	points := slices.Concat(inside, box)
	var folds []Fold
	var known []sampledLevel
	for _, candidate := range candidates[:min(len(candidates), 8*mostFolds)] {
		values, gradients, err := level{candidate}.at(d.Dim(), points)
		if err != nil || !finite.All(values...) || !finite.All(gradients...) || len(folds) == mostFolds {
			continue
		}
		this := sampledLevel{Fold{Fold: candidate, slope: slopeNearZero(values, gradients)}, values[:len(inside)/d.Dim()]}
		if f, isNew := this.beside(known); isNew {
			folds, known = append(folds, f), append(known, this)
		}
	}
	if len(folds) == 0 {
		return nil
	}
	if _, err := loss.Build(func(x graph.Expr) graph.Expr { return graph.Sin(graph.Abs(folds[0].At(x))) }); err != nil {
		return nil
	}
	return folds
}

func boxLattice(c cells.Chart) []float64 {
	const divisions = 12
	var points []float64
	for _, index := range cells.Lattice(slices.Repeat([]int{divisions + 1}, len(c.Lower))) {
		for k, i := range index {
			points = append(points, c.Lower[k]+c.Length[k]*float64(i)/divisions)
		}
	}
	return points
}

// slopeNearZero is the root mean square of each derivative at the points with the smallest values.
func slopeNearZero(values, gradients []float64) []float64 {
	const nearest = 64
	sizes := make([]float64, len(values))
	for i, v := range values {
		sizes[i] = math.Abs(v)
	}
	bound := slices.Sorted(slices.Values(sizes))[nearest]
	var slope []float64
	for derivatives := range slices.Chunk(gradients, len(values)) {
		sum, count := 0.0, 0.0
		for i, derivative := range derivatives {
			if sizes[i] <= bound {
				sum, count = sum+derivative*derivative, count+1
			}
		}
		slope = append(slope, math.Sqrt(sum/count))
	}
	return slope
}
