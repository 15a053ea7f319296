package graph_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

func bounds(t *testing.T, x graph.Expr, exprs ...graph.Expr) *graph.Bounds {
	t.Helper()
	b, err := graph.NewBounds(x, exprs...)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// checkBounds compares the bounds of e and of its slopes with the compiler's values, on boxes of all sizes.
func (f *fixture) checkBounds(t *testing.T, e graph.Expr) {
	t.Helper()
	u := f.set.Each(graph.Dot(f.Vector(f.numbers(e.Rows())...), e))
	slope := graph.Grad(u, f.x)
	b, program := bounds(t, f.x, u, slope), compile(t, graph.Compiled, u, f.set.Each(slope))
	values, slopes, at := make([]graph.Interval, 3), make([]graph.Interval, 6), make([]float64, 3)
	for size := 4.0; size > 1e-3; size /= 1.5 {
		lower := f.numbers(2)
		upper := []float64{lower[0] + size*f.rng.Float64(), lower[1] + size*f.rng.Float64()}
		points := slices.Concat(lower, upper)
		for i := range 60 {
			points = append(points, lower[i%2]+f.rng.Float64()*(upper[i%2]-lower[i%2]))
		}
		b.Over(lower, upper, values, slopes)
		b.At(lower, at)
		want, count := flatRun(t, program, graph.Points(2, points)), len(points)/2
		for i, v := range want {
			if math.IsNaN(want[i%count]) {
				continue
			}
			row, slack := i/count, 1e-11*(1+math.Abs(v))
			outside := func(r graph.Interval) bool { return !math.IsNaN(v) && !(r.Lo-slack <= v && v <= r.Hi+slack) }
			if outside(values[row]) || row > 0 && outside(slopes[row-1]) || i%count == 0 && math.Abs(at[row]-v) > slack {
				t.Fatalf("row %d is %v on %v to %v, but its bounds are %v, the slopes' %v, and At gives %v", row, v, lower, upper, values, slopes[:2], at)
			}
		}
	}
}

func (f *fixture) formula(t *testing.T, text string) graph.Expr {
	t.Helper()
	parsed, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	e, err := parsed.Scalar(formula.Scope{X: f.x})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestBoundsHoldAcrossPolesAndJumps(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		"1/x + y", "x/y - x", "atan2(y, x) - x", "sqrt(x) - x*y", "log(x*y) + x", "tan(3*x) - x", "asin(2*x) - acos(2*y)*x", "x^-3 + y^-18 - x",
		"if(x < y, 1, x) - x", "(x < 0.2) - x", "min(x, y^2) - max(x, sqrt(y))", "abs(x)^2.5 - x^3*y", "sin(40*x)*cos(9*x*y)", "-x*x*x + x^17",
	} {
		t.Run(text, func(t *testing.T) {
			for seed := range uint64(4) {
				f := newFixture(seed, 1)
				f.checkBounds(t, f.formula(t, text))
			}
		})
	}
}

func TestBoundsAreTight(t *testing.T) {
	t.Parallel()
	for text, want := range map[string][]float64{
		"x^2": {0, 4}, "x^3": {-1, 8}, "-2*x*x": {-8, 0}, "norm(X)": {3, math.Sqrt(20)}, "sin(x)": {math.Sin(-1), 1}, "cos(y)": {-1, math.Cos(4)},
		"if(y < 5, x, 100)": {-1, 2}, "max(x, 0)": {0, 2}, "(x + y) - (x - y)": {6, 8}, "exp(-x^2)": {math.Exp(-4), 1},
	} {
		f, got := newFixture(1, 1), make([]graph.Interval, 1)
		bounds(t, f.x, f.formula(t, text)).Over([]float64{-1, 3}, []float64{2, 4}, got, nil)
		requireNear(t, text, []float64{got[0].Lo, got[0].Hi}, want, 1e-14)
	}
}

func TestUnseenFindsNarrowFeaturesOnly(t *testing.T) {
	t.Parallel()
	for text, want := range map[string][]int{
		"1e6*sin(x) + 1e-3*exp(-norm(X - 0.37)^2/1e-8)": {0, 1}, "tanh((y - 0.3)/1e-4)": {1}, "1/(1e-8 + (x - 0.3)^2)^4": {0},
		"1/cosh((x - 0.3)/1e-4)^2": {0}, "sin(300*y)": {1}, "sin(3*x)^400": {0}, "erf((norm(X - 0.4) - 2e-3)/1e-4)": {0, 1},
		"lap(exp(x)*sin(y))": nil, "if(norm(X - 0.4) < 1e-3, x, y)": nil, "sqrt(x) + log(y) + 1/norm(X)": nil, "exp(-norm(X - 3)^2/1e-4)": nil,
		"if(x > 2, tanh(1e4*(y - 0.3)), 0)": nil,
	} {
		f := newFixture(1, 1)
		height, axes := bounds(t, f.x, f.formula(t, text)).Unseen([]float64{0, 0}, []float64{1, 1}, 6)
		if !slices.Equal(axes, want) || (height >= 1e-3) != (want != nil) {
			t.Errorf("%s: %v is unseen along the axes %v, want %v", text, height, axes, want)
		}
	}
}

// crossings returns the size of each level at a point, in order.
func crossings(t *testing.T, x graph.Expr, levels []graph.Expr) []float64 {
	t.Helper()
	values := make([]float64, len(levels))
	bounds(t, x, levels...).At([]float64{2, 3}, values)
	for i, v := range values {
		values[i] = math.Abs(v)
	}
	slices.Sort(values)
	return values
}

func TestInterfacesAreSimpleLevels(t *testing.T) {
	t.Parallel()
	for text, want := range map[string][]float64{
		"exp(x) + y": nil, "if(x < 0.5, 1, 2) + (0.5 >= x)": {1.5}, "abs(x - 1) < 0.25": {0.75, 1.25}, "4*(x - 1)^2 < 1": {0.5, 1.5},
		"norm(X) < 2": {9}, "max(abs(x), abs(y)) < 0.5": {1.5, 2.5, 2.5, 3.5}, "min(x, y)": {1}, "abs(x) + abs(y) < 1": {2, 3, 4},
		"lap(abs(x - y)^3)": {1}, "(x - 0.5)/abs(x - 0.5)": {1.5}, "if(x < 1, 1, 10) > 5": {1}, "x*y > 0": {2, 3},
		"atan2(y, x) < pi/4": {1, 3}, "norm(X) < -1": nil, "mod(y, 18) < 12": {0.5, 1}, "(x > 1) + (y > 1) < 1.5": {1, 2},
		"sum(abs(X - [1, 0.5]))": {1, 2.5},
	} {
		f := newFixture(1, 1)
		requireNear(t, text, crossings(t, f.x, graph.Interfaces(f.x, f.formula(t, text))), want, 1e-14)
	}
	f := newFixture(1, 1)
	u, y := graph.Field(graph.Abs(graph.Row(f.x, 0))), graph.Row(f.x, 1)
	density := graph.Add(graph.Max(u, graph.Abs(y)), graph.Floor(graph.Scale(1.0/18, y)))
	requireNear(t, "a field and a floor", crossings(t, f.x, graph.Interfaces(f.x, density)), []float64{0.5, 3}, 1e-14)
}

func TestLayersRunAlongThinFeaturesOnly(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]int{
		"tanh(5*x) + exp(-10*dot(X, X)) + 1/(1 + x) + x^20 + 1/y": 0, "tanh((x - 0.3)/1e-3)": 4, "exp(-((x + y - 1)/1e-3)^2)": 4,
		"exp(-norm(X - 0.3)^2/1e-6)": 2, "1/(1e-8 + (y - 0.3)^2)": 4, "exp(-x/1e-4)": 2, "exp(-norm(X - 3)^2/1e-6)": 0,
	} {
		f := newFixture(1, 1)
		if got := len(graph.Layers(f.x, []float64{0, 0}, []float64{1, 1}, 16, f.formula(t, text))); got != want {
			t.Errorf("%s has %d levels, want %d", text, got, want)
		}
	}
}
