package problem

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/graph/formula"
)

// node is a value with its key.
type node struct {
	Value
	key string
}

func (n node) at(name string) node {
	return node{n.fields[name], strings.TrimPrefix(n.key+"."+name, ".")}
}

func (n node) entries() []node {
	entries := make([]node, len(n.items))
	for i, item := range n.items {
		entries[i] = node{item, fmt.Sprintf("%s[%d]", n.key, i)}
	}
	return entries
}

// decoder fills a File from its tree. It keeps the first error and returns zero values after it,
// so that a table's decoding reads as a list of its keys.
type decoder struct {
	*File
	definitions formula.Definitions  // the constants
	evaluated   map[string][]float64 // the formulas for numbers so far
	err         error
}

func (d *decoder) fail(n node, format string, args ...any) {
	if d.err == nil {
		d.err = d.Errorf(n.key, format, args...)
	}
}

func (d *decoder) anyTable(n node) node {
	if n.kind != absent && n.kind != tableKind {
		d.fail(n, "needs a table, not %s", n.describe())
	}
	if len(n.keys) > maxEntries {
		d.fail(n, "has %d keys; the limit is %d", len(n.keys), maxEntries)
		n.keys = nil
	}
	return n
}

// table checks that n is a table with only the known keys.
func (d *decoder) table(n node, known ...string) {
	for _, key := range d.anyTable(n).keys {
		if !slices.Contains(known, key) {
			d.fail(n.at(key), "unknown key%s", keyHint(n.key, key, known))
		}
	}
}

func (d *decoder) require(n node, example string) node {
	if n.kind == absent {
		d.fail(n, "is missing; write it as in %s", example)
	}
	return n
}

// list returns the entries of a list. A single value is a list of one, and a string with commas
// ("adam,lbfgs", as --set gives it) is split.
func (d *decoder) list(n node, limit int) []node {
	entries := n.entries()
	switch n.kind {
	case absent, listKind:
	case textKind:
		for _, piece := range splitList(n.text) {
			item := ParseValue(piece)
			if item.kind != numberKind && item.kind != textKind {
				item = Text(piece)
			}
			entries = append(entries, node{item, n.key})
		}
	default:
		entries = []node{n}
	}
	if len(entries) > limit {
		d.fail(n, "has %d entries; the limit is %d", len(entries), limit)
		return nil
	}
	return entries
}

// splitList splits "a, f(b, c)" or "[a, f(b, c)]" at its outermost commas.
func splitList(text string) []string {
	if text = strings.TrimSpace(text); strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		text = text[1 : len(text)-1]
	}
	var pieces []string
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		case c == ',' && depth == 0:
			pieces, start = append(pieces, text[start:i]), i+1
		}
	}
	return append(pieces, text[start:])
}

// text returns a string, or the spelling of a number.
func (d *decoder) text(n node) string {
	if n.kind == listKind || n.kind == tableKind {
		d.fail(n, "needs a string, not %s", n.describe())
	}
	return strings.TrimSpace(n.text)
}

// choice returns one of the options, or "" for auto.
func (d *decoder) choice(n node, options ...string) string {
	if n.IsAuto() {
		return ""
	}
	plain := strings.NewReplacer("-", "", "_", "", " ", "", "é", "e")
	word := d.text(n)
	for _, option := range options {
		if plain.Replace(fold(word)) == plain.Replace(option) {
			d.settings[n.key] = option
			return option
		}
	}
	d.fail(n, "unknown choice %q%s", Clip(word), Suggest(word, options))
	return ""
}

// truth returns nil for auto.
func (d *decoder) truth(n node) *bool {
	if n.IsAuto() {
		return nil
	}
	truth, err := strconv.ParseBool(fold(n.text))
	if err != nil {
		d.fail(n, "needs true or false, not %s", n.describe())
	}
	d.settings[n.key] = strconv.FormatBool(truth)
	return &truth
}

// number returns a finite number, which may be written as a constant formula.
func (d *decoder) number(n node) float64 {
	x := n.number
	switch {
	case d.err != nil:
		return 0
	case n.kind == textKind:
		switch numbers, err := d.evaluate(n.text); {
		case err != nil:
			d.fail(n, "needs a number or a constant formula: %w", err)
		case len(numbers) != 1:
			d.fail(n, "needs a number, not a vector")
		default:
			x = numbers[0]
		}
	case n.kind != numberKind:
		d.fail(n, "needs a number, not %s", n.describe())
	}
	if math.IsNaN(x) || math.IsInf(x, 0) {
		d.fail(n, "%s is not a finite number", n.describe())
		return 0
	}
	d.settings[n.key] = Number(x).text
	return x
}

// positive returns a number above zero, or 0 for auto.
func (d *decoder) positive(n node) float64 {
	if n.IsAuto() {
		return 0
	}
	x := d.number(n)
	if x <= 0 {
		d.fail(n, "must be positive, not %g", x)
	}
	return x
}

func (d *decoder) notNegative(n node) float64 {
	if n.IsAuto() {
		return 0
	}
	x := d.number(n)
	if x < 0 {
		d.fail(n, "must not be negative, but is %g", x)
	}
	return x
}

// whole returns a whole number from least to most, or 0 for auto.
func (d *decoder) whole(n node, least, most int64) int {
	if n.IsAuto() {
		return 0
	}
	x := d.number(n)
	switch {
	case x != math.Trunc(x):
		d.fail(n, "needs a whole number, not %g", x)
	case x < float64(least):
		d.fail(n, "must be at least %d, not %s", least, Number(x))
	case x > float64(most):
		d.fail(n, "%s is above the limit of %d", Number(x), most)
	default:
		return int(x)
	}
	return 0
}

// optional is whole for a key whose zero is a value of its own. It returns nil for auto.
func (d *decoder) optional(n node, most int64) *int {
	if n.IsAuto() {
		return nil
	}
	return new(d.whole(n, 0, most))
}

// each decodes the entries of a list, and records them as one setting.
func each[T any](d *decoder, n node, limit int, entry func(node) T) []T {
	var values []T
	var spelled []string
	for _, item := range d.list(n, limit) {
		values = append(values, entry(item))
		spelled = append(spelled, d.settings[item.key])
		delete(d.settings, item.key)
	}
	if values != nil {
		d.settings[n.key] = "[" + strings.Join(spelled, ", ") + "]"
	}
	return values
}

// word returns a name that the user chose.
func (d *decoder) word(n node) string {
	word := d.text(n)
	if n.kind != absent {
		if word == "" {
			d.fail(n, "is empty")
		}
		d.settings[n.key] = quote(word)
	}
	return word
}
