package paper

import (
	"math"

	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// smoothnesses holds the kernels' p.
var smoothnesses = []int{0, 1, 2}

// coarsestFitted is the least n of the grids through which the paper fits its rates.
const coarsestFitted = 8

// theoreticalRate returns the power of h that theory gives for the error of a kernel with smoothness p.
func theoreticalRate(problem string, p int, n norm) float64 {
	order := float64(p) + 1.5 // the kernel's native space in two dimensions is H^order
	if problem == singular {
		order = min(order, 1+2/(3*math.Pi)) // r^q lies in H^m for m < 1 + q
	}
	return order - float64(n.derivatives)
}

// fittedRate fits the errors of one kernel on several grids. Its order is NaN if too few are known.
func fittedRate(entries []entry, n norm, from source) sweep.Rate {
	fine := filter(entries, func(e entry) bool { return gridOf(e.problem, e.size) >= coarsestFitted })
	if rate, ok := sweep.FitRate(each(fine, entry.spacing), n.errors(fine, from)); ok {
		return rate
	}
	return sweep.Rate{Order: math.NaN(), Constant: math.NaN()}
}
