package formula_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

// The tests' point has two coordinates and the parameter mu.
const x, y, mu = 0.3, -0.7, 2.5

func parse(t testing.TB, text string) *formula.Formula {
	t.Helper()
	f, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func define(t testing.TB, pairs ...string) formula.Definitions {
	definitions := formula.Definitions{}
	for pair := range slices.Chunk(pairs, 2) {
		definitions[pair[0]] = parse(t, pair[1])
	}
	return definitions
}

func usual(t testing.TB) formula.Definitions {
	return define(t, "k", "2*half + 2", "half", "1/2", "exact", "x^2*y + k", "α", "7",
		"layer", "if(x < half, 1, 10)", "ping", "pong + 1", "pong", "ping", "broken", "2*nowhere")
}

// newScope has u = x y^3 mu as a field, and the normal (0.6, 0.8).
func newScope(definitions formula.Definitions) (graph.PointSet, formula.Scope) {
	set := graph.New().NewPointSet()
	point := set.Input(3)
	cube := graph.Pow(graph.Row(point, 1), point.Graph().Scalar(3))
	u := graph.Field(graph.Mul(graph.Mul(graph.Row(point, 0), cube), graph.Row(point, 2)))
	return set, formula.Scope{X: point, Parameters: []string{"mu"}, U: u, Normal: set.Input(2), Definitions: definitions}
}

func run(t testing.TB, e graph.Expr, source graph.Source) []float64 {
	t.Helper()
	program, err := graph.Compile(graph.Compiled, e)
	if err != nil {
		t.Fatal(err)
	}
	results, err := program.Run(source)
	if err != nil {
		t.Fatal(err)
	}
	return results[0]
}

func evaluate(t testing.TB, text string, x, y float64) []float64 {
	t.Helper()
	set, scope := newScope(usual(t))
	v, err := parse(t, text).Build(scope)
	if err != nil {
		t.Fatal(err)
	}
	return run(t, set.Each(v.Entries), graph.Points(5, []float64{x, y, mu, 0.6, 0.8}))
}

func near(tolerance float64) func(a, b float64) bool {
	return func(a, b float64) bool { return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) }
}

