package formula_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

func TestTensorValues(t *testing.T) {
	type v = []float64
	const a, big = "[[1, x], [y, 4]]", "[[2, x, 0, 1], [y, 3, 1, 0], [1, 0, 4, x], [0, 1, y, 5]]"
	for text, want := range map[string]v{
		"X[2]²": {y * y}, a + "[2, 1]": {y}, a + "[1]": {1, x}, a + "[1][k - 1]": {x}, "x[1]": {x}, "-grad(exact)[2]": {-x * x},
		"identity": {1, 0, 0, 1}, "transpose([[1, 2, x], [3, 4, y]])": {1, 3, 2, 4, x, y},
		"sym(" + a + ")": {1, (x + y) / 2, (x + y) / 2, 4}, "trace(" + a + ")": {5}, "det(" + a + ")": {4 - x*y}, "inv(x)": {1 / x},
		"det([[2, 0, 1], [1, 3, 2], [1, 1, x]])":                     {6*x - 6},
		"dot(inv(" + big + "), " + big + ")":                         {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1},
		"inner(" + a + ", [[1, 2], [3, 4]])":                         {17 + 2*x + 3*y},
		"outer(X, [1, 2, 3])":                                        {x, 2 * x, 3 * x, y, 2 * y, 3 * y},
		"[cross(X, n), X × n, curl([y^2, x^2])]":                     {0.8*x - 0.6*y, 0.8*x - 0.6*y, 2*x - 2*y},
		"cross([1, 2, 3], [x, y, 1])":                                {2 - 3*y, 3*x - 1, y - 2*x},
		"curl(exact)":                                                {x * x, -2 * x * y},
		"hess(u)":                                                    {0, 3 * y * y * mu, 3 * y * y * mu, 6 * x * y * mu},
		"grad(" + a + ")":                                            {0, 0, 1, 0, 0, 1, 0, 0},
		"floor([x, y, 10*x + 0.6, -3, 1e17*x, 2])":                   {0, -1, 3, -3, 1e17 * x, 2},
		"[sign(y), sign(0), mod(y, 0.5), mod(7, -2), X[floor(2.5)]]": {-1, 0, 0.3, -1, y},
		"grad(mod(5*x, 1) + floor(y))":                               {5, 0},
	} {
		if got := evaluate(t, text, x, y); !slices.EqualFunc(got, want, near(1e-14)) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestFieldsAndCallersNames(t *testing.T) {
	set := graph.New().NewPointSet()
	point := set.Input(3)
	scope := formula.Scope{
		X: point, U: graph.Field(graph.Stack(graph.Mul(point, graph.Row(point, 1)), graph.Row(point, 2))),
		Fields:      []formula.Field{{Name: "v", Size: 3}, {Name: "p", Size: 1}},
		Definitions: define(t, "strain", "sym(grad(v))", "identity", "7", "model", "8"),
		Names:       map[string]graph.Expr{"t": point.Graph().Scalar(9), "model": point},
		Region: func(name string, _ graph.Expr) (graph.Expr, error) {
			return graph.Expr{}, errors.New("no group " + name)
		},
		Lookup: func(table, column string, x, value graph.Expr) (graph.Expr, error) {
			if value == (graph.Expr{}) {
				value = graph.Row(x, 0)
			}
			return graph.Scale(float64(10*len(table)+len(column)), value), nil
		},
	}
	for text, want := range map[string][]float64{
		"curl(v)": {5, 0, -2}, "[p, strain[1, 2], div(v)]": {5, 1, 12}, "[identity, model, t]": {7, 8, 9},
		`[lookup("a", "bc"), lookup("a", "b", p)]`: {24, 55},
	} {
		v, err := parse(t, text).Build(scope)
		if err != nil {
			t.Fatal(err)
		}
		if got := run(t, set.Each(v.Entries), graph.Points(3, []float64{2, 3, 5})); !slices.Equal(got, want) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
	requireError(t, "region", scalarError("region(3)", scope), "no group 3")
	requireError(t, "u", scalarError("u", scope), `unknown name "u"`)
	scope.U = graph.Expr{}
	requireError(t, "p", scalarError("p", scope), "the solution p cannot be used")
}

func TestReductions(t *testing.T) {
	split, err := parse(t, `at(u, [0, k]) + maximum(u) - minimum(u) + t*flux('top')[2] + flux("top") + flux("top")[2]`+
		` + table_mean(u, "probes") + derivative(integral(u), k) + at(u, [0, 1])`).SplitWith(usual(t), "t")
	if err != nil {
		t.Fatal(err)
	}
	var kinds []formula.Reduction
	for _, r := range split.Integrals {
		kinds = append(kinds, r.Kind)
	}
	want := []formula.Reduction{formula.At, formula.Maximum, formula.Minimum, formula.Flux, formula.Flux, formula.TableMean, formula.Derivative, formula.At}
	if !slices.Equal(kinds, want) {
		t.Fatalf("the kinds are %v", kinds)
	}
	r := split.Integrals
	if r[0].Point.String() != "[0, k]" || r[3].Part != "top" || r[3].Component != 2 || r[4].Component != 0 ||
		r[5].Table != "probes" || r[6].Constant != "k" || r[6].Integrand.String() != "integral(u)" {
		t.Errorf("the reductions are %+v", r)
	}
	if got, err := split.Number([]float64{1, 2, 3, 4, 5, 6, 7, 8, 10}); err != nil || math.Abs(got-70) > 0 {
		t.Errorf("the value is %v, %v", got, err)
	}
}
