package train_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// A small network solves -lap(u) = 4 on the unit disk, with u = 0 on its edge.
func Example() {
	disk := orExit(domain.Ball([]float64{0, 0}, 1))
	loss := orExit(losses.Nitsche(losses.Problem{
		Domain:   disk,
		Source:   losses.Constant(4),
		Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}},
	}))
	network := orExit(models.NewMLP(2, 1, 6, orExit(models.ParseActivation("gelu", nil)), 1))

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	var last train.Progress
	result := orExit(train.Fit(ctx, loss, network, train.Settings{
		Steps:  []int{40},
		OnStep: func(p train.Progress) { last = p },
	}))
	fmt.Printf("%s ended at the loss %.2f\n", last.Method, last.Loss)

	u, _, err := orExit(models.NewEvaluator(network, 2)).At([]float64{0.5, 0})
	fmt.Printf("energy %.2f, u(0.5, 0) = %.2f\n", result.Energy, orExit(u, err)[0])
	// Output:
	// natural ended at the loss -3.14
	// energy -3.14, u(0.5, 0) = 0.75
}

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
