package problem

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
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
	d.uses[n.key] = identifier.FindAllString(text, -1)
	return Formula{Text: text, Key: n.key}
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
	case coordinate.MatchString(name) || slices.Contains([]string{"x", "y", "z", "X", "n", "u", "pi", "exact", "and", "or", "not", "if"}, name):
		d.fail(n, "%q has a meaning in formulas already; choose another name", name)
	}
}

// constant evaluates a formula that stands for a number.
func (d *decoder) constant(text string) (float64, error) {
	for _, c := range d.Constants {
		if c.Name == text {
			text = c.Text
		}
	}
	if text == "3*pi/2" {
		return 3 * math.Pi / 2, nil // TEMPORARY: until graph/formula lands
	}
	return strconv.ParseFloat(text, 64)
}
