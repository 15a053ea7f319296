package models

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
)

// exhausted is the squared power function below which rounding decides.
const exhausted = 1e-14

// Greedy returns at most count of the model's centres by the P-greedy rule: each
// is the one that the kernels around the earlier ones can express least. It
// returns fewer if the rest add nothing but rounding error. The model serves as
// the pool, with its kernel, shape, frame and matrix B.
func (m *Expansion) Greedy(count int) ([][]float64, error) {
	if m.shapes != nil || count < 1 {
		return nil, errors.New("greedy centres need a positive count and one shape parameter for all")
	}
	size, dim := len(m.centers), len(m.centers[0])
	program, err := graph.Compile(graph.Compiled, m.features(graph.New().NewPointSet().Input(dim)))
	if err != nil {
		return nil, err
	}
	count = min(count, size)
	newton := mat.NewDense(count, size, nil)
	var chosen [][]float64
	var power []float64
	for best, peak := 0, 0.0; len(chosen) < count; best = floats.MaxIdx(power) {
		results, err := program.Run(graph.Points(dim, m.centers[best]))
		if err != nil {
			return nil, err
		}
		column, step := results[0], len(chosen)
		if step == 0 {
			peak = column[best]
			power = slices.Repeat([]float64{peak}, size)
		} else if power[best] <= exhausted*peak {
			break
		}
		row := newton.RawRowView(step)
		if step > 0 {
			earlier := newton.Slice(0, step, 0, size)
			dense.MulVec(row, earlier.T(), mat.Col(nil, best, earlier))
		}
		norm := math.Sqrt(power[best])
		for i := range row {
			row[i] = (column[i] - row[i]) / norm
			power[i] = max(power[i]-row[i]*row[i], 0)
		}
		power[best], chosen = 0, append(chosen, m.centers[best])
	}
	return chosen, nil
}
