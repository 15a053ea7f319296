package losses

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Unseen returns a test for the cells of a partition, which serves many goroutines. It is
// nil if a Gauss rule of the order provably sees all of the data in a box, apart from their
// interfaces and from features below a share of their mean size. Otherwise it is the axes along
// which to halve the box. The boundary's data count only if that is asked for.
func (l *Loss) Unseen(share float64) (func(lower, upper []float64, order int, boundary bool) []int, error) {
	x, whole := l.newPoint(), l.box()
	inside, outside := l.Data(x)
	type suspect struct {
		*graph.Bounds
		boundary bool
		height   float64
	}
	var suspects []suspect
	var rule quadrature.Rule
	for i, datum := range slices.Concat(inside, outside) {
		bounds, err := graph.NewBounds(x, datum)
		if err != nil {
			return nil, err
		}
		if height, _ := bounds.Unseen(whole.Lower, whole.Upper, 1); height == 0 {
			continue
		}
		if rule.Interior == nil {
			if rule, err = l.probingRule(); err != nil {
				return nil, err
			}
		}
		points := rule.Interior
		if i >= len(inside) {
			points = rule.Boundary
		}
		size := meanSize(bounds, quadrature.Collect(points, x.Rows(), i >= len(inside)))
		suspects = append(suspects, suspect{bounds, i >= len(inside), share * cmp.Or(size, math.Inf(1))})
	}
	return func(lower, upper []float64, order int, boundary bool) []int {
		for _, s := range suspects {
			if s.boundary && !boundary {
				continue
			}
			if height, axes := s.Unseen(lower, upper, order); height > s.height && axes != nil {
				return axes
			}
		}
		return nil
	}, nil
}

// probingRule returns a coarse Gauss rule that has points in every feature of the data.
func (l *Loss) probingRule() (quadrature.Rule, error) {
	options, err := l.Probes()
	if err != nil {
		return quadrature.Rule{}, err
	}
	options.Divisions, options.Tolerance, options.MaxPoints = slices.Repeat([]int{4}, l.problem.Domain.Dim()), 1e-2, 10_000
	return quadrature.Gauss(l.problem.Domain, options)
}

func meanSize(f *graph.Bounds, points *quadrature.Points) float64 {
	var sum, measure float64
	values := make([]float64, f.Rows())
	for i, weight := range points.Weight {
		f.At(points.At(i), values)
		if size := max(slices.Max(values), -slices.Min(values)); size < math.Inf(1) {
			sum, measure = sum+weight*size, measure+weight
		}
	}
	return sum / measure
}
