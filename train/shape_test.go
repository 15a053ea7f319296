package train_test

import (
	"testing"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train"
)

func TestAGaussianNarrowsForARoughSolution(t *testing.T) {
	t.Parallel()
	loss := must(losses.Nitsche(losses.Problem{
		Domain: unitCube(1), Diffusion: densityOf("2 + sin(30*x)"), Source: losses.Constant(1), Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}},
	}))
	estimate := func(shape float64) float64 {
		return *must(train.Solve(t.Context(), loss, train.Ansatz{Kernel: "gaussian", Layout: train.GridLayout, Centers: 60, Shape: shape}, train.Settings{})).Estimate
	}
	if auto, wide, narrow := estimate(0), estimate(4), estimate(20); auto > wide/10 || auto > 3*narrow {
		t.Errorf("the estimate is %.2g, beside %.2g for a wide kernel and %.2g for a narrow one", auto, wide, narrow)
	}
}
