package setup

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// replicas give a standard error to within about a quarter.
const replicas = 8

// Measure is Value, with the standard error that comes of sampling its integrals and fluxes. That
// is 0 if they are taken by Gauss rules.
func (o Output) Measure(ctx context.Context, model models.Model) (value, samplingError float64, err error) {
	values, err := o.values(ctx, model)
	if err != nil {
		return 0, 0, err
	}
	if value, err = o.finiteNumber(values); err != nil {
		return 0, 0, err
	}
	var others [][]float64
	for i, r := range o.reductions {
		if r.kind != formula.Integrate && r.kind != formula.Flux {
			continue
		}
		again, err := train.Reintegrate(ctx, o.problem, model, r.Integrals, replicas)
		if err != nil {
			return 0, 0, err
		}
		for k, integrals := range again {
			if k == len(others) {
				others = append(others, slices.Clone(values))
			}
			if others[k][i] = integrals[0]; r.kind == formula.Flux {
				others[k][i] = r.combined(integrals)
			}
		}
	}
	numbers := make([]float64, len(others))
	for k := range others {
		if numbers[k], err = o.number(others[k]); err != nil {
			return 0, 0, err
		}
	}
	if deviation := stat.StdDev(numbers, nil); len(others) > 0 && deviation < math.Inf(1) {
		samplingError = deviation
	}
	return value, samplingError, nil
}
