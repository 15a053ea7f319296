//go:build opencl

package losses

import (
	"testing"

	"github.com/ritz-go/ritz/graph"
)

// onlyDrawn has no data but its draws.
type onlyDrawn struct{ drawnSource }

func (onlyDrawn) Fill(int, int, []float64, int) {}

func TestOpenCLDrawsTheSamePoints(t *testing.T) {
	checkDraws(t, func(s drawnSource, rows int) []float64 {
		set := graph.New().NewPointSet()
		inputs := set.Input(rows - 1)
		program, err := graph.Compile(graph.OpenCL, inputs, set.Integral(inputs.Graph().Scalar(1)))
		if err != nil {
			t.Fatal(err)
		}
		results, err := program.Run(onlyDrawn{s})
		if err != nil {
			t.Fatal(err)
		}
		// A graph sees the weights only in an integral.
		filled, measure := make([]float64, rows*s.Len()), 0.0
		s.Fill(0, s.Len(), filled, s.Len())
		for _, weight := range filled[:s.Len()] {
			measure += weight
		}
		if ratio := results[1][0] / measure; !(ratio > 1-1e-13 && ratio < 1+1e-13) {
			t.Errorf("the weights add up to %v, want %v", results[1][0], measure)
		}
		return append(filled[:s.Len()], results[0]...)
	})
}
