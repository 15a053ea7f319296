package scale_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/scale"
)

func TestThePilotFindsTheOffsetTheAmplitudeAndAThinAxis(t *testing.T) {
	t.Parallel()
	strip, err := domain.Box([]float64{0, 0}, []float64{1000, 1})
	if err != nil {
		t.Fatal(err)
	}
	across := func(p losses.Point) graph.Expr { return graph.Shift(293, graph.Scale(1e-2, graph.Row(p.X, 1))) }
	loss, err := losses.Nitsche(losses.Problem{Domain: strip, Boundary: []losses.Condition{{Dirichlet: across}}})
	if err != nil {
		t.Fatal(err)
	}
	s, err := scale.Measure(t.Context(), loss, true)
	if err != nil || math.Abs(s.Offset-293.005) > 1e-6 || math.Abs(s.Amplitude*math.Sqrt(3)-1e-2) > 1e-6 || s.Unit[0] != 1000 || s.Unit[1] != 1 {
		t.Errorf("got %+v (%v)", s, err)
	}
}
