package global

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// The energy in many dimensions is a mean over this many rules of so many points.
const energyReplicas, energyPoints = 8, 1 << 14

// finishSampled is finishOnCells for many dimensions, where it also finds the sampling error. An
// eigenvalue is taken by parts, which leaves noise only in proportion to the residual.
func (t *Training) finishSampled(s *adapt.Summary) error {
	replicas, err := t.Replicas(energyReplicas, energyPoints, t.Form.Freedom == losses.FreeScale)
	if err != nil {
		return err
	}
	if len(t.Form.Motions) > 0 { // which must go before the loss is taken
		if err := t.normalize(replicas[0]); err != nil {
			return err
		}
	}
	o, err := objective.New(t.Loss, t.Model, nil, graph.Compiled)
	if err != nil {
		return err
	}
	o.Penalty.Set(t.Penalty.Factor())
	energies, mass := make([]float64, len(replicas)), 0.0
	for i, sources := range replicas {
		e, err := o.Value(sources)
		if err != nil {
			return err
		}
		if energies[i] = e.Loss; math.IsNaN(e.Loss - e.Loss) {
			return t.guard.trace(sources)
		}
		mass += e.Terms[len(e.Terms)-1] / energyReplicas
	}
	mean, deviation := stat.MeanStdDev(energies, nil)
	s.Energy, s.Sampling.Energy = mean, stat.StdErr(deviation, energyReplicas)
	if t.Form.Freedom == losses.FreeScale {
		if err := t.normalizeMode(replicas[0], mass); err != nil {
			return err
		}
	}
	s.Penalty, err = t.Penalty.Largest(replicas[0])
	return err
}
