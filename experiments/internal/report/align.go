package report

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// align fits the exact solution to u in the offset or the factor that a loss leaves
// open, as the reported errors do.
func (p *probe) align(s Solution) error {
	if s.Loss == nil || s.Exact == nil {
		return nil
	}
	form, err := s.Loss.Build(s.Model.Value)
	if err != nil || form.Freedom == losses.Determined {
		return nil //nolint:nilerr // a local model of an equation without an energy has no Form, and no freedom
	}
	sampler, err := quadrature.NewSampler(p.space, 1<<12, 1)
	if err != nil {
		return err
	}
	points := quadrature.Collect(sampler.Sobol(0).Interior, p.space.Dim(), false)
	values, err := p.at(points.Len(), points.At, p.middle())
	if err != nil {
		return err
	}
	if form.Freedom == losses.FreeOffset {
		p.offset, p.aligned = stat.Mean(values.error, points.Weight), "The exact solution is shifted to the mean of u."
		return nil
	}
	if _, factor := stat.LinearRegression(values.exact, values.u, points.Weight, true); !math.IsNaN(factor) {
		p.factor, p.aligned = factor, "The exact solution is scaled to fit u."
	}
	return nil
}
