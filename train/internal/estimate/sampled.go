package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The estimate in many dimensions is taken on this many rules of so many points.
const replicas, replicaPoints = 4, 1 << 12

// measureSampled is the larger of two estimates, each of which sees only a part of the error. The
// Newton step has the long waves, and the Residual the short ones.
func (e *Estimator) measureSampled() (float64, error) {
	p := e.problem
	rules, err := e.Residual.problem.Replicas(replicas, replicaPoints, true)
	if err != nil {
		return 0, err
	}
	if e.inverse == nil || !p.Form.Quadratic {
		if err := e.factor(); err != nil {
			return 0, err
		}
	}
	short, long, mean := make([]float64, replicas), make([]float64, replicas), make([]float64, p.Variables.Size())
	for i, sources := range rules {
		if short[i], err = e.Residual.Measure(sources); err == nil {
			err = p.Balance(sources)
		}
		if err != nil {
			return 0, err
		}
		at, err := p.Gradient(sources)
		if err != nil {
			return 0, err
		}
		floats.AddScaled(mean, -1.0/replicas, e.inverse(at.Gradient))
	}
	p.Variables.Set(mean)
	for i, sources := range rules {
		s, err := e.squaresOn(sources)
		if err != nil {
			return 0, err
		}
		if s.change+s.misfit > 0 {
			long[i] = math.Sqrt((s.change + s.misfit) / (s.solution + s.misfit))
		}
	}
	if !(floats.Norm(short, 2) > floats.Norm(long, 2)) {
		short = long
	}
	e.SamplingError = stat.StdErr(stat.StdDev(short, nil), replicas)
	return floats.Norm(short, 2) / math.Sqrt(replicas), nil
}
