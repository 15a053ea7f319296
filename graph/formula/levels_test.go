package formula_test

import (
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph/formula"
)

func TestLevelsAreTheContinuousDifferences(t *testing.T) {
	definitions := formula.Definitions{}
	for name, text := range map[string]string{"a": "2/pi", "r": "norm(X)", "k": "if(r < a, 1, 10)"} {
		var err error
		if definitions[name], err = formula.Parse(text); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string][]string{
		"1 + x":                         nil,
		"if(x < 0.5, 1, 10)":            {"x - 0.5"},
		"0 < x <= 1 - y":                {"0 - x", "x - (1 - y)"},
		"(x/a)^2 + y² > -a and y != 0":  {"((x/a)^2 + y²) - (-a)"},
		"max(abs(x), abs(y)) < 2^-a":    {"max(abs(x), abs(y)) - (2^-a)"},
		"(x - 1)^2 < 0.1":               {"((x - 1)) - sqrt(0.1)", "((x - 1)) + sqrt(0.1)"},
		"y > x^2":                       {"y - (x^2)"},
		"0.1 > abs(x - 1)":              {"(x - 1) - 0.1", "(x - 1) + 0.1"},
		"3*k":                           {"r - a"},
		"k > 5":                         {"r - a"},
		"atan2(y, x) < 1":               nil,
		"atan(y/x) < 1":                 nil,
		"atan(y * x^-1) < 1":            nil,
		"dot(grad(abs(x)), [1, 0]) < y": nil,
		"(not x) < y":                   nil,
	} {
		f, err := formula.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, level := range f.Levels(definitions) {
			got = append(got, level.String())
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has the levels %q, want %q", text, got, want)
		}
	}
}
