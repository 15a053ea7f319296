package global

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/estimate"
)

// Measures are a model's errors. Each is taken once for the same parameters.
type Measures struct {
	problem *discrete.Problem
	options Options

	estimator *estimate.Estimator
	meter     *estimate.Meter
	// These are the latest figures, and the parameters that they are for.
	estimate, l2, h1     float64
	estimatedAt, meterAt []float64
	sampling             adapt.Sampling
}

// Estimate returns the relative error in the energy norm, or NaN for too many inputs.
func (m *Measures) Estimate() (_ float64, err error) {
	if m.problem.Inputs() > discrete.GramDim {
		return math.NaN(), nil
	}
	if err := m.prepare(); err != nil {
		return 0, err
	}
	if at := m.problem.Variables.Get(); !slices.Equal(at, m.estimatedAt) {
		if m.estimate, err = m.estimator.Measure(); err != nil {
			return 0, err
		}
		m.estimatedAt, m.sampling.Estimate = at, m.estimator.SamplingError
	}
	return m.estimate, nil
}

func (m *Measures) prepare() (err error) {
	if m.estimator == nil {
		m.estimator, err = estimate.New(m.problem, m.options.Folds, m.options.lean())
	}
	return err
}

// glance is a quick estimate on anchored points.
func (m *Measures) glance(sources []graph.Source) (float64, error) {
	if err := m.prepare(); err != nil {
		return 0, err
	}
	return m.estimator.Residual.Measure(sources)
}

// Where says where the estimated error lies, in up to three inputs.
func (m *Measures) Where() (estimate.Errors, error) {
	if _, err := m.Estimate(); err != nil {
		return estimate.Errors{}, err
	}
	return m.estimator.Errors()
}

// Errors returns the relative errors against the exact solution, or zeros without one.
func (m *Measures) Errors() (l2, h1 float64, err error) {
	if m.options.Reference.Exact == nil {
		return 0, 0, nil
	}
	if m.meter == nil {
		if m.meter, err = estimate.NewMeter(m.problem, m.options.Reference); err != nil {
			return 0, 0, err
		}
	}
	if at := m.problem.Variables.Get(); !slices.Equal(at, m.meterAt) {
		if m.l2, m.h1, err = m.meter.Errors(); err != nil {
			return 0, 0, err
		}
		m.meterAt, m.sampling.L2, m.sampling.H1 = at, m.meter.SamplingL2, m.meter.SamplingH1
	}
	return m.l2, m.h1, nil
}
