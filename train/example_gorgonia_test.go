package train_test

import (
	"context"
	"fmt"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

// A network in gorgonia's own operations solves -u” = 2 on (0, 1). Afterwards gorgonia's own
// machine gives the solution x (1 - x).
func ExampleFit_gorgonia() {
	g := gorgonia.NewGraph()
	matrix := func(name string, rows, cols int, values ...float64) *gorgonia.Node {
		return gorgonia.NodeFromAny(g, tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(values)), gorgonia.WithName(name))
	}
	x := matrix("x", 2, 1, 0.5, 0.2)
	w, b, v := matrix("w", 1, 4, 1, -1, 2, 0.5), matrix("b", 1, 4, 0.3, 0.5, -1, 1), matrix("v", 4, 1, 0.1, -0.1, 0.2, 0.1)
	hidden := gorgonia.Must(gorgonia.BroadcastAdd(gorgonia.Must(gorgonia.Mul(x, w)), b, nil, []byte{0}))
	u := gorgonia.Must(gorgonia.Mul(gorgonia.Must(gorgonia.Tanh(hidden)), v))
	network := orExit(graph.NewNetwork(x, u, w, b, v))

	loss := orExit(losses.Nitsche(losses.Problem{
		Domain:   orExit(domain.Box([]float64{0}, []float64{1})),
		Source:   losses.Constant(2),
		Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}},
	}))
	orExit(train.Fit(context.Background(), loss, network, train.Settings{}))

	err := gorgonia.NewTapeMachine(g).RunAll()
	for _, value := range orExit(u.Value(), err).Data().([]float64) {
		fmt.Println(math.Round(1000*value) / 1000)
	}
	// Output:
	// 0.25
	// 0.16
}
