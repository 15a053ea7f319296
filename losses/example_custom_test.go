package losses_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

// A new energy gets its flux and Nitsche terms by differentiation. This one belongs
// to -lap(u) + u^3 = x^3 with u = x at both ends, whose solution is u = x.
func ExampleNitsche() {
	energy := func(p losses.Point) graph.Expr {
		slope, cube := p.Grad(p.U), graph.Mul(p.X, graph.Square(p.X))
		stored := graph.Add(graph.Scale(0.5, graph.Dot(slope, slope)), graph.Scale(0.25, graph.Square(graph.Square(p.U))))
		return graph.Sub(stored, graph.Mul(cube, p.U))
	}
	loss := orExit(losses.Nitsche(losses.Problem{
		Domain:   orExit(domain.Box([]float64{0}, []float64{1})),
		Energy:   energy,
		Boundary: []losses.Condition{{Dirichlet: func(p losses.Point) graph.Expr { return p.X }}},
	}))
	result := orExit(train.Solve(context.Background(), loss, train.Ansatz{Centers: 20}, train.Settings{}))
	fmt.Printf("%.3f\n", result.Energy)
	// Output: 0.350
}

// A new loss is any function of integrals. This one is nonlocal: Kirchhoff's string,
// whose tension grows with its whole stretch S. With the load f, S (1 + S)^2 = f^2/12.
func ExampleCustom() {
	integrals := []losses.Integral{
		{Density: func(p losses.Point) graph.Expr { return graph.Square(p.Grad(p.U)) }},
		{Density: func(p losses.Point) graph.Expr { return graph.Scale(-math.Sqrt(48), p.U) }},
		{Density: func(p losses.Point) graph.Expr { return graph.Scale(1e5, graph.Square(p.U)) }, Boundary: true},
	}
	combine := func(values []graph.Expr) graph.Expr {
		stretch, work, ends := values[0], values[1], values[2]
		stored := graph.Add(graph.Scale(0.5, stretch), graph.Scale(0.25, graph.Square(stretch)))
		return graph.Add(stored, graph.Add(work, ends))
	}
	ctx, problem := context.Background(), losses.Problem{Domain: orExit(domain.Box([]float64{0}, []float64{1}))}
	loss := orExit(losses.Custom(problem, integrals, combine))
	result := orExit(train.Solve(ctx, loss, train.Ansatz{Centers: 20}, train.Settings{}))
	fmt.Printf("S = %.2f\n", orExit(train.Integrate(ctx, problem, result.Model, integrals))[0])
	// Output: S = 1.00
}

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
