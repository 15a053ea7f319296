package folds

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/formula"
)

// sampledLevel is a fold with its level at points all over the domain.
type sampledLevel struct {
	fold   Fold
	values []float64
}

// beside returns the fold that a level adds to the known ones, if any.
func (s sampledLevel) beside(known []sampledLevel) (f Fold, isNew bool) {
	const rounding, thin = 1e-9, 1.0 / 16
	lowest, highest := floats.Min(s.values), floats.Max(s.values)
	spread := highest - lowest
	if lowest >= -rounding*spread || highest <= rounding*spread {
		return f, false
	}
	for _, other := range known {
		if gap := s.gapTo(other, rounding*spread); gap > rounding*spread && gap < thin*spread {
			return s.fold.rampFrom(other.fold, gap)
		}
	}
	return s.fold, !slices.ContainsFunc(known, s.hasSidesOf)
}

// gapTo returns the constant by which two levels differ, but for their sign, or else NaN.
func (s sampledLevel) gapTo(other sampledLevel, tolerance float64) float64 {
	differences := make([]float64, len(s.values))
	for _, sign := range []float64{-1, 1} {
		if floats.AddScaledTo(differences, s.values, sign, other.values); floats.Max(differences)-floats.Min(differences) <= tolerance {
			return math.Abs(differences[0])
		}
	}
	return math.NaN()
}

func (s sampledLevel) hasSidesOf(other sampledLevel) bool {
	for i, v := range s.values {
		if (v*s.values[0] > 0) != (other.values[i]*other.values[0] > 0) {
			return false
		}
	}
	return true
}

// rampFrom returns a fold whose level rises from 1 to 2 across the thin layer between two
// surfaces. The solution can change there by as much as across the whole domain, and
// Kernels could not tell the two sides apart by distance alone.
func (f Fold) rampFrom(other Fold, gap float64) (ramp Fold, ok bool) {
	var err error
	ramp = Fold{Fold: f.Fold, slope: floats.ScaleTo(make([]float64, len(f.slope)), 1/gap, f.slope), widest: 1}
	ramp.Level, err = formula.Parse(fmt.Sprintf("1.5 + (abs(%s) - abs(%s)) / %g", f.Level, other.Level, 2*gap))
	return ramp, err == nil
}
