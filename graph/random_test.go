package graph_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/ritz-go/ritz/graph"
)

var randomGraphs = flag.Int("graphs", 40, "the number of random graphs to try")

// grower makes a random graph, whose parts are used again and again.
type grower struct {
	*fixture
	made []expr
}

func (g *grower) pick() expr {
	// The later of two draws makes graphs deep.
	return g.made[max(g.rng.IntN(len(g.made)), g.rng.IntN(len(g.made)))]
}

// partner returns an operand that fits a.
func (g *grower) partner(a expr) expr {
	switch b := g.pick(); {
	case g.rng.IntN(6) == 0:
		return g.Scalar(float64(g.rng.IntN(4) - 1))
	case g.rng.IntN(5) == 0:
		return g.matrix(a.Rows(), 1)
	case b.Rows() == a.Rows() || b.Rows() == 1 || a.Rows() == 1:
		return b
	default:
		return graph.Row(b, g.rng.IntN(b.Rows()))
	}
}

// matrix returns a constant, a variable or a function of variables.
func (g *grower) matrix(rows, cols int) expr {
	switch g.rng.IntN(8) {
	case 0:
		return g.Matrix(rows, cols, g.numbers(rows*cols))
	case 1:
		return graph.Transpose(g.matrix(cols, rows))
	case 2:
		return graph.MatMul(g.variable(rows, 2), g.matrix(2, cols))
	case 3:
		return graph.Mul(graph.Tanh(g.matrix(rows, cols)), g.variable(1, cols))
	default:
		return g.variable(rows, cols)
	}
}

var matern = graph.ExponentialRadial("matern", 1, 1, 1.0/3)

func (g *grower) grow() expr {
	a, rows := g.pick(), 1+g.rng.IntN(9)
	switch g.rng.IntN(14) {
	case 0, 1:
		c := unaryCases[g.rng.IntN(len(unaryCases))]
		if c.low == -2 || c.name == "abs" { // too steep, and kinked where repeated zeros fall
			return graph.Sin(a)
		}
		return graph.Tanh(c.f(within(c.low, a)))
	case 2:
		return graph.Add(a, g.partner(a))
	case 3:
		return graph.Sub(g.partner(a), a)
	case 4:
		return graph.Mul(graph.Sin(a), g.partner(a))
	case 5:
		return graph.Div(g.partner(a), graph.Shift(1, graph.Square(a)))
	case 6:
		return graph.If(graph.Less(graph.Row(g.x, 0), g.Scalar(g.rng.NormFloat64()/2)), a, g.partner(a))
	case 7, 8:
		return graph.GELU(graph.MatMul(g.matrix(rows, a.Rows()), a))
	case 9:
		return graph.Sum(a)
	case 10:
		first := g.rng.IntN(a.Rows())
		return graph.Stack(graph.Slice(a, first, 1+g.rng.IntN(a.Rows()-first)), g.partner(a))
	case 11:
		return matern.Of(graph.SquaredDistances(g.set.Each(a), g.matrix(rows, a.Rows())))
	case 12:
		return graph.Tanh(graph.Grad(graph.Sum(a), g.x))
	default:
		return graph.Scale(float64(g.rng.IntN(5)-2), a)
	}
}

func TestRandomGraphs(t *testing.T) {
	for seed := range *randomGraphs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			// The counts lie on both sides of a vector's and a tile's width.
			f := newFixture(uint64(seed), []int{1, 7, 9, 33, 65, 130}[seed%6])
			g := &grower{f, []expr{f.x, f.layer(3)}}
			for range 3 + seed%8 {
				g.made = append(g.made, g.grow())
			}
			f.checkDerivatives(t, graph.Stack(g.made[len(g.made)-1], g.pick()))
		})
	}
}
