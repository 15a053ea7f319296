package sweep

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const rod = `
[domain]
shape = "box"
min = [0]
max = [1]
[equation]
source = "pi^2 * sin(pi*x)"
[[boundary]]
dirichlet = 0
`

const mlp = "[model]\ntype = \"mlp\"\n"

const exact = "[reference]\nexact = \"sin(pi*x)\"\n"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(text string) *problem.File { return must(problem.Parse("rod.toml", []byte(text))) }

// cases spells a table's rows as "a|b c|d".
func cases(t *Table) string {
	var rows []string
	for _, row := range t.Rows {
		rows = append(rows, strings.Join(row.Values, "|"))
	}
	return strings.Join(rows, " ")
}

func TestPlan(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"product": {mlp + `[sweep]
			"model.width" = [4, 8]
			train.seed = [0, 1]`, "4|0 4|1 8|0 8|1"},
		"keys without effect": {`[sweep]
			"model.type" = ["kernel", "mlp"]
			"model.centers" = [9, 16]
			"model.width" = [4, 8]`, "kernel|9| kernel|16| mlp||4 mlp||8"},
		"keys that auto leaves without effect": {`[sweep]
			"model.centers" = [9, 16]
			"train.learning_rate" = [0.1, 0.2]`, "9| 16|"},
		"other spellings": {`[sweep]
			"model.shape" = [2, 2.0, "2", 3]`, "2 3"},
		"unused constant": {`[constants]
			k = 1
			[sweep]
			"constants.k" = [1, 2]
			"train.seed" = [0, 1]`, "|0 |1"},
		"constant within a number": {`[constants]
			k = 1
			[model]
			shape = "k"
			[sweep]
			"constants.k" = [1, 2]`, "1 2"},
		"widths that depend on the depth": {mlp + `[sweep]
			"train.seed" = [0, 1]
			[[sweep.cases]]
			"model.depth" = 1
			"model.width" = [4, 8]
			[[sweep.cases]]
			"model.depth" = 2
			"model.width" = 3
			"train.seed" = 7`, "1|4|0 1|4|1 1|8|0 1|8|1 2|3|7"},
		"lists that are values": {`[[sweep.cases]]
			"train.method" = ["adam", "lbfgs"]
			"train.steps" = [5, 6]
			"domain.max" = [[1], [2]]`, `["adam", "lbfgs"]|[5, 6]|[1] ["adam", "lbfgs"]|[5, 6]|[2]`},
	} {
		if table, err := Plan(parse(rod + c.text)); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := cases(table); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestPlanRefusesWithThePlace(t *testing.T) {
	huge := "[" + strings.Repeat("1, ", 999) + "1]"
	for text, want := range map[string]string{
		"[sweep]\n\"model.widht\" = [4]":      `did you mean "width"`,
		"[sweep]\n\"model.width\" = [4, -1]":  "rod.toml:11: model.width",
		"[sweep]\n\"model.type\" = [\"mpl\"]": "in the case model.type=mpl",
		"[sweep]\n" + strings.Join([]string{"a.a", "a.b", "a.c", "a.d", "a.e", "a.f", "a.g", "a.h"}, " = "+huge+"\n") + " = " + huge: "limit",
	} {
		if _, err := Plan(parse(rod + text)); !problem.IsInvalid(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

// Whatever else is swept, and in whatever order, a case keeps its folder.
func TestACaseHasTheIDOfItsProblem(t *testing.T) {
	random, base := rand.New(rand.NewPCG(1, 2)), parse(rod)
	for range 20 {
		lists := []string{"model.type=kernel,mlp", fmt.Sprintf("model.width=2..%d", 2+random.IntN(3)), fmt.Sprintf("train.seed=0..%d", random.IntN(3))}
		random.Shuffle(len(lists), func(i, j int) { lists[i], lists[j] = lists[j], lists[i] })
		table := must(PlanOver(base, must(Amend(problem.Sweep{}, nil, lists, nil))))
		for _, row := range table.Rows {
			var settings []string
			for k, key := range table.Keys {
				settings = append(settings, key+"="+row.Values[k])
			}
			alone := must(base.With(must(problem.ParseOverrides(settings...))...))
			stored := must(problem.Parse("elsewhere.toml", must(table.Problem(row)).TOML()))
			if !strings.HasPrefix(must(alone.Fingerprint()), row.ID) || !strings.HasPrefix(must(stored.Fingerprint()), row.ID) {
				t.Fatalf("%q: the row %q stands for another problem", lists, row.Values)
			}
		}
	}
}

func TestTheCommandLineAmendsTheFile(t *testing.T) {
	f := parse(rod + mlp + "[sweep]\n\"model.width\" = [4, 8]\n\"train.seed\" = [0, 1]")
	for _, c := range []struct {
		fixed, lists, cases []string
		want                string
	}{
		{fixed: []string{"Model.Width=5"}, want: "0 1"},
		{lists: []string{"model.width = 3"}, want: "3|0 3|1"},
		{lists: []string{"model.width=[2, 3,]", "train.seed=5"}, want: "2|5 3|5"},
		{fixed: []string{"train.seed=0"}, lists: []string{"model.width=1..2,7"}, want: "1 2 7"},
		{fixed: []string{"train.seed=0", "model.width=1"}, lists: []string{`model.activation=tanh,max(t, 0)^3,"sin"`}, want: "tanh max(t, 0)^3 sin"},
		{fixed: []string{"train.seed=0", "model.width=1"}, lists: []string{"domain.max=[1],[2]"}, want: "[1] [2]"},
		{fixed: []string{"train.seed=0", "model.width=1"}, cases: []string{"model.activation=[sin, max(t, 0)], train.method=[adam, lbfgs]"},
			want: `sin|["adam", "lbfgs"] max(t, 0)|["adam", "lbfgs"]`},
		{fixed: []string{"train.seed=0"}, cases: []string{"model.depth=1, model.width=[2,3]", "model.depth=2"}, want: "1|2 1|3 2|4 2|8"},
	} {
		over := must(Amend(f.Sweep, must(problem.ParseOverrides(c.fixed...)), c.lists, c.cases))
		if got := cases(must(PlanOver(f, over))); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
	for _, list := range []string{"", "model.width", "=1", "model.width=", "model.width=[]", "model.width=1,,2", "train.seed=3..1", "train.seed=0..99999999999", "sweep.a=1"} {
		if _, err := Amend(f.Sweep, nil, []string{list}, nil); !problem.IsInvalid(err) {
			t.Errorf("--sweep %q: got %v", list, err)
		}
	}
}

func FuzzCommandLine(f *testing.F) {
	f.Add("model.width=1..3,[4]", "model.depth=1, train.method=[\"adam\"]")
	f.Add(`model.activation="a,b",max(t, 0)`, "domain.min=[[]]")
	base := parse(rod)
	f.Fuzz(func(t *testing.T, list, one string) {
		over, err := Amend(problem.Sweep{}, nil, []string{list}, []string{one})
		if err == nil && !slices.ContainsFunc(over.Axes, func(a problem.Axis) bool { return len(a.Values) > 50 }) {
			_, err = PlanOver(base, over)
		}
		if err != nil && !problem.IsInvalid(err) {
			t.Errorf("not reported as bad input: %v", err)
		}
	})
}