func TestValues(t *testing.T) {
	type v = []float64
	for text, want := range map[string]v{
		"1 - 2 - 3 + 8/4/2*3": {-1}, "-2^2": {-4}, "2^3^2": {512}, "2**-1": {0.5}, "-y^2": {-y * y}, "2*-+x": {-2 * x},
		"1e3 + .5 + 2. + 1E-1": {1002.6}, "x1 + x2*mu": {x + y*mu}, "y^3": {y * y * y}, "y^k": {y * y * y},
		"2^x": {math.Pow(2, x)}, "x^mu": {math.Pow(x, mu)}, "X^[3, 2]": {x * x * x, y * y}, "exact": {x*x*y + 3},

		"x\u00a0−\u200b y–1": {x - y - 1}, "2×x·y÷π": {2 * x * y / math.Pi}, "x²+y⁻¹-10¹⁰": {x*x + 1/y - 1e10},
		"1e−2": {0.01}, "Sin(PI/2)\r\n+α": {8}, "（𝑥＋x₂）": {x + y}, "X⋅n": {0.6*x + 0.8*y},

		"[x < y, x > y, x <= x, x >= 1, x == x, x != x, x ≤ 1]": {0, 1, 1, 0, 1, 0, 1},
		"[0 < x < 1, 0 < y < 1, 3 > 2 > 1, (3 > 2) > 1]":        {1, 0, 1, 0},
		"[1 or 0 and 0, not x < y AND 2, -1 and 1, 0 || 0]":     {1, 1, 1, 0},
		"if(y > 0, log(y), 5)":                                  {5}, "if(X > 0, X, 0)": {x, 0}, "layer": {1},

		"[sin(x), cos(x), tan(x)]":             {math.Sin(x), math.Cos(x), math.Tan(x)},
		"[asin(y), acos(y), atan(y)]":          {math.Asin(y), math.Acos(y), math.Atan(y)},
		"[sinh(y), cosh(y), tanh(y), erf(y)]":  {math.Sinh(y), math.Cosh(y), math.Tanh(y), math.Erf(y)},
		"[exp(y), log(x), sqrt(x), abs(y)]":    {math.Exp(y), math.Log(x), math.Sqrt(x), -y},
		"[sigmoid(y), softplus(y)]":            {1 / (1 + math.Exp(-y)), math.Log1p(math.Exp(y))},
		"atan2(X, -1)":                         {math.Atan2(x, -1), math.Atan2(y, -1)},
		"[min(x, y, 0), max(x,0), max(0,5*x)]": {y, x, 5 * x}, "max(X, 0)": {x, 0},
		"[min([4, y, 2]), max([1, 2, 3, 4, 5]), prod([2, 3, x, 5, 7]), sum(X), norm(X)]": {y, 5, 210 * x, x + y, math.Hypot(x, y)},

		"2*X - [1, x]": {2*x - 1, 2*y - x}, "[X, n]": {x, y, 0.6, 0.8}, "[1, 2, 3, 4, 5, 6, 7, 8, 9, x]": {1, 2, 3, 4, 5, 6, 7, 8, 9, x},
		"dot([[1, 2], [3, x]], X)": {x + 2*y, 3*x + x*y}, "dot(X, [[1, 2, 0], [3, 4, 1]])": {x + 3*y, 2*x + 4*y, y},
		"dot([[1, 2], [3, 4]], [[x, 0], [1, y]])": {x + 2, 2 * y, 3*x + 4, 4 * y}, "dot([[1, 2]], X)": {x + 2*y},

		"grad(exact)": {2 * x * y, x * x}, "grad(mu*x)": {mu, 0}, "grad(k)": {0, 0}, "lap(mu^2*x^2)": {2 * mu * mu},
		"div(X)": {2}, "grad([x*y, 3*x])": {y, x, 3, 0}, "div([X, x*X])": {2, 3 * x}, "lap(X^2*[1, 3])": {2, 6},
		"grad(u)": {y * y * y * mu, 3 * x * y * y * mu}, "lap(u)": {6 * x * y * mu}, "lap(lap(u*x))": {24 * y * mu},
		"div(x*grad(u))": {y*y*y*mu + 6*x*x*y*mu}, "grad(grad(exact))": {2 * y, 2 * x, 2 * x, 0},
		"grad(if(y > 0, sqrt(y), x))": {1, 0}, "lap(if(y > 0, log(y)/sqrt(y), x^2))": {2},
		"grad(norm(X - [0.3, -0.7])^1.5)": {0, 0},
	} {
		if got := evaluate(t, text, x, y); !slices.EqualFunc(got, want, near(1e-14)) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

// randomFormula returns a smooth formula with its twin in Go.
func randomFormula(rng *rand.Rand, depth int) (string, func(x, y float64) float64) {
	if depth == 0 {
		c := float64(rng.IntN(19)-9) / 10
		return fmt.Sprintf("(x + %v*y)", c), func(x, y float64) float64 { return x + c*y }
	}
	forms := []struct {
		text string
		twin func(a, b float64) float64
	}{
		{"(A - B)", func(a, b float64) float64 { return a - b }},
		{"(A*cos(B))", func(a, b float64) float64 { return a * math.Cos(b) }},
		{"(A/(2 + sin(B)))", func(a, b float64) float64 { return a / (2 + math.Sin(b)) }},
		{"((1 + A^2)^tanh(B))", func(a, b float64) float64 { return math.Pow(1+a*a, math.Tanh(b)) }},
		{"log(norm([A, B, 1]))", func(a, b float64) float64 { return math.Log(a*a+b*b+1) / 2 }},
		{"atan2(A, cosh(B))", func(a, b float64) float64 { return math.Atan2(a, math.Cosh(b)) }},
		{"prod(erf([A, B]))", func(a, b float64) float64 { return math.Erf(a) * math.Erf(b) }},
		{"dot(atan([A, B]), [2, 3])", func(a, b float64) float64 { return 2*math.Atan(a) + 3*math.Atan(b) }},
	}
	form := forms[rng.IntN(len(forms))]
	aText, a := randomFormula(rng, depth-1)
	bText, b := randomFormula(rng, rng.IntN(depth))
	return strings.NewReplacer("A", aText, "B", bText).Replace(form.text),
		func(x, y float64) float64 { return form.twin(a(x, y), b(x, y)) }
}

func TestRandomFormulasMatchGoAndFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		text, f := randomFormula(rng, 3)
		const h = 1e-4
		east, west, north, south := f(x+h, y), f(x-h, y), f(x, y+h), f(x, y-h)
		want := []float64{f(x, y), (east - west) / (2 * h), (north - south) / (2 * h), (east + west + north + south - 4*f(x, y)) / (h * h)}
		got := evaluate(t, strings.ReplaceAll("[F, dot(grad(F), [1, 0]), dot(grad(F), [0, 1]), lap(F)]", "F", text), x, y)
		if !near(1e-13)(got[0], want[0]) || !slices.EqualFunc(got, want, near(1e-5)) {
			t.Errorf("%s: value, gradient and Laplacian are %v, want %v", text, got, want)
		}
	}
}

func TestOneAndManyDimensions(t *testing.T) {
	for _, dim := range []int{1, 100, 1000} {
		set := graph.New().NewPointSet()
		scope := formula.Scope{X: set.Input(dim), Definitions: define(t, "f", "sin(sum(X))")}
		e, err := parse(t, fmt.Sprintf("lap(f)/f + div(X) + dot(grad(x%d), X)", dim)).Scalar(scope)
		if err != nil {
			t.Fatal(err)
		}
		if got := run(t, e, graph.Points(dim, slices.Repeat([]float64{0.25}, dim)))[0]; !near(1e-9)(got, 0.25) {
			t.Errorf("%d-D: got %v, want 0.25", dim, got)
		}
	}
}

