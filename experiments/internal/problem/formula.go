package problem

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/graph/formula"
)

var (
	identifier = regexp.MustCompile(`[\pL_][\pL\pN_]*`)
	coordinate = regexp.MustCompile(`^x[0-9]+$`)
)

// formula returns a formula, which may be written as a number or as a list of formulas.
func (d *decoder) formula(n node) Formula {
	if n.kind == absent {
		return Formula{}
	}
	text := d.formulaText(n)
	d.settings[n.key] = strings.Join(strings.Fields(text), " ")
	parsed, err := formula.Parse(text)
	if err != nil {
		d.fail(n, "%w", err)
		return Formula{}
	}
	d.uses[n.key] = parsed.Names(nil)
	d.mention(parsed)
	return Formula{Text: text, Key: n.key, Parsed: parsed}
}

func (d *decoder) formulaText(n node) string {
	switch n.kind {
	case numberKind:
		if math.IsNaN(n.number) || math.IsInf(n.number, 0) {
			d.fail(n, "%s is not a finite number", n.text)
		}
		return Number(n.number).text
	case textKind:
		if strings.TrimSpace(n.text) == "" {
			d.fail(n, "the formula is empty")
		}
		return strings.TrimSpace(n.text)
	case listKind:
		var parts []string
		for _, entry := range n.entries() {
			parts = append(parts, d.formulaText(entry))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	d.fail(n, "needs a number or a formula, not %s", n.describe())
	return ""
}

// checkName refuses a name for a constant or a parameter that formulas could not use.
func (d *decoder) checkName(n node, name string) {
	switch {
	case identifier.FindString(name) != name || name == "":
		d.fail(n, "a name consists of letters, digits and underscores, and starts with a letter")
	case isReserved(name):
		d.fail(n, "%q has a meaning in formulas already; choose another name", name)
	}
}

func isReserved(name string) bool {
	return coordinate.MatchString(name) ||
		slices.Contains([]string{"x", "y", "z", "X", "n", "u", "pi", "exact", "and", "or", "not", "if"}, name)
}

// Definitions returns the named formulas that any formula may use: the constants, and "exact"
// or for each field "exact_NAME".
func (f *File) Definitions() formula.Definitions {
	definitions := formula.Definitions{}
	for _, c := range f.Constants {
		definitions[c.Name] = c.Parsed
	}
	if f.Reference.Exact.Given() {
		definitions["exact"] = f.Reference.Exact.Parsed
	}
	for _, exact := range f.Reference.ByField {
		if name := "exact_" + exact.Name; definitions[name] == nil {
			definitions[name] = exact.Parsed
		}
	}
	return definitions
}

// OutputDefinitions is Definitions for the formula of an output, which may also use the outputs
// above it.
func (f *File) OutputDefinitions(index int) formula.Definitions {
	definitions := f.Definitions()
	for _, output := range f.Outputs[:index] {
		isParameter := slices.ContainsFunc(f.Parameters, func(p Parameter) bool { return p.Name == output.Name })
		if definitions[output.Name] == nil && !isReserved(output.Name) && !isParameter && !f.hasField(output.Name) {
			definitions[output.Name] = output.Parsed
		}
	}
	return definitions
}

func (d *decoder) mention(parsed *formula.Formula) {
	for _, name := range parsed.Names(nil) {
		d.mentioned[strings.ToLower(name)] = true
	}
}

// StrayConstants returns the constants that an override set and no formula mentions. Most are
// misspelt.
func (f *File) StrayConstants() []Named {
	return slices.DeleteFunc(slices.Clone(f.Constants), func(c Named) bool {
		value, _ := f.Get(c.Key)
		return value.line > 0 || f.mentioned[strings.ToLower(c.Name)]
	})
}

// evaluate returns the value of a formula that stands for a number or a vector.
func (d *decoder) evaluate(text string) ([]float64, error) {
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return []float64{x}, nil
	}
	if known, found := d.evaluated[text]; found {
		return known, nil
	}
	if len(d.evaluated) >= maxNumberFormulas {
		return nil, fmt.Errorf("more than %d formulas stand for numbers", maxNumberFormulas)
	}
	parsed, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	d.mention(parsed)
	numbers, err := parsed.Numbers(d.definitions)
	if err == nil {
		d.evaluated[text] = numbers
	}
	return numbers, err
}

// vector returns a list of numbers, which may also be written as one constant formula.
func (d *decoder) vector(n node) []float64 {
	if n.kind == textKind && d.err == nil {
		if numbers, err := d.evaluate(n.text); err == nil {
			n.Value = List()
			for _, x := range numbers {
				n.items = append(n.items, Number(x))
			}
		}
	}
	return each(d, n, MaxInputs, d.number)
}
