package train_test

import (
	"context"
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
	"github.com/ritz-go/ritz/train/optim"
)

func init() {
	optim.Register("gorgonia_adam", optim.Method{Stochastic: true, Rate: 0.01, New: func(o optim.Options) (optim.Optimizer, error) {
		return optim.FromSolver(gorgonia.NewAdamSolver(gorgonia.WithLearnRate(1)), o.Schedule), nil
	}})
}

// The solver that is registered above finds the energy -1/6 of -u” = 2 on (0, 1).
func ExampleSolve_registeredMethod() {
	loss := orExit(losses.Nitsche(losses.Problem{
		Domain:   orExit(domain.Box([]float64{0}, []float64{1})),
		Source:   losses.Constant(2),
		Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}},
	}))
	settings := train.Settings{Methods: []train.Method{"gorgonia_adam"}, Steps: []int{1000}, Quadrature: train.Gauss}
	result := orExit(train.Solve(context.Background(), loss, train.Ansatz{Centers: 6}, settings))
	fmt.Printf("%.1f\n", -6*result.Energy)
	// Output: 1.0
}
