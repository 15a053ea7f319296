package graph_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

func onRandomGrid(t *testing.T, text string, dim int) (graph.Expr, graph.Axes) {
	t.Helper()
	set, rng := graph.New().NewPointSet(), rand.New(rand.NewPCG(1, 2))
	axes := graph.Axes{Input: set.Input(dim), Values: make([][]float64, dim)}
	for k := range axes.Values {
		for range 9 + k%3 {
			axes.Values[k] = append(axes.Values[k], 0.1+rng.Float64())
		}
	}
	f, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	e, err := f.Scalar(formula.Scope{X: axes.Input})
	if err != nil {
		t.Fatal(err)
	}
	return set.Each(e), axes
}

func TestSeparateAgreesWithTheCompiler(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		text      string
		dim, rank int
	}{
		{"3", 4, 1},
		{"tanh(x3)/(1 + x3^2)", 4, 1},
		{"sin(pi/100*sum(X))", 100, 2},
		{"cos(2 + x1 - sqrt(x4) + 3*x6)", 7, 2},
		{"lap(sin(sum(X)))", 12, 2},
		{"dot(grad(exp(-dot(X, X))), X)", 6, 2},
		{"dot(X, X)", 50, 2},
		{"(1 + sum(X))^3", 8, 4},
		{"sum(X)^17", 3, 11},
		{"dot(X, X) - 0.5*(x1*x2 + x2*x3 + x3*x4 + x4*x5)", 5, 3},
		{"prod(sin(pi*X))", 30, 1},
		{"sinh(sum(X)) + cosh(x1 - x2)", 5, 4},
		{"sum(X)/prod(1 + X) + sqrt(x1*x2) + abs((x1 - 0.5)*x3)", 4, 4},
		{"((x1 - 2)*(x2 - 3))^0.3", 2, 1},
		{"exp(900*(x1 - x2)/900 - 800 + (800 + x3))", 3, 1},
		{"if(x1 < 0.5 and x2 > 0.4 and not (x4 < 0.7), x3, 2)", 4, 2},
		{"if(x1 < 0.5 or x3 > 0.8, exp(sum(X)), x2)", 4, 4},
		{"max(x1 < 0.5, x2 < 0.6) + if(floor(2*x3), x1*x2, 1)", 3, 4},
		{"sin(x1 + x2)^2 + cos(x1 + x2)^2", 3, 1},
	} {
		e, axes := onRandomGrid(t, c.text, c.dim)
		trains, err := graph.Separate(e, axes)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		if rank := trains[0].Rank(); rank > c.rank {
			t.Errorf("%s has rank %d, want at most %d", c.text, rank, c.rank)
		}
		program, err := graph.Compile(graph.Compiled, e)
		if err != nil {
			t.Fatal(err)
		}
		rng, index, x := rand.New(rand.NewPCG(3, 4)), make([]int, c.dim), make([]float64, c.dim)
		worst, largest := 0.0, 0.0
		for range 100 {
			for k, nodes := range axes.Values {
				index[k] = rng.IntN(len(nodes))
				x[k] = nodes[index[k]]
			}
			want, err := program.Run(graph.Points(c.dim, x))
			if err != nil {
				t.Fatal(err)
			}
			worst, largest = max(worst, math.Abs(trains[0].At(index)-want[0][0])), max(largest, math.Abs(want[0][0]))
		}
		if !(worst <= 1e-12*largest) {
			t.Errorf("%s is off by %.1e of %.1e", c.text, worst, largest)
		}
	}
}

// A bump in many dimensions is nothing in the mean, and a truncated SVD would drop it.
func TestSeparateKeepsALocalTerm(t *testing.T) {
	t.Parallel()
	const dim = 60
	e, axes := onRandomGrid(t, "dot(X, X) + exp(-40*dot(X, X))", dim)
	for _, nodes := range axes.Values {
		nodes[0] = 0
	}
	trains, err := graph.Separate(e, axes)
	if err != nil {
		t.Fatal(err)
	}
	if got := trains[0].At(make([]int, dim)); math.Abs(got-1) > 1e-11 {
		t.Errorf("the value at the origin is %v, want 1", got)
	}
}

func TestSeparateRefuses(t *testing.T) {
	t.Parallel()
	for _, text := range []string{"norm(X)", "1/(1 + sum(X))", "sin(x1*x2)", "x1 + x2 < 1", "log(x1 - 0.5)*x2", "max(x1, x2)"} {
		if _, err := graph.Separate(onRandomGrid(t, text, 4)); !errors.Is(err, graph.ErrNotSeparable) {
			t.Errorf("%s gives %v", text, err)
		}
	}
}
