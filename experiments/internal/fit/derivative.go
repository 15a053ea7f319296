package fit

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// Deriver returns the function that takes derivatives through a solve. All share one factored
// matrix. It warns of a derivative that is far less accurate than the tolerance.
func Deriver(s *setup.Setup, trained *train.Result, warn func(string)) setup.Deriver {
	solved := newSolution(s, trained)
	return func(ctx context.Context, d setup.Derivative) (float64, error) {
		values, err := s.File.Numbers(d.Constant)
		if err != nil {
			return 0, err
		}
		v := variation{solved, []string{d.Constant}, values, sizeOf(values[0], values[0]), func(s *setup.Setup, model models.Model) ([]float64, error) {
			value, err := d.Of(ctx, s, model)
			return []float64{value}, err
		}}
		slope, doubt, err := v.inOneSpace(ctx)
		if errors.Is(err, errors.ErrUnsupported) {
			slope, doubt, err = v.bySolves(ctx)
		}
		if err != nil {
			return 0, err
		}
		own, err := v.f(s, trained.Model)
		// Values at points are less accurate than the estimate's norm says.
		const slack = 10
		if doubt > slack*trained.Settings.Tolerance*max(math.Abs(slope), math.Abs(own[0])/v.size) {
			warn(fmt.Sprintf("%s is %.6g, but may be off by %.1g: lower train.tolerance", d.Text, slope, doubt))
		}
		return slope, err
	}
}

// variation is one number as a function of one constant.
type variation struct {
	*solution
	names  []string
	values []float64
	size   float64
	f      measure
}

// inOneSpace prefers the richer space of the error estimate, and takes its distance from the model's as the error.
func (v variation) inOneSpace(ctx context.Context) (slope, doubt float64, err error) {
	in := func(finer bool) ([]float64, error) {
		return difference(v.values, 0, -centralStep*v.size, centralStep*v.size, func(x []float64) ([]float64, error) {
			return v.nearby(ctx, v.names, x, finer, v.f)
		})
	}
	coarse, err := in(false)
	if err != nil {
		return 0, 0, err
	}
	fine, err := in(true)
	if errors.Is(err, errors.ErrUnsupported) {
		return coarse[0], 0, nil
	} else if err != nil {
		return 0, 0, err
	}
	return fine[0], math.Abs(fine[0] - coarse[0]), nil
}

// bySolves extrapolates from two steps, as Richardson did.
func (v variation) bySolves(ctx context.Context) (slope, doubt float64, err error) {
	var slopes [2]float64
	for k := range slopes {
		step := solvedStep * v.size * float64(1+k)
		found, err := difference(v.values, 0, -step, step, func(x []float64) ([]float64, error) { return v.anew(ctx, v.names, x, v.f) })
		if err != nil {
			return 0, 0, err
		}
		slopes[k] = found[0]
	}
	return (4*slopes[0] - slopes[1]) / 3, math.Abs(slopes[0] - slopes[1]), nil
}
