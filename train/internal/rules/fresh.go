package rules

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Importance has a number, not negative, for each point inside, and one for each on the boundary.
type Importance func(pool []graph.Source) ([][]float64, error)

const (
	// A step of level 1 has pointsPerParameter, within bounds, inside and again on the boundary.
	// Each level doubles them.
	pointsPerParameter, fewestFresh, mostFresh = 4, 1536, 8192
	// poolSize candidates are drawn for each point. More reach further into the corners.
	poolSize = 16
	// evenShare of the points ignore the importance, which bounds their weights.
	evenShare = 0.4
)

// Fresh returns random points of its own for each step. In many dimensions a model's error lies
// in corners that even points hardly meet, so these are picked by importance from many more.
func (r *Rules) Fresh(level, step int, focus *Focus, importance Importance) ([]graph.Source, error) {
	d, count := r.loss.Problem().Domain, min(max(pointsPerParameter*r.size, fewestFresh), mostFresh)<<(level-1)
	sampler, err := quadrature.NewSampler(d, poolSize*count, poolSize*count)
	if err != nil {
		return nil, err
	}
	pool := focus.on(d, sampler.Random(r.Settings.Seed, uint64(step)))
	scores, err := importance(r.loss.Sources(pool, nil))
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(r.Settings.Seed, uint64(step)))
	return r.loss.Sources(quadrature.Rule{
		Interior: thin(pool.Interior, d.Dim(), false, scores[0], count, random), Boundary: thin(pool.Boundary, d.Dim(), true, scores[1], count, random),
	}, nil), nil
}

// thin keeps about count points, and divides each weight by the chance to be kept.
func thin(pool quadrature.Set, dim int, boundary bool, scores []float64, count int, random *rand.Rand) *quadrature.Points {
	kept, total := &quadrature.Points{Dim: dim}, floats.Sum(scores)
	one := quadrature.Block{Count: 1, Stride: 1, Weight: make([]float64, 1), X: make([]float64, dim)}
	if boundary {
		one.Normal, one.Patch = make([]float64, dim), make([]float64, 1)
	}
	for i, score := range scores {
		chance := 1 / float64(len(scores))
		if total > 0 && total < math.Inf(1) {
			chance = evenShare*chance + (1-evenShare)*score/total
		}
		if chance = min(chance*float64(count), 1); random.Float64() >= chance {
			continue
		}
		pool.Fill(i, one)
		kept.X, kept.Weight = append(kept.X, one.X...), append(kept.Weight, one.Weight[0]/chance)
		kept.Normal, kept.Patch = append(kept.Normal, one.Normal...), append(kept.Patch, one.Patch...)
	}
	return kept
}

// replicaBatch is the first of the scramblings that no level has.
const replicaBatch = 1 << 62

// Replica returns one of many independent Sobol rules, with the given number of points in up to
// ten dimensions and fewer above. The spread of a figure over them is its sampling error.
func (r *Rules) Replica(index, points int, focus *Focus) ([]graph.Source, error) {
	d := r.loss.Problem().Domain
	interior := power(points * 10 / max(d.Dim(), 10))
	sampler, err := quadrature.NewSampler(d, interior, r.faces()*power(interior/2/r.faces()))
	if err != nil {
		return nil, err
	}
	return r.loss.Sources(focus.on(d, sampler.Sobol(replicaBatch+uint64(index))), nil), nil
}