func TestNumbers(t *testing.T) {
	if got, err := parse(t, "if(k > 1, k*pi/2, log(-1))").Number(usual(t)); err != nil || got != 3*math.Pi/2 {
		t.Errorf("got %v, %v", got, err)
	}
	if got, err := parse(t, "dot([[0, 1], [1, 0]], [k, sqrt(4)])").Numbers(usual(t)); err != nil || !slices.Equal(got, []float64{2, 3}) {
		t.Errorf("got %v, %v", got, err)
	}
	if got, err := formula.Constant(-0.1).Number(nil); err != nil || got != -0.1 {
		t.Errorf("got %v, %v", got, err)
	}
	for text, want := range map[string]string{
		"1/0": "not finite", "sqrt(-1)": "NaN", "exact": "in exact: x cannot be used in a constant",
		"[1, 2]": "one number", "[[1, 2], [3, 4]]": "2x2 matrix", "lap(1)": "in a constant",
	} {
		_, err := parse(t, text).Number(usual(t))
		requireError(t, text, err, want)
	}
}

func TestActivation(t *testing.T) {
	f, err := parse(t, "max(t, 0)^k + norm(t)").Activation(usual(t))
	if err != nil {
		t.Fatal(err)
	}
	layer := graph.New().NewPointSet().Input(2)
	got := run(t, graph.Stack(f.Of(layer), graph.Grad(graph.Sum(f.Of(layer)), layer)), graph.Points(2, []float64{2, -1}))
	if want := []float64{10, 1, 13, -1}; !slices.EqualFunc(got, want, near(1e-14)) {
		t.Errorf("values and slopes are %v, want %v", got, want)
	}
	for text, want := range map[string]string{
		"tanh(x)": "formula in t", "2": "depend on t", "[t, t]": "scalar", "t" + strings.Repeat("+t*t", 400): "operations",
	} {
		_, err := parse(t, text).Activation(nil)
		requireError(t, text, err, want)
	}
}

func TestSplit(t *testing.T) {
	definitions := define(t, "k", "3", "mass", "integral(u^2)")
	s, err := parse(t, `k*boundary_integral(u, "left")/mass + integral(u^2) - boundary_integral(1)*Boundary_Integral(x, 7)`).Split(definitions)
	if err != nil {
		t.Fatal(err)
	}
	var found []string
	for _, integral := range s.Integrals {
		found = append(found, fmt.Sprintf("{%v %s %s}", integral.Boundary, integral.Part, integral.Integrand))
	}
	if got, want := fmt.Sprint(found), "[{true left u} {false  u^2} {true  1} {true 7 x}]"; got != want {
		t.Errorf("the integrals are %s, want %s", got, want)
	}
	if got, err := s.Number([]float64{4, 2, 5, 3}); err != nil || got != 3*4/2+2-5*3 {
		t.Errorf("got %v, %v", got, err)
	}

	set, scope := newScope(definitions)
	var values []graph.Expr
	for _, integral := range s.Integrals {
		density, err := integral.Integrand.Scalar(scope)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, set.Integral(density))
	}
	total, err := s.Combine(values)
	if err != nil {
		t.Fatal(err)
	}
	if got := run(t, total, graph.Points(5, []float64{2, 1, 1, 0, 0}))[0]; got != 3*2.0/4+4-2 {
		t.Errorf("got %v", got)
	}
	for text, want := range map[string]string{"integral(u) - u": "outside integral", "integral(u)*kapa": "kapa", "[1, integral(u)]": "scalar"} {
		_, err := parse(t, text).Split(nil)
		requireError(t, text, err, want)
	}
}

func TestInspection(t *testing.T) {
	f := parse(t, "SIN(u)*layer + ping")
	if got := fmt.Sprint(f.Names(nil), f.Names(usual(t))); got != "[layer ping u] [half layer ping pong u x]" {
		t.Errorf("got %s", got)
	}
	for text, want := range map[string]bool{
		"div(layer*grad(u))": true, "1 + lap((x > 0)*u)": true, "layer*lap(u)": false, "grad(layer)": false,
		"lap(if(k > pi, u, x))": false, "lap(ping)": false,
	} {
		if got := parse(t, text).CrossesJump(usual(t)); got != want {
			t.Errorf("%s crosses a jump: %v", text, got)
		}
	}
}

func TestExamplesOfTheManual(t *testing.T) {
	page, err := os.ReadFile("../../docs/formulas.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := regexp.MustCompile("(?m)^\\| `([^`]+)` \\| `([^`]+)` \\|").FindAllStringSubmatch(string(page), -1)
	if len(rows) < 10 {
		t.Fatalf("found only %d examples", len(rows))
	}
	for _, row := range rows {
		if got := evaluate(t, row[1], 3, 4); !slices.EqualFunc(got, evaluate(t, row[2], 3, 4), near(1e-14)) {
			t.Errorf("%s = %v, but the manual says %s", row[1], got, row[2])
		}
	}
}
