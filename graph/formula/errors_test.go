package formula_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

const longestMessage = 1000

func requireError(t *testing.T, text string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > longestMessage {
		t.Errorf("%.60s: got the error %.400v, want a short one with %q", text, err, want)
	}
}

func scalarError(text string, scope formula.Scope) error {
	f, err := formula.Parse(text)
	if err == nil {
		_, err = f.Scalar(scope)
	}
	return err
}

var mistakes = map[string]string{
	" ": "empty", "sin(x": `"(" is not closed (at character 4 of "sin(x")`, "x)": "never opened", "[1, 2)": `expected "]"`,
	"1 +": `missing after "+" (at the end`, "1 + * 2": `missing before "*"`, "sin()": "missing before",
	"2x": "write 2*x", "2 pi": "write 2*pi", "(x)(y)": "operator is missing", "x(1 - x)": "x*(...)", "1.2.3": "not a number",
	"1e999": "too large", "0,5*x": "with a point", "sin(0,5)": "with a point", "max(x, 0,5)": "with a point",
	"if(x < 0,5, 1, 2)": "with a point", "x, y": "[a, b]", "X[0]": "counted from 1", "x = 0": "==", "|x|": "abs",
	"np.sin(x)": "prefix", "x.^2": "without a dot", "sin x": "round brackets", "sin²(x)": "operator is missing",
	"2*sin": "round brackets", "1 if x else 2": "if(condition", "u'": "grad(u)", `"x"`: "quoted text", "x $": "'$'",
	"ln(x)": "log(a)", "sqr(x)": `did you mean "sqrt"`, "atan2(x)": "2 arguments, not 1", "e^x": "exp(a)",
	"boundary_integral(u, left)": "quotation marks", "integral(u)": "only in an output",

	"4*kappa": `unknown name "kappa"; known here: x, y,`, "exakt": `did you mean "exact"`, "Y": `did you mean "y"`,
	"x_1": `did you mean "x1"`, "x3": "no coordinate x3 in 2-D", "z": "no coordinate z", "x0": "unknown name",
	"ping": "ping -> pong -> ping", "1 + broken": `in broken: unknown name "nowhere"`,

	"X": "is a vector of length 2", "X + [1, 2, 3]": "a vector of length 2 and a vector of length 3",
	"[X, X]*X": "dot(a, b)", "[X, X] + [1, 2, 3, 4]": "2x2 matrix and a vector of length 4", "X × [1, 2, 3]": "cross product",
	"[X, 1]": "holds both", "[[X, X], 1]": "cannot hold", "dot(X, 2)": "dot cannot", "dot([X, X], [1, 2, 3])": "dot cannot",
	"if(x < 0, 1, [X, X])": "both as matrices", "div(x)": "length 2, not a scalar",
	"div(n)": "the normal",

	"X[3]": "has no entry 3", "X[1, 1]": "too many", "X[x]": "constant whole", "X[1.5]": "constant whole", "2[1]": "write 2*[",
	"identity[1, 3]": "2x2 matrix, and has no entry 3", "det(X)": "square matrix", "transpose(X)": "outer(a, b)",
	"inner(X, identity)": "inner cannot", "outer(identity, X)": "two vectors", "curl(identity)": "curl takes",
	"inv(outer([1, 2, 3, 4, 5], [1, 2, 3, 4, 5]))": "at most a 4x4", "maximum(x, y)": "write max(a, b)",
	`region("brick")`: "needs a mesh", `lookup("a", "b")`: "needs a table", "region(brick)": `as in region("brick")`,
	"at(u, [0, 0])": "only in an output", `flux("left")[1]`: "only in an output",
}

func TestMistakesAreExplained(t *testing.T) {
	for text, want := range mistakes {
		_, scope := newScope(usual(t))
		requireError(t, text, scalarError(text, scope), want)
	}
	bare := formula.Scope{X: graph.New().NewPointSet().Input(2), Definitions: define(t, "y", "1")}
	for text, want := range map[string]string{"u": "cannot be used", "n": "on the boundary", "y": "rename the constant"} {
		requireError(t, text, scalarError(text, bare), want)
	}
	bare.Parameters = []string{"x"}
	requireError(t, "a parameter x", scalarError("1", bare), "rename the parameter")
}

func TestLimits(t *testing.T) {
	wrap := func(open, inner, closer string, times int) string {
		return strings.Repeat(open, times) + inner + strings.Repeat(closer, times)
	}
	definitions := define(t, "long0", "x", "twice0", "x", "row", wrap("[", wrap("1,", "2", "", 127), "]", 1), "wide", wrap("[", wrap("row,", "row", "", 127), "]", 1))
	for i := range 300 {
		definitions[fmt.Sprint("long", i+1)] = parse(t, fmt.Sprint("1 + long", i))
		definitions[fmt.Sprint("twice", i+1)] = parse(t, fmt.Sprintf("sin(twice%d)*twice%[1]d", i))
	}
	for text, want := range map[string]string{
		wrap("(", "1", ")", 200_000):             "the limit is",
		wrap("(", "1", ")", 20_000):              "nested",
		wrap("-", "1", "", 20_000):               "nested",
		wrap("not ", "1", "", 20_000):            "nested",
		wrap("2^", "1", "", 20_000):              "nested",
		wrap("sin([", "1", "])", 5000):           "nested",
		"[" + wrap("x,", "x]", "", 20_000):       "items",
		strings.Repeat("a", 50_000):              "unknown name",
		strings.Repeat("1+", 40_000) + "?":       "character 80001",
		wrap("lap(", "exp(sin(x*y))/u", ")", 30): "too large",
		wrap("lap(", "twice100", ")", 5):         "too large",
		wrap("wide+", "1", "", 5000):             "too large",
		"long300":                                "nested",
	} {
		_, scope := newScope(definitions)
		requireError(t, text, scalarError(text, scope), want)
	}
	if got := evaluate(t, wrap("x+", "x", "", 4999), x, y)[0]; !near(1e-10)(got, 5000*x) {
		t.Errorf("a long sum is %v", got)
	}
	if _, scope := newScope(definitions); scalarError("twice150", scope) != nil {
		t.Error("a definition that is used twice must be built once")
	}
}

func FuzzFormula(f *testing.F) {
	for text := range mistakes {
		f.Add(text)
	}
	f.Add("-div(layer*grad(u)) + dot([[1, x], [2, mu]], n)·X^[2, 3] - if(0 < x <= 1 or not y, exact, min(X))")
	f.Add(`integral(norm(grad(u))²/2 - u) + k*boundary_integral(u**2, "left")`)
	definitions := usual(f)
	f.Fuzz(func(t *testing.T, text string) {
		check := func(err error) bool {
			if err != nil && (len(err.Error()) > 2*longestMessage || !utf8.ValidString(err.Error())) {
				t.Fatalf("a bad message: %q", err)
			}
			return err == nil
		}
		parsed, err := formula.Parse(text)
		if !check(err) {
			return
		}
		parse(t, parsed.String())
		parsed.CrossesJump(definitions)
		_, err = parsed.Numbers(definitions)
		check(err)
		_, err = parsed.Split(definitions)
		check(err)
		_, err = parsed.Activation(definitions)
		check(err)
		set, scope := newScope(definitions)
		v, err := parsed.Build(scope)
		if mistake := scope.X.Graph().Err(); mistake != nil {
			t.Fatalf("a mistake reached the graph: %v", mistake)
		}
		if check(err) {
			run(t, set.Each(v.Entries), graph.Points(5, []float64{x, y, mu, 0.6, 0.8}))
		}
	})
}
