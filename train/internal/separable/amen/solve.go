package amen

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ritz-go/ritz/graph/tt"
)

// Problem is Operator x = Load or, without a load, the search for the lowest eigenvectors.
type Problem struct {
	Operator Operator
	// Load has one column on each axis.
	Load Operator
	// The preconditioner is diagonal: Shift, which is positive, plus one of its Levels for
	// each axis. Errors are measured in its norm.
	Levels [][]float64
	Shift  float64
}

// Options say how well to solve.
type Options struct {
	// Tolerance is the error to aim for, relative to the Size of the present solution.
	Tolerance float64
	Size      func(x []tt.Core) float64
	MaxRank   int
	// Grow lets ranks rise. Without it they can only fall.
	Grow bool
	// Sweeps is the most passes, each there and back.
	Sweeps int
	Random *rand.Rand
}

// Solution is what the sweeps found.
type Solution struct {
	Cores []tt.Core
	// Values are the eigenvalues.
	Values []float64
	// Unsettled is 0 if the sweeps met the tolerance, and else the relative change in the last.
	Unsettled float64
	// Capped is set if MaxRank ever cut off more than the tolerance allows.
	Capped bool
}

// noise is the least error to aim for, relative to the norm of the solution with its
// mean and its boundary values. Below it, ranks would grow to hold rounding errors.
const noise = 3e-14

// Solve sweeps from a start, which has as many vectors as are wanted.
func Solve(ctx context.Context, p Problem, start []tt.Core, options Options) (Solution, error) {
	s, err := newSweeper(p, start, options)
	if err != nil {
		return Solution{}, err
	}
	var result Solution
	size, best, idle := options.Size(s.cores), math.Inf(1), 0
	for range options.Sweeps {
		var change float64
		ranks := s.totalRank()
		for range 2 {
			s.tolerance = max(options.Tolerance*size, noise*s.norm())
			if change, err = s.sweep(ctx); err != nil {
				return result, err
			}
		}
		size = options.Size(s.cores)
		result = Solution{Cores: slices.Clone(s.cores), Values: s.values, Capped: s.capped}
		// Each sweep puts back some of what the one before has cut off.
		if change <= 2*min(s.tolerance, max(options.Tolerance*size, noise*s.norm())) {
			break
		}
		result.Unsettled = change / size
		const gain, patience = 0.8, 2
		if idle++; change < gain*best || s.totalRank() > ranks+ranks/20 {
			best, idle = min(best, change), 0
		}
		if idle == patience {
			break
		}
	}
	return result, nil
}
